"""Results on disk: a folder with `summary.json` and Parquet tables, whole or not at all."""

import json
import math
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pandalus._errors import PandalusError
from pandalus._resources import BUNDLED

FORMAT = 1
SUMMARY = "summary.json"
ADVICE = "advice"

Table = dict[str, np.ndarray]


@dataclass(frozen=True)
class Result:
    """What one stage made."""

    summary: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)


def plain(value: Any) -> Any:
    """Return a value as strict JSON holds it: Python's types, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(summary: Mapping[str, Any]) -> str:
    """Return a summary as JSON text, led by the number of its format."""
    return json.dumps(plain({"format": FORMAT, **summary}), indent=1, ensure_ascii=False) + "\n"


def from_rows(rows: list[dict[str, Any]], columns: tuple[str, ...] = ()) -> Table:
    """Return a table from records. `columns` names those of a table that may be empty."""
    return {name: np.array([row[name] for row in rows]) for name in columns or rows[0]}


def read_json(path: Path) -> dict[str, Any]:
    """Return a JSON file of ours. Refuses one that is damaged, or of a newer format."""
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise PandalusError(f"{path} cannot be read ({error}). Run 'pandalus run'.") from error
    check_format(document, path)
    return document


def check_format(document: Any, origin: Path | str) -> None:
    found = document.get("format") if isinstance(document, dict) else None
    if not isinstance(found, int):
        raise PandalusError(f"{origin} has no format number, so pandalus did not write it.")
    if found > FORMAT:
        raise PandalusError(
            f"{origin} has format {found}, from a newer pandalus. This version reads formats up "
            f"to {FORMAT}. Upgrade pandalus."
        )


def write_table(path: Path, table: Table) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = [_to_arrow(np.asarray(values)) for values in table.values()]
    metadata = {"pandalus_format": str(FORMAT)}
    pq.write_table(pa.Table.from_arrays(columns, list(table), metadata=metadata), path)


def read_table(path: Path) -> Table:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        table = file.read(use_threads=False)
    return {name: _from_arrow(table[name]) for name in table.column_names}


# PyArrow's own conversions import pandas, which would be a fifth of the time of most jobs.


def _to_arrow(values: np.ndarray) -> Any:
    """NaN is stored as null, which R reads as NA."""
    import pyarrow as pa

    def bits(flags: np.ndarray) -> Any:
        return pa.py_buffer(np.packbits(flags, bitorder="little"))

    if values.dtype.kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, bits(values)])
    if values.dtype.kind in "iuf":
        buffers = [bits(~np.isnan(values)), pa.py_buffer(np.ascontiguousarray(values))]
        return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
    if not all(isinstance(value, str) for value in values):
        return pa.array(values, from_pandas=True)
    texts = [value.encode() for value in values]
    offsets = np.cumsum([0, *map(len, texts)]).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(texts))]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


def _from_arrow(column: Any) -> np.ndarray:
    kind = str(column.type)
    if kind.startswith(("int", "uint", "bool")) and not column.null_count:
        return np.array(column.to_pylist(), dtype=kind)
    return np.array(column.to_pylist(), dtype=object if "string" in kind else float)


def write_into(folder: Path, result: Result) -> None:
    for name, table in result.tables.items():
        write_table(folder / f"{name}.parquet", table)
    (folder / SUMMARY).write_text(to_json(result.summary), encoding="utf-8", newline="\n")


def read(folder: Path) -> Result:
    """Return the summary and all the tables of a result's folder."""
    summary = read_json(folder / SUMMARY)
    paths = sorted(folder.glob("*.parquet"))
    return Result(summary, {path.stem: read_table(path) for path in paths})


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yields a path beside `target`, and moves the file or folder made there into its place."""
    target.parent.mkdir(parents=True, exist_ok=True)
    # The jobs of a killed run may outlive it, and must not share a draft with the next run's.
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield draft
        if draft.is_dir() and target.is_dir():
            # The summary goes first and comes last, so that half a result never looks whole.
            for old in (target / SUMMARY, *own_entries(target)):
                remove(old)
            for new in sorted(draft.iterdir(), key=lambda path: path.name == SUMMARY):
                new.replace(target / new.name)
        else:
            draft.replace(target)
    finally:
        remove(draft)


def replace_text(target: Path, text: str) -> None:
    """Write a file so that a reader sees the old text or the new, and never a part."""
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def own_entries(folder: Path) -> list[Path]:
    """Return what is directly in a result's folder, less what others keep there.

    `<stock>/advice` also holds the stages of a run named `advice`, and `reports/advice` holds
    every stock's advice sheet beside the report of a stock named `advice`.
    """
    entries = sorted(folder.glob("*"))
    if folder.name.lower() != ADVICE:
        return entries
    is_anothers = is_advice_sheet if folder.parent.name == "reports" else Path.is_dir
    return [path for path in entries if not is_anothers(path)]


def own_files(folder: Path) -> list[Path]:
    found = (path for entry in own_entries(folder) for path in (entry, *sorted(entry.rglob("*"))))
    return [path for path in found if path.is_file()]


def is_advice_sheet(path: Path) -> bool:
    """Return whether a file in `reports/advice` is a sheet, and not a report's template."""
    is_document = path.suffix in (".html", ".pdf", ".docx")
    is_template = (BUNDLED / "reports" / path.name).exists()
    return is_document and not (is_template and path.with_name("quarto.lua").exists())


def remove_drafts(folder: Path) -> None:
    """Clears away what a killed run left half written."""
    for draft in list(folder.rglob(".*.partial")):
        remove(draft)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
