"""Results that the workflow stored, from an archive or from a results folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pandalus._api.result import Result, Stages
from pandalus._api.stock import Stock
from pandalus._errors import InputError, PandalusError
from pandalus.config.load import StockFile, with_sensitivities
from pandalus.config.stock import StockSettings
from pandalus.config.yaml_file import Document
from pandalus.inputs.stored import from_result
from pandalus.results import manifest, records, store
from pandalus.results.archive import open_archive, stays_inside


@dataclass(frozen=True)
class _Stored:
    manifest: dict[str, Any]
    read: Callable[[str], store.Result | None]
    """Gives the result in a folder such as `results/<stock>/advice`, or None if there is none."""
    stock: str | None = None
    """The stock, where the path names one."""


def is_stored(path: Path) -> bool:
    """Whether the path is for `read_results`, and not for `load_stock`."""
    return path.is_dir() or path.suffix.lower() == ".zip"


def read_results(
    path: str | Path, stock: str | None = None, run: str | None = None, stage: str | None = None
) -> Result:
    """Return a stock's stored advice or, if `run` is given, that run's fit. Nothing is refitted.

    `path` is an archive, a working folder, its `results` or `results/<stock>`. `stock` is needed
    if it holds several. `stage` names another result, such as `diagnostics` or `hindsight.01`.
    """
    path = Path(path)
    with _opened(path) as stored:
        name = _chosen(path, "stock", stock or stored.stock, list(stored.manifest["stocks"]))
        file = _stock_file(path, name, stored.manifest)

        def stages_of(run: str) -> Stages:
            found = {own: stored.read(f"results/{name}/{run}/{own}") for own in file.stages(run)}
            return {own: result for own, result in found.items() if result}

        def needed(part: str) -> store.Result:
            if (result := stored.read(f"results/{name}/{part}")) is None:
                raise InputError(
                    f"{path} has no current result {name}/{part}. Check the name, or make it "
                    "with 'pandalus run'."
                )
            return result

        owner = Stock(file, from_result(needed("data")), stored.manifest["seed"])
        carrier = file.settings.advice_run
        # Before stocks had a figure of their own, there were only runs.
        is_older = "gates" not in stored.manifest["stocks"][name]["settings"]["advice"]
        if run or (not stage and is_older) or (carrier and stage in file.stages(carrier)):
            run = _chosen(path, "run", run or carrier, list(file.runs))
            stage = stage or ("fit" if "fit" in file.stages(run) else "growth")
            # The others come along, so that a plot has its intervals.
            stages = {own: result for own, result in stages_of(run).items() if own != stage}
            stages[stage] = needed(f"{run}/{stage}")
            return Result(owner, run, stages, None, _origin=str(path))
        stage = stage or "advice"
        runs = {carrier: stages_of(carrier)} if carrier and stage == "advice" else {}
        return Result(owner, carrier, {stage: needed(stage)}, None, _runs=runs, _origin=str(path))


def stocks_in(path: Path) -> list[str]:
    """Return the names of the stocks whose results are there."""
    with _opened(path) as stored:
        return [stored.stock] if stored.stock else list(stored.manifest["stocks"])


def _chosen(path: Path, what: str, name: str | None, known: list[str]) -> str:
    if name is None and len(known) == 1:
        return known[0]
    if name is None or name not in known:
        fault = f"name a {what}" if name is None else f"there is no {what} {name!r}"
        raise InputError(f"{path}: {fault}. Its {what}s are: {', '.join(known) or 'none'}.")
    return name


def _stock_file(path: Path, name: str, document: dict[str, Any]) -> StockFile:
    """From the settings that the results were made with, less the files that only a report read."""
    content = document["stocks"][name]["settings"] | {"text": None, "truth": None}
    try:
        settings = StockSettings.model_validate(content)
    except ValidationError as error:
        raise PandalusError(
            f"{path}: this pandalus cannot read the settings of {name} "
            f"({error.errors()[0]['msg']}). Use the version that made the results."
        ) from None
    return with_sensitivities(Document(path / f"{name}.yaml", content, {}), settings)


@contextmanager
def _opened(path: Path) -> Iterator[_Stored]:
    if not path.is_dir():
        with open_archive(path) as archive:
            yield _Stored(archive.manifest(), archive.result)
        return
    folder = path.resolve()
    for root in (folder, *folder.parents[:2]):
        within = folder.relative_to(root).parts
        if (root / manifest.MANIFEST).is_file() and within[:1] in ((), ("results",)):
            document = manifest.checked(store.read_json(root / manifest.MANIFEST), str(path))
            yield _Stored(document, _checked_reader(root, document), *within[1:])
            return
    raise InputError(
        f"{path} holds no results. Name a working folder after 'pandalus run', or an archive."
    )


def _checked_reader(root: Path, document: dict[str, Any]) -> Callable[[str], store.Result | None]:
    """A file that differs from the manifest may come from other settings than the manifest has."""

    def read(folder: str) -> store.Result | None:
        if folder not in document["jobs"] or not stays_inside(folder):
            return None
        record = document["jobs"][folder]
        changed = records.stray_tables(root, folder, record) + [
            name
            for name, expected in record["outputs"].items()
            if not stays_inside(name)
            or not (root / name).is_file()
            or records.file_digest(root / name) != expected
        ]
        if changed:
            raise PandalusError(
                f"{root / changed[0]} is not as the last run left it. Run 'pandalus run'."
            )
        return store.read(root / folder)

    return read
