"""Where a data file is on disk, downloading it first if need be."""

import hashlib
import os
import re
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pandalus._errors import InputError
from pandalus.config.records import RecordFile
from pandalus.config.table import TableFile
from pandalus.inputs.limits import MAX_FILE_BYTES, MAX_RECORD_BYTES, MEGABYTE
from pandalus.results.store import replacing

_SILENCE_SECONDS, _DOWNLOAD_SECONDS = 30, 600


def _limit(source: TableFile) -> int:
    return MAX_RECORD_BYTES if isinstance(source, RecordFile) else MAX_FILE_BYTES


def _too_large(limit: int) -> str:
    return f"is larger than the limit of {limit // MEGABYTE} MB"


def shown_name(source: TableFile) -> str:
    """Return the file's name for messages and notes, the same wherever the folder is."""
    name = source.file or source.url or ""
    if source.url or Path(name).is_absolute():
        return re.split(r"[/\\]", name)[-1]
    # `../../data/x.csv` is the working folder's `data/x.csv`.
    return re.sub(r"^\.\.[/\\]\.\.[/\\](?!\.)", "", name)


def local_path(source: TableFile, stock_file: Path) -> Path:
    if source.file is not None:
        # A stock file written on Windows should work elsewhere too.
        return stock_file.parent / source.file.replace("\\", "/")
    name = re.sub(r"[^A-Za-z0-9._-]", "_", unquote(urlsplit(source.url or "").path).split("/")[-1])
    return stock_file.parent / "downloads" / f"{(source.sha256 or '').lower()[:16]}-{name[-80:]}"


def fetch(source: TableFile, stock_file: Path) -> Path:
    """Return the file's local path, after downloading it if it is a URL that is not yet kept."""
    path = local_path(source, stock_file)
    if source.url and not path.is_file():
        content = _download(source.url, path, _limit(source))
        _check_digest(content, source, source.url, "Check the address and 'sha256'.")
        _keep(content, path)
    return path


def read_source(source: TableFile, stock_file: Path) -> bytes:
    """Return the file's bytes, checked against its size limit and any `sha256`."""
    path = fetch(source, stock_file)
    content = read_bytes(path, shown_name(source), limit=_limit(source))
    fix = "Delete it, to download it again." if source.url else "Restore it, or update 'sha256'."
    _check_digest(content, source, str(path), fix)
    return content


def read_bytes(
    path: Path, name: str, first: int | None = None, limit: int = MAX_FILE_BYTES
) -> bytes:
    """Return the whole file or, of one that may be of any size, its `first` bytes."""
    try:
        if not path.is_file():
            what = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{os.path.normpath(path)} {what}. Correct the path.")
        with path.open("rb") as file:
            content = file.read(first or limit + 1)
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check its access.") from None
    if len(content) > limit:
        raise InputError(f"{name}: {_too_large(limit)}. Save just the table that is needed.")
    return content


def _check_digest(content: bytes, source: TableFile, name: str, fix: str) -> None:
    if source.sha256 and (found := hashlib.sha256(content).hexdigest()) != source.sha256.lower():
        raise InputError(f"{name}: its SHA-256 is {found}, not {source.sha256}. {fix}")


def _download(url: str, path: Path, limit: int) -> bytes:
    if os.environ.get("PANDALUS_OFFLINE"):
        raise InputError(
            f"{url}: 'verify' and 'archive' download nothing, and {path} is missing. "
            "Restore it, or run 'pandalus run'."
        )
    from http.client import HTTPException
    from urllib.request import urlopen

    content, deadline = bytearray(), time.monotonic() + _DOWNLOAD_SECONDS
    try:
        with urlopen(url, timeout=_SILENCE_SECONDS) as response:
            while block := response.read1(1 << 16):
                content += block
                if len(content) > limit:
                    raise InputError(f"{url}: {_too_large(limit)}. Check the address.")
                if time.monotonic() > deadline:
                    raise TimeoutError("too slow")
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(
            f"{url}: cannot be downloaded ({error}). Check the address and the connection, "
            f"or fetch it yourself and save it as {path}."
        ) from None
    return bytes(content)


def _keep(content: bytes, path: Path) -> None:
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Make the folder writable."
        ) from None
