"""Where a stock's data come from, so that they can be read again when its settings change."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from pandalus._errors import InputError
from pandalus.advice.record import checked_against_rules, checked_data
from pandalus.analysis.indicators import traffic_lights
from pandalus.config.base import check_identifier
from pandalus.config.data import DataSettings
from pandalus.config.load import StockFile, with_sensitivities
from pandalus.config.stock import StockSettings
from pandalus.config.yaml_file import Document
from pandalus.inputs.findings import Findings
from pandalus.inputs.skipped_years import note_skipped
from pandalus.inputs.stock_data import StockData
from pandalus.inputs.stored import to_result
from pandalus.models.validation import check_runs
from pandalus.results.store import Result, plain

if TYPE_CHECKING:
    import pandas as pd

Before = tuple[StockFile, StockData] | None
"""The same stock as it was before its settings were changed."""


class Read(NamedTuple):
    file: StockFile
    data: StockData
    lights: Result


@dataclass(frozen=True)
class StockFiles:
    """The files that a stock file names."""

    def read(self, document: Document, before: Before) -> Read:
        """Return the checked stock. Its data are read again only if their settings differ."""
        file = with_sensitivities(document, document.validate(StockSettings))
        if before and data_settings(before[0].settings) == data_settings(file.settings):
            check_runs(file, before[1])
            data = checked_against_rules(file, before[1])
        else:
            data = checked_data(file)
        return Read(file, data, traffic_lights(file, data))

    @contextmanager
    def on_disk(self, document: Document) -> Iterator[Document]:
        """Yields the settings, placed where the files that they name can be found."""
        yield document


@dataclass(frozen=True)
class DataFrames(StockFiles):
    """Tables in memory. They are read as files, so that they get every check that files get."""

    tables: Mapping[str, bytes]
    """In the Parquet format, by name."""

    YEARLY: ClassVar = "DataFrame"

    @classmethod
    def of(cls, yearly: "pd.DataFrame", others: "Mapping[str, pd.DataFrame]") -> "DataFrames":
        for name in others:
            try:
                check_identifier(str(name))
            except ValueError as error:
                raise InputError(f"tables: {error}.") from None
            if str(name).lower() in (cls.YEARLY.lower(), "settings"):
                raise InputError(f"tables: the name {name!r} is taken. Choose another.")
        named = {cls.YEARLY: yearly, **others}
        return cls({str(name): _as_parquet(table) for name, table in named.items()})

    def read(self, document: Document, before: Before) -> Read:
        with self.on_disk(document) as placed:
            file, data, lights = super().read(placed, before)
        return Read(replace(file, document=document), data, lights)

    @contextmanager
    def on_disk(self, document: Document) -> Iterator[Document]:
        with TemporaryDirectory() as scratch:
            for name, content in self.tables.items():
                (Path(scratch) / name).write_bytes(content)
            # The report's text is found from the current folder, as when there is no scratch one.
            content_placed = document.content | {
                key: str(Path(document.content[key]).absolute())
                for key in ("text", "truth")
                if isinstance(document.content.get(key), str)
            }
            try:
                yield replace(document, path=Path(scratch) / "settings", content=content_placed)
            except InputError as error:
                # The scratch folder is gone by the time anyone reads the message.
                problems = (line.replace(scratch + os.sep, "") for line in error.problems)
                raise InputError(problems) from None


@dataclass(frozen=True)
class OtherProgram(StockFiles):
    """An input of ASPIC or SPiCT, which holds its data and says itself how they are read."""

    settings: StockSettings
    data: StockData

    def document(self, path: Path) -> Document:
        """Return the settings as a stock file would state them."""
        content = self.settings.model_dump(mode="json", exclude_unset=True)
        return Document(path, content, {}, is_users=False)

    def read(self, document: Document, before: Before) -> Read:
        settings = document.validate(StockSettings) if document.changed else self.settings
        if _how_read(settings) != _how_read(self.settings) or settings.indicators:
            raise InputError(
                f"{document.path}: this file holds its own data. Of their settings, only the "
                "catch's unit and a series' skip_years, label, unit and swept_area can be changed. "
                f'For others, draft a stock file: pandalus init DIR --from "{document.path}"'
            )
        file, data = with_sensitivities(document, settings), self._less_skipped(settings)
        check_runs(file, data)
        if document.changed:
            checked_against_rules(file, data)
        return Read(file, data, Result({}))

    def _less_skipped(self, settings: StockSettings) -> StockData:
        findings, present = Findings(), self.data.years_with_values()
        for name, series in settings.series.items():
            note_skipped(name, series.skip_years, present[name], findings)
        data = self.data
        if any(series.skip_years for series in settings.series.values()):
            data = data.without(lambda name: settings.series[name].skip_years)
        return replace(
            data,
            series={
                name: replace(series, unit=settings.series[name].unit)
                for name, series in data.series.items()
            },
            notes=(*data.notes, *findings.notes),
            warnings=(*data.warnings, *findings.warnings),
        )


def data_settings(settings: StockSettings) -> dict[str, Any]:
    """Return all the settings that say how the data are read."""
    return settings.model_dump(mode="json", include=set(DataSettings.model_fields))


def data_digest(data: StockData) -> str:
    """Return a hash of every value in the data, and of what each is."""
    stored = to_result(data)
    tables = {
        name: {column: np.asarray(values).tolist() for column, values in table.items()}
        for name, table in stored.tables.items()
    }
    return hashlib.sha256(repr((plain(stored.summary), tables)).encode()).hexdigest()


def _how_read(settings: StockSettings) -> dict[str, Any]:
    content = data_settings(settings)
    (content["catch"] or {}).pop("unit", None)
    for series in content["series"].values():
        for key in ("skip_years", "label", "unit", "swept_area"):
            del series[key]
    return content


def _as_parquet(data: "pd.DataFrame") -> bytes:
    table = data.reset_index() if any(data.index.names) else data
    # Parquet holds one type a column, and a spreadsheet's marks come mixed with its numbers.
    table = table.apply(lambda column: column.map(_as_text) if column.dtype == object else column)
    # Length classes are often headed by numbers.
    return table.rename(columns=str).to_parquet(index=False)


def _as_text(value: object) -> str:
    """A number is written so that its point cannot be taken to group thousands."""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value)
