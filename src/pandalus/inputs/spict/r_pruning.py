"""Copies a file in R's usual format without its functions, environments and vast matrices.

A fitted object is nearly all of these, and `rdata` can parse neither compiled code nor a part of a
file. So they are stepped over as the file streams by.
"""

import struct
from typing import BinaryIO

from pandalus.inputs.limits import MAX_EXPANDED_BYTES, MAX_ROWS, MEGABYTE

_MOST_BYTES, _MOST_ITEMS = 2000 * MEGABYTE, 2_000_000

_SYMBOL, _PAIRS, _ENVIRONMENT, _CALL, _CHARACTERS, _COMPILED, _POINTER = 1, 2, 4, 6, 9, 21, 22
_WEAK_REFERENCE, _CLASS_INSTANCE, _COMPACT, _NULL, _REFERENCE = 23, 25, 238, 254, 255
_CELL_USED_BEFORE, _CELL_USED_AGAIN, _CELLS_WITH_ATTRIBUTES = 243, 244, (239, 240)
_LINKED = {_PAIRS, _CALL, 3, 5, 17}  # Also a function, a promise and `...`.
_BUILT_IN, _NAMED_PLACES, _OF_ITEMS = {7, 8}, {247, 248, 249}, {16, 19, 20}
_WITHOUT_CONTENT = {0, 241, 242, 250, 251, 252, 253, _NULL}
_BYTES_EACH = {10: 4, 13: 4, 14: 8, 15: 16, 24: 1}
_RAW = 24
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10

_INTEGER = struct.Struct(">i")
_LEFT_OUT = _INTEGER.pack(253)
"""R's global environment, which has no content, stands for whatever is left out."""


class TooMuch(Exception):
    """The file holds more than any input or fit would."""


def pruned(file: BinaryIO) -> bytes:
    """Return the rest of the file, which has been read as far as its mark of format, pruned."""
    stream = _Stream(file)
    header = stream.read(12)
    if _INTEGER.unpack_from(header)[0] > 2:
        length = stream.integer()
        header += _INTEGER.pack(length) + stream.read(length)  # The name of its encoding.
    content = header + stream.item(keep=True)
    if file.read(1):
        raise EOFError
    return content


class _Stream:
    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.items = self.kept_bytes = self.skipped_bytes = 0
        # Later items refer to these by number. Each is written out again where it is used.
        self.referable: list[bytes] = []

    def read(self, count: int) -> bytes:
        self.kept_bytes += count
        if self.kept_bytes > MAX_EXPANDED_BYTES:
            raise TooMuch
        if count < 0 or len(content := self.file.read(count)) < count:
            raise EOFError
        return content

    def skip(self, count: int) -> None:
        self.skipped_bytes += count
        if self.skipped_bytes > _MOST_BYTES:
            raise TooMuch
        for start in range(0, count, MEGABYTE):
            if not self.file.read(min(MEGABYTE, count - start)):
                raise EOFError

    def integer(self) -> int:
        return _INTEGER.unpack(self.read(4))[0]

    def item(self, keep: bool = False, flags: int | None = None) -> bytes:
        """Read one object, and return its copy. Without `keep`, the copy is of no use."""
        self.items += 1
        flags = self.integer() if flags is None else flags
        kind, head = flags & 255, _INTEGER.pack(flags)
        if self.items > _MOST_ITEMS:
            raise TooMuch
        if kind in _WITHOUT_CONTENT:
            return head if kind in (0, _NULL) else _LEFT_OUT
        if kind == _REFERENCE:
            symbol = self.referable[(flags >> 8 or self.integer()) - 1]
            self.kept_bytes += keep * len(symbol)
            return symbol
        if kind == _SYMBOL:
            self.referable.append(head + self.item(keep=True))
            return self.referable[-1]
        if kind in _LINKED:
            copy = self._linked(flags, keep and kind == _PAIRS)
            return copy if kind == _PAIRS else _LEFT_OUT
        if kind == _COMPACT:
            return head + self.item(keep) + self.item(keep) + self.item(keep)
        if kind == _CHARACTERS:
            length = self.integer()  # -1 for NA.
            return head + _INTEGER.pack(length) + self.read(max(length, 0))
        if kind in _OF_ITEMS or kind in _BYTES_EACH:
            return self._vector(flags, keep)
        self._skip_code(kind)
        if flags & _HAS_ATTRIBUTES and kind != _ENVIRONMENT:
            self.item()
        return _LEFT_OUT

    def _linked(self, flags: int, keep: bool) -> bytes:
        """Each cell ends with the next, so a long list is followed in a loop."""
        parts = []
        while flags & 255 in _LINKED:
            parts.append(_INTEGER.pack(flags))
            count = bool(flags & _HAS_ATTRIBUTES) + bool(flags & _HAS_TAG) + 1
            parts += [self.item(keep) for _ in range(count)]
            flags = self.integer()
        return b"".join([*parts, self.item(keep, flags)])

    def _vector(self, flags: int, keep: bool) -> bytes:
        kind, length = flags & 255, self.integer()
        if length < 0 or (kind in _OF_ITEMS and length > MAX_ROWS and keep):
            raise TooMuch
        keep = keep and length <= MAX_ROWS and kind != _RAW
        content = b""
        if kind in _OF_ITEMS:
            content = b"".join([self.item(keep) for _ in range(length)])
        elif keep:
            content = self.read(length * _BYTES_EACH[kind])
        else:
            self.skip(length * _BYTES_EACH[kind])
        attributes = self.item(keep) if flags & _HAS_ATTRIBUTES else b""
        return struct.pack(">2i", flags, length) + content + attributes if keep else _LEFT_OUT

    def _skip_code(self, kind: int) -> None:
        if kind in (_ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_NAMED_PLACES):
            self.referable.append(_LEFT_OUT)
        count = 0
        if kind == _ENVIRONMENT:
            self.integer()  # Whether it is locked.
            count = 4
        elif kind == _POINTER:
            count = 2
        elif kind in _NAMED_PLACES:
            self.integer()  # Always 0.
            count = self.integer()
        elif kind in _BUILT_IN:
            self.read(self.integer())
        elif kind == _COMPILED:
            self.integer()  # How many cells are used again.
            self._skip_compiled()
        elif kind not in (_WEAK_REFERENCE, _CLASS_INSTANCE):
            raise ValueError(f"R has no object of type {kind}")
        for _ in range(count):
            self.item()

    def _skip_compiled(self) -> None:
        self.item()
        for _ in range(self.integer()):
            if (kind := self.integer()) == _COMPILED:
                self._skip_compiled()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        """Within compiled code, the cells of a call have a format of their own."""
        while kind in (_PAIRS, _CALL, _CELL_USED_AGAIN, *_CELLS_WITH_ATTRIBUTES):
            if kind == _CELL_USED_AGAIN:
                self.integer()  # Its number.
                kind = self.integer()
            for _ in range(1 + (kind in _CELLS_WITH_ATTRIBUTES)):
                self.item()
            self._skip_constant(self.integer())
            kind = self.integer()
        if kind == _CELL_USED_BEFORE:
            self.integer()
        else:
            self.item()
