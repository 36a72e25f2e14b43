"""Freezes a working folder in one file."""

import hashlib
import io
import json
import os
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from pandalus._errors import InputError, PandalusError
from pandalus._version import __version__
from pandalus.config.yaml_file import read_yaml, yaml_text
from pandalus.results import foreign_code, manifest, records, store
from pandalus.results.archive import CONTENTS, NOT_PORTABLE, open_archive, stays_inside

_MOVED = "relocated"
_PACKED_ALREADY = (".zip", ".png", ".docx", ".xlsx")


@dataclass(frozen=True)
class Inputs:
    """All that a folder needs to be rebuilt anywhere."""

    files: dict[str, bytes]
    moved: dict[str, str]
    """For an input that is not at the manifest's path: where it is."""

    def write_into(self, folder: Path) -> None:
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)


def gather_inputs(root: Path, document: dict[str, Any]) -> Inputs:
    """Return the content of every input, under its name in the archive.

    Inputs from outside are brought in, and the settings that name them point at the copies.
    """
    hashes = manifest.hashes(document, "inputs")
    moved = _new_places(root, [name for name in hashes if not stays_inside(name)])
    files = {moved.get(name, name): (root / name).read_bytes() for name in hashes}
    places = {os.path.normpath((root / name).absolute()): moved.get(name, name) for name in hashes}
    for name in hashes:
        if name.startswith("config/") and name.endswith((".yaml", ".yml")):
            base = "." if name == manifest.CONFIG else posixpath.dirname(name)
            if (changed := _repointed(files[name], root, base, places)) is not None:
                moved[name] = f"{_MOVED}/original/{name}"
                files[moved[name]], files[name] = files[name], changed
    return Inputs(files, moved)


def write_archive(root: Path, document: dict[str, Any], label: str, target: Path) -> None:
    """Write the inputs and results that a manifest lists to `target`, whole or not at all."""
    refuse_if_taken(target)
    inputs = gather_inputs(root, document)
    files, abridged = foreign_code.edited_workflow(root) | inputs.files, {}
    for name, expected in manifest.earlier_archives(document).items():
        member = inputs.moved.get(name, name)
        is_as_recorded = hashlib.sha256(files[member]).hexdigest() == expected
        if is_as_recorded and (shorter := _without_earlier_archives(root / name)):
            files[member], abridged[member] = shorter, expected
    results = [manifest.MANIFEST, *manifest.hashes(document, "outputs")]
    results += [f"{folder}/{records.RECORD}" for folder in document["jobs"]]
    target.parent.mkdir(exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.urandom(4).hex()}.partial")
    try:
        with draft.open("xb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
                hashes = {name: _add(zipped, name, source) for name, source in files.items()}
                hashes |= {name: _add(zipped, name, (root / name).read_bytes()) for name in results}
                contents = {
                    "label": label,
                    "created": datetime.now(UTC).isoformat(timespec="seconds"),
                    "pandalus": __version__,
                    "files": hashes,
                    "moved": inputs.moved,
                    "abridged": abridged,
                }
                _add(zipped, CONTENTS, store.to_json(contents).encode())
            file.flush()
            os.fsync(file.fileno())
        with open_archive(draft) as archive:
            if findings := archive.findings():
                raise PandalusError(
                    f"{findings[0].file} changed while it was being archived. Run 'pandalus run', "
                    "then the same command again."
                )
        _publish(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def refuse_network_paths(root: Path, overrides: dict[str, Any]) -> None:
    """Windows connects to a server as soon as a path such as //server/share is looked at."""
    values = [str(overrides.get("previous"))]
    for path in (path for path in root.rglob("*") if path.is_file() and path.suffix != ".zip"):
        if _MOVED not in path.relative_to(root).parts and path.suffix.lower() in (".yaml", ".yml"):
            with suppress(yaml.YAMLError, InputError, RecursionError):
                read_yaml(path)  # This bounds what its aliases expand to.
                tree = yaml.compose(yaml_text(path.read_bytes(), path), yaml.SafeLoader)
                values += [node.value for node in _scalars(tree)]
        text = path.read_bytes().replace(b"\0", b"").decode(errors="ignore")
        values += re.findall(r'(?:\{\{<\s*include\s+"?|!\[[^\]]*\]\()(\S+)', text)
    if shared := [value for value in values if re.match(r"[/\\]{2}", value)]:
        raise InputError(f"The inputs name {shared[0]}, on a network, which 'verify' never opens.")


def refuse_if_taken(target: Path) -> None:
    # Labels that differ only in case are one file on Windows.
    if any(path.name.lower() == target.name.lower() for path in target.parent.glob("*")):
        raise InputError(
            f"{target} exists, and an archive is never overwritten. Use another label."
        )


def _without_earlier_archives(path: Path) -> bytes | None:
    """An archive less the one that it holds, which no later job reads. None if it holds none."""
    with open_archive(path) as archive:
        earlier = manifest.earlier_archives(archive.manifest())
        left_out = {archive.moved.get(name, name): value for name, value in earlier.items()}
        if left_out.keys().isdisjoint(archive.files):
            return None
        kept = [name for name in archive.files if name not in left_out]
        shorter = io.BytesIO()
        with zipfile.ZipFile(shorter, "w") as zipped:
            hashes = {name: _add(zipped, name, archive.read(name)) for name in kept}
            contents = json.loads(archive.zipped.read(CONTENTS))
            contents |= {"files": hashes, "abridged": left_out}
            _add(zipped, CONTENTS, store.to_json(contents).encode())
    return shorter.getvalue()


def _new_places(root: Path, names: list[str]) -> dict[str, str]:
    """They keep their places among themselves, so that a text still finds its images."""
    paths = [Path(os.path.normpath((root / name).absolute())).parts for name in names]
    levels = zip(*(parts[:-1] for parts in paths), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
    folder = f"{_MOVED}/{records.digest(names)[:8]}"
    return {
        name: "/".join([folder, *(re.sub(NOT_PORTABLE, "_", part) for part in parts[shared:])])
        for name, parts in zip(names, paths, strict=True)
    }


def _publish(draft: Path, target: Path) -> None:
    try:
        # Unlike a rename, a link fails if the name has been taken meanwhile.
        os.link(draft, target)
    except OSError:
        refuse_if_taken(target)
        draft.rename(target)


def _add(zipped: zipfile.ZipFile, name: str, content: bytes) -> str:
    member = zipfile.ZipInfo(name, datetime.now().timetuple()[:6])
    member.external_attr = 0o644 << 16
    packing = zipfile.ZIP_STORED if name.endswith(_PACKED_ALREADY) else zipfile.ZIP_DEFLATED
    zipped.writestr(member, content, packing)
    return hashlib.sha256(content).hexdigest()


def _repointed(content: bytes, root: Path, base: str, places: dict[str, str]) -> bytes | None:
    """A settings file with only its paths changed. None if they all hold in any folder."""
    tree = yaml.compose(yaml_text(content, root / base), yaml.SafeLoader)
    changed = False
    for node in _scalars(tree):
        written = node.value.replace("\\", "/")
        member = places.get(os.path.normpath((root / base / written).absolute()))
        if member and posixpath.normpath(posixpath.join(base, written)) != member:
            node.value, node.style, changed = posixpath.relpath(member, base), '"', True
    if not changed:
        return None
    note = f"# The original of this file is under {_MOVED}/original. Only its paths differ.\n"
    return (note + yaml.serialize(tree, allow_unicode=True, width=100)).encode()


def _scalars(node: yaml.Node | None) -> Iterator[yaml.ScalarNode]:
    if isinstance(node, yaml.ScalarNode):
        yield node
    elif node is not None:
        for child in node.value:
            yield from _scalars(child[1] if isinstance(child, tuple) else child)
