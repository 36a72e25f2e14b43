"""Holds a working folder against its manifest."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pandalus._errors import PandalusError
from pandalus.config.project import load_project
from pandalus.results import manifest, records, store
from pandalus.results.records import Job

_RUN = "run 'pandalus run'"


class Finding(NamedTuple):
    kind: str
    """`changed`, `removed`, `added`, `stale`, `missing` or `differs`."""
    file: str
    advice: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.file}: {self.advice}"


def read_manifest(root: Path) -> dict[str, Any]:
    path = root / manifest.MANIFEST
    if not path.exists():
        load_project(root)
        raise PandalusError(f"{path} does not exist. To make the results, {_RUN}.")
    return manifest.checked(store.read_json(path), str(path))


def altered_files(root: Path, document: dict[str, Any]) -> Iterator[Finding]:
    """Yield the inputs and results that are not as the manifest has them."""
    for name, expected in manifest.hashes(document, "inputs").items():
        if kind := _state(root / name, expected):
            yield Finding(kind, name, f"an input. Restore it or, if that was meant, {_RUN}.")
    for name, expected in document["outputs"].items():
        if kind := _state(root / name, expected):
            yield Finding(kind, name, f"a result. To make it again, {_RUN}.")
    for folder, record in document["jobs"].items():
        remedy = f"To make it again, {_command(document['stocks'], folder)}."
        for name, expected in record["outputs"].items():
            kind = _state(root / name, expected)
            if kind == "changed" and name.endswith(records.EDITABLE):
                advice = "a report's source. Keep your edits elsewhere, and delete it."
                yield Finding(kind, name, f"{advice} {remedy}")
            elif kind:
                yield Finding(kind, name, f"a result. {remedy}")
        for name in records.stray_tables(root, folder, record):
            yield Finding("added", name, "it would be read as a result. Move it elsewhere.")
        name = f"{folder}/{records.RECORD}"
        if records.read_record(root, folder) != record:
            kind = "changed" if (root / name).exists() else "removed"
            yield Finding(kind, name, f"it is not as the manifest has it. {remedy}")


def stale_results(document: dict[str, Any], jobs: Mapping[str, Job]) -> Iterator[Finding]:
    """Yield the results that today's settings, inputs and code would not give, or are missing."""
    stocks = {*document["stocks"], *(_owner(f) for f, job in jobs.items() if job.stage == "ingest")}
    for folder, job in jobs.items():
        record, command = document["jobs"].get(folder), _command(stocks, folder)
        shown = job.beside[0] if job.beside else job.target
        if record is None:
            yield Finding("missing", shown, f"the manifest has no current result. Now {command}.")
        elif record["key"] != job.key:
            yield Finding("stale", shown, f"{_why_stale(job, record)}. To remake it, {command}.")
    for folder in document["jobs"]:
        if folder not in jobs:
            advice = f"today's settings and inputs do not give it. Restore them, or {_RUN}."
            yield Finding("stale", f"{folder}/{store.SUMMARY}", advice)


def _state(path: Path, expected: str) -> str | None:
    if not path.is_file():
        return "removed"
    return None if records.file_digest(path) == expected else "changed"


def _owner(folder: str) -> str:
    parts = folder.replace("/_batches/", "/").split("/")
    return parts[2] if parts[1] in ("reports", "studies") else parts[1]


def _command(stocks: Any, folder: str) -> str:
    return _RUN if _owner(folder) in stocks else f"run 'pandalus study {_owner(folder)}'"


def _why_stale(job: Job, record: dict[str, Any]) -> str:
    then, now = record["settings"], store.plain(job.settings)
    if files := [name for name, value in job.inputs.items() if record["inputs"].get(name) != value]:
        return f"it was made from another {files[0]}"
    if keys := [key for key in then | now if then.get(key) != now.get(key)]:
        return f"its settings have changed ({', '.join(keys)})"
    if record["code"] != job.code:
        return "the code that makes it has changed"
    if needs := [need for need in job.needs if record["needs"].get(need.folder) != need.key]:
        return f"it rests on {needs[0].folder}, which is out of date"
    return "the list of what it is made from has changed"
