"""Reads an archive: a ZIP file of a working folder, with `archive.json` to list what it holds."""

import hashlib
import json
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pandalus._errors import InputError, PandalusError
from pandalus.results import manifest, records, store
from pandalus.results.verification import Finding

CONTENTS = "archive.json"
_RESTORE = "Restore the archive from another copy."
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
NOT_PORTABLE = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^[. ]*$')
"""In one part of a path."""


def stays_inside(name: str) -> bool:
    """Return whether a relative path names a file inside its folder, on every system."""
    return not any(map(NOT_PORTABLE.search, name.split("/")))


@dataclass(frozen=True)
class Archive:
    path: Path
    zipped: zipfile.ZipFile
    label: str
    files: dict[str, str]
    """The SHA-256 of each member."""
    moved: dict[str, str]
    """For an input that is not at the manifest's path: the member that holds it."""
    abridged: dict[str, str]
    """For an earlier archive that is held in part or not at all: the SHA-256 of the whole."""

    def read(self, name: str) -> bytes:
        """Return a member's bytes, or raise a PandalusError if they do not match its hash."""
        try:
            content = self.zipped.read(name)
        except (KeyError, *_UNREADABLE):
            content = None
        if content is None or hashlib.sha256(content).hexdigest() != self.files.get(name):
            raise PandalusError(f"{self.path}: {name} is damaged or missing. {_RESTORE}")
        return content

    def manifest(self) -> dict[str, Any]:
        origin = f"{self.path}: {manifest.MANIFEST}"
        return manifest.checked(json.loads(self.read(manifest.MANIFEST)), origin)

    def result(self, folder: str) -> store.Result | None:
        """Return the result stored in one of the archive's folders. None if there is none."""
        if f"{folder}/{store.SUMMARY}" not in self.files:
            return None
        with tempfile.TemporaryDirectory() as scratch:
            for name in self.files:
                parent, _, file = name.rpartition("/")
                if parent == folder:
                    (Path(scratch) / file).write_bytes(self.read(name))
            return store.read(Path(scratch))

    def findings(self) -> list[Finding]:
        """Return the members that are not as `archive.json` and the manifest have them."""
        found = {name: self._digest(name) for name in self.zipped.namelist() if name[-1:] != "/"}
        expected = list(self.files.items())
        if found.get(manifest.MANIFEST) == self.files.get(manifest.MANIFEST):
            document = self.manifest()
            named = manifest.hashes(document, "inputs") | manifest.hashes(document, "outputs")
            held = ((self.moved.get(name, name), value) for name, value in named.items())
            expected += [(name, value) for name, value in held if self.abridged.get(name) != value]
        faults = {
            name: "changed" if name in found else "removed"
            for name, value in expected
            if found.get(name) != value
        } | {name: "added" for name in found if name not in (*self.files, CONTENTS)}
        return [Finding(kind, name, _RESTORE) for name, kind in faults.items()]

    def unpack(self, folder: Path) -> None:
        """Into a folder that exists and is empty. It makes plain files only."""
        size = sum(member.file_size for member in self.zipped.infolist())
        if size > shutil.disk_usage(folder).free:
            raise PandalusError(
                f"{self.path} unpacks to {size / 1e6:,.0f} MB, more than the disk has room for. "
                "Free some space, then run the same command again."
            )
        for name in self.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                file.write(self.read(name))

    def restore(self, name: str, folder: Path) -> bool:
        """Copy an abridged archive's whole into `folder`, and return whether it lay beside this."""
        whole = self.path.with_name(name.rpartition("/")[2])
        if not whole.is_file() or records.file_digest(whole) != self.abridged[name]:
            return False
        with store.replacing(folder / name) as draft:
            shutil.copyfile(whole, draft)
        return True

    def _digest(self, name: str) -> str:
        try:
            with self.zipped.open(name) as member:
                return hashlib.file_digest(member, "sha256").hexdigest()  # type: ignore[call-overload]
        except _UNREADABLE:
            return ""


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    """Yield the open archive. Refuses one that is damaged, or names a file outside its folder."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name an archive that 'pandalus archive' made.")
    damaged = PandalusError(f"{path} is damaged, or is not a pandalus archive. {_RESTORE}")
    try:
        zipped = zipfile.ZipFile(path)
    except (ValueError, *_UNREADABLE):
        raise damaged from None
    with zipped:
        try:
            contents = json.loads(zipped.read(CONTENTS))
        except (KeyError, ValueError, *_UNREADABLE):
            raise damaged from None
        store.check_format(contents, path)
        label, files, moved = (contents.get(key) for key in ("label", "files", "moved"))
        abridged = contents.get("abridged", {})
        if not (isinstance(label, str) and all(map(records.is_mapping, (files, moved, abridged)))):
            raise damaged
        if unsafe := [name for name in (*files, *abridged) if not stays_inside(name)]:
            raise PandalusError(f"{path} names {unsafe[0]!r}, outside its folder. {_RESTORE}")
        yield Archive(path, zipped, label, files, moved, abridged)
