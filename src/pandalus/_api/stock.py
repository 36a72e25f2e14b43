"""A stock: its settings and its checked data, from a file or from DataFrames."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandalus._api import notebook
from pandalus._api.sources import DataFrames, OtherProgram, StockFiles
from pandalus._errors import InputError
from pandalus._progress import working_on
from pandalus.advice.cautions import stock_warnings
from pandalus.analysis.indicators import warnings_of
from pandalus.config import load
from pandalus.config.changes import Changes, followed_by, in_words, with_changes
from pandalus.config.project import DEFAULT_SEED, seed_for
from pandalus.config.yaml_file import Document, read_yaml
from pandalus.inputs.other_programs import read_other_program
from pandalus.inputs.stock_data import StockData
from pandalus.inputs.stored import to_result
from pandalus.results import store

if TYPE_CHECKING:
    import pandas as pd

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")


@dataclass(frozen=True)
class Stock:
    """A stock's checked data and its runs. `load_stock` and `make_stock` give one."""

    _file: load.StockFile
    _data: StockData
    _seed: int = DEFAULT_SEED
    _lights: store.Result = field(default_factory=lambda: store.Result({}))
    _source: StockFiles = field(default_factory=StockFiles)
    _changes: Changes = field(default_factory=dict)

    def __repr__(self) -> str:
        years, changed = self._data.years, f", with {in_words(self._changes)}" * bool(self._changes)
        runs = ", ".join(self.runs)
        return f"<Stock {self.name!r}, {years[0]}-{years[-1]}, runs: {runs}{changed}>"

    def _repr_html_(self) -> str:
        return notebook.stock_page(self._file, self._data, self._changes, self.warnings)

    @property
    def name(self) -> str:
        return self._file.settings.name

    @property
    def runs(self) -> list[str]:
        return list(self._file.runs)

    @property
    def data(self) -> "pd.DataFrame":
        """The yearly data, as read."""
        return frame(to_result(self._data).tables["annual"])

    @property
    def notes(self) -> list[str]:
        """What was detected in the files, and what was skipped."""
        return list(self._data.notes)

    @property
    def warnings(self) -> list[str]:
        return [*stock_warnings(self._file, self._data), *warnings_of(self._lights)]

    def with_settings(self, changes: Mapping[str, Any]) -> "Stock":
        """Return a new stock, as if its file had these values: `{"advice.interim_catch": 5}`."""
        changes = _as_yaml_holds(changes)
        document = with_changes(self._file.document, changes)
        all_changes = followed_by(self._changes, changes)
        return _read(self._source, document, self._seed, all_changes, self)

    def _run_named(self, run: str) -> str:
        if run not in self.runs:
            known = ", ".join(self.runs) or "none"
            raise InputError(f"{self._file.path}: there is no run {run!r}. Its runs are: {known}.")
        return run


def load_stock(path: str | Path, changes: Mapping[str, Any] | None = None) -> Stock:
    """Reads a stock file, or an input of ASPIC or SPiCT. An `InputError` has every problem.

    `changes` are as for `Stock.with_settings`. They are made before anything is checked.
    """
    path, changes = Path(path), _as_yaml_holds(changes or {})
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a stock file: they are in config/stocks.")
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(
            f"{path} is a table, and not a stock file. Draft one from it: "
            f'pandalus init DIR --from "{path}"'
        )
    if found := read_other_program(path):
        source = OtherProgram(*found)
        document = with_changes(source.document(path), changes)
        return _read(source, document, DEFAULT_SEED, changes)
    return _read(StockFiles(), with_changes(read_yaml(path), changes), seed_for(path), changes)


def make_stock(
    data: "pd.DataFrame",
    settings: Mapping[str, Any],
    tables: "Mapping[str, pd.DataFrame] | None" = None,
) -> Stock:
    """From a yearly table with a `year` column, and the keys of a stock file other than `data`.

    `tables` holds any others, such as length samples. The settings name one where a stock file
    would name a file: `{"lengths": {"data": "samples", ...}}` with `tables={"samples": frame}`.
    """
    source = DataFrames.of(data, tables or {})
    content = {"name": "Stock", **settings, "data": DataFrames.YEARLY}
    return _read(source, Document(Path("settings"), content, {}), DEFAULT_SEED, {})


def _read(
    source: StockFiles, document: Document, seed: int, changes: Changes, before: Stock | None = None
) -> Stock:
    with working_on("Reading the data"):
        file, data, lights = source.read(document, (before._file, before._data) if before else None)
    return Stock(file, data, seed, lights, source, changes)


def _as_yaml_holds(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy in plain values, so that a NumPy number serves and a result can name it."""
    if not isinstance(changes, Mapping):
        raise TypeError('expected the changes as a dict, such as {"advice.interim_catch": 5}.')

    def plain(value: Any) -> Any:
        if isinstance(value, range | set):
            return list(value)
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.loads(json.dumps(dict(changes), default=plain))


def expect(value: object, kind: type, source: str) -> None:
    """Raises a TypeError, which names `source`, unless the value is of this kind."""
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, from {source}. Found {type(value).__name__}.")


def frame(table: store.Table) -> "pd.DataFrame":
    """Return a stored table as a DataFrame. pandas is loaded only now."""
    import pandas as pd

    return pd.DataFrame(table)
