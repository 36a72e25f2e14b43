"""An `.rds` or `.RData` file as plain values. Nothing in it is evaluated.

A vector becomes an array of numbers or of text, a list a list, and a list with names a dict.
Functions, environments and the like become `OTHER`.
"""

import bz2
import gzip
import io
import lzma
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, parse_data
from rdata.parser import RObjectType as Type

from pandalus._errors import InputError
from pandalus.inputs.limits import MAX_CELLS, MAX_EXPANDED_BYTES
from pandalus.inputs.sources import read_bytes
from pandalus.inputs.spict.r_pruning import TooMuch, pruned
from pandalus.inputs.tables.grid import check_expansion

OTHER = object()
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_ZSTD = b"\x28\xb5\x2f\xfd"
_FORMATS = (b"X\n", b"A\n", b"A\r\n", b"B\n")
_WORKSPACES = (b"RDX", b"RDA", b"RDB")
# The parser needs a hundred times the memory that a small object takes in the file.
_UNWATCHED_BYTES, _MOST_CALLS = 500_000, 3_000_000
_SAVE_THE_LIST = (
    'Save the input list alone. In R: saveRDS(fit$inp, "inp.rds"), for a fit called fit.'
)


def read_objects(path: Path) -> dict[str, Any]:
    """Return the file's objects by name. The one object of an `.rds` file is called ''."""
    try:
        content = _content(path)
        is_workspace = content.startswith(_WORKSPACES)
        if not content[5 * is_workspace :].startswith(_FORMATS):
            raise InputError(
                f"{path.name}: is not a file that R saved. Save it with saveRDS(inp, file)."
            )
        with warnings.catch_warnings(), _watched(len(content) > _UNWATCHED_BYTES):
            warnings.simplefilter("ignore")
            root = parse_data(content, altrep_constructor_dict=_bounded_sequences()).object
            found = _plain(root)
    except InputError:
        raise
    except (TooMuch, MemoryError, RecursionError):
        raise InputError(f"{path.name}: holds too much to read. {_SAVE_THE_LIST}") from None
    except Exception:  # The parser has no errors of its own: damage shows as any kind.
        raise InputError(
            f"{path.name}: is damaged, or holds a kind of object that cannot be read. "
            + _SAVE_THE_LIST
        ) from None
    return found if is_workspace and isinstance(found, dict) else {"": found}


def _content(path: Path) -> bytes:
    """Expanded, and pruned if it is in R's usual format."""
    start = read_bytes(path, path.name, first=8)
    if start.startswith(_ZSTD):
        raise InputError(
            f"{path.name}: is compressed with zstd, which cannot be read. Save it again without "
            "'compress'."
        )
    opener = next((opener for mark, opener in _OPENERS.items() if start.startswith(mark)), open)
    try:
        with io.BufferedReader(opener(path, "rb")) as file:
            start = file.read(7 if file.peek(3).startswith(_WORKSPACES) else 2)
            is_usual = start.endswith(_FORMATS[0])
            content = start + (pruned(file) if is_usual else file.read(MAX_EXPANDED_BYTES))
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{path.name}: is damaged or cut short. Save it again.") from None
    check_expansion(path.name, len(content))
    return content


@contextmanager
def _watched(needed: bool) -> Iterator[None]:
    """Stops a parse that makes too many objects. The parser has no limit of its own."""
    calls, before = 0, sys.getprofile()

    def count(_frame: object, event: str, _argument: object) -> None:
        nonlocal calls
        calls += event == "call"
        if calls > _MOST_CALLS:
            raise TooMuch

    if needed:
        sys.setprofile(count)
    try:
        yield
    finally:
        if needed:
            sys.setprofile(before)


def _bounded_sequences() -> dict[bytes, Any]:
    """R stores 1:n as three numbers, so a tiny file can ask for any amount of memory."""
    total = 0.0

    def bounded(kind: bytes, cost: Callable[[RObject], float]) -> Callable[[RObject], Any]:
        def construct(state: RObject) -> Any:
            nonlocal total
            total += cost(state)
            if not total <= MAX_CELLS:
                raise TooMuch
            return DEFAULT_ALTREP_MAP[kind](state)

        return construct

    costs: dict[bytes, Callable[[RObject], float]] = {
        b"compact_intseq": lambda state: abs(state.value[0]),
        b"compact_realseq": lambda state: abs(state.value[0]),
        b"deferred_string": lambda state: 20 * len(state.value[0].value),
    }
    return {**DEFAULT_ALTREP_MAP, **{kind: bounded(kind, cost) for kind, cost in costs.items()}}


def _plain(node: RObject) -> Any:
    kind = node.info.type
    if kind in (Type.NIL, Type.NILVALUE):
        return None
    if kind == Type.LIST:
        return {name: _plain(value) for name, value in _pairs(node).items()}
    attributes = _pairs(node.attributes)
    if kind in (Type.LGL, Type.INT, Type.REAL):
        values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
        if "levels" in attributes:
            # A factor's numbers are only codes.
            levels = [*_plain(attributes["levels"]), "NA"]
            return np.array([levels[int(code) - 1] for code in np.nan_to_num(values)], object)
        if "class" in attributes and {"Date", "POSIXt"} & set(_plain(attributes["class"])):
            return OTHER
        shape = _plain(attributes["dim"]).astype(int) if "dim" in attributes else values.shape
        return values.reshape(shape, order="F")
    if kind == Type.STR:
        return np.array([_text(element) for element in node.value], object)
    if kind == Type.VEC:
        items = [_plain(element) for element in node.value]
        names = list(_plain(attributes["names"])) if "names" in attributes else []
        if not any(names):
            return items
        # As with R's `$`, the first of two entries of one name counts; the other gets a mark.
        found: dict[str, Any] = {}
        for position, (name, item) in enumerate(zip(names, items, strict=True), start=1):
            found[name if name and name not in found else f"{name}[[{position}]]"] = item
        return found
    return OTHER


def _pairs(node: RObject | None) -> dict[str, RObject]:
    found = {}
    while node is not None and node.info.type == Type.LIST:
        if node.tag is not None:
            found[_text((node.tag.referenced_object or node.tag).value)] = node.value[0]
        node = node.value[1]
    return found


def _text(node: RObject) -> str:
    if node.value is None:
        return "NA"
    try:
        return node.value.decode()
    except UnicodeDecodeError:
        return node.value.decode("latin-1")
