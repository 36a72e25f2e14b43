"""Jobs, and the record that each leaves of what it made and from what."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeGuard

from pandalus.results import store
from pandalus.results.environment import environment

RECORD = "record.json"
EDITABLE = ".qmd"
"""A scientist may edit a report's source. That alone must not get it overwritten."""


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(content: Any) -> str:
    """Return the SHA-256 of a value's JSON, in which the order of keys counts."""
    return hashlib.sha256(json.dumps(store.plain(content)).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Job:
    """Paths are relative to the working folder, with forward slashes."""

    stage: str
    folder: str
    code: str
    """A hash of the code that it runs."""
    settings: dict[str, Any] = field(default_factory=dict)
    """All the settings that it depends on, resolved, and no others."""
    inputs: dict[str, str] = field(default_factory=dict)
    """The user's files that it reads, with their SHA-256."""
    needs: tuple["Job", ...] = ()
    beside: tuple[str, ...] = ()
    """Files that it writes beside its folder."""

    @cached_property
    def key(self) -> str:
        """Changes when, and only when, the job could give another result."""
        needs = [job.key for job in self.needs]
        return digest([self.folder, self.code, self.settings, list(self.inputs.values()), needs])

    def with_needs(self) -> list["Job"]:
        """Return all the jobs that this one follows from, in order, and then this one."""
        earlier = (job for need in self.needs for job in need.with_needs())
        return [*dict.fromkeys(earlier), self]

    @property
    def build(self) -> str:
        return self.key[:12]

    @property
    def run(self) -> str:
        """The run that it is a stage of. Empty for a job of a whole stock, or of a study."""
        parts = self.folder.split("/")
        return parts[2] if len(parts) > 3 and parts[1] != "studies" else ""

    @property
    def target(self) -> str:
        return f"{self.folder}/{store.SUMMARY}"

    @property
    def log(self) -> str:
        return f"results/logs/{self.folder.removeprefix('results/')}.log"


def write_record(root: Path, job: Job, folder: Path) -> None:
    """`folder` holds the job's outputs: it is the job's own, or a draft of it."""
    made = {
        f"{job.folder}/{path.relative_to(folder).as_posix()}": path
        for path in store.own_files(folder)
        if path.name != RECORD
    } | {name: root / name for name in job.beside}
    record = {
        "stage": job.stage,
        "key": job.key,
        "code": job.code,
        "settings": job.settings,
        "inputs": job.inputs,
        "needs": {need.folder: need.key for need in job.needs},
        "outputs": {name: file_digest(path) for name, path in made.items()},
        "environment": environment(root),
    }
    store.replace_text(folder / RECORD, store.to_json(record))


def read_record(root: Path, folder: str) -> dict[str, Any] | None:
    """Return a job's record, or None if none can be read. One from a newer pandalus is refused."""
    path = root / folder / RECORD
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if isinstance(record, dict) and isinstance(record.get("format"), int):
        store.check_format(record, path)
    return record if is_record(record) else None


def is_mapping(value: Any) -> TypeGuard[dict[str, str]]:
    return isinstance(value, dict) and all(isinstance(item, str) for item in value.values())


def is_record(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and {"format", "stage", "key", "code", "settings", "environment"} <= value.keys()
        and all(is_mapping(value.get(part)) for part in ("inputs", "needs", "outputs"))
    )


def stray_tables(root: Path, folder: str, record: dict[str, Any]) -> list[str]:
    """Return the tables that the job did not write, though they would be read with its own."""
    names = (f"{folder}/{path.name}" for path in sorted((root / folder).glob("*.parquet")))
    return [name for name in names if name not in record["outputs"]]


def is_current(root: Path, job: Job) -> bool:
    """Return whether the job's outputs are there, as written, and from today's inputs."""
    record = read_record(root, job.folder)
    return (
        record is not None
        and record.get("key") == job.key
        and all(
            (root / name).is_file()
            and (name.endswith(EDITABLE) or file_digest(root / name) == expected)
            for name, expected in record["outputs"].items()
        )
        and not stray_tables(root, job.folder, record)
    )
