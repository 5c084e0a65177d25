"""MAT-files of versions 4 to 7, whose variables are read whole.

SciPy reads the values. Its ``whosmat`` cannot list them for us: it fails on a workspace that
holds a MATLAB string or table, hides which arrays are complex, does not look into cells and
accepts a cut file. And SciPy crashes the interpreter on some damaged files and on deep nesting,
so every header is checked here first.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from squintless._io.containers import (
    EMPTY,
    Budget,
    Cells,
    Leaf,
    Node,
    TooLarge,
    flatten,
    struct_array,
    unopened,
)
from squintless._io.stored import MAX_ARRAY_BYTES, Box, Contents, Stored, damaged, refused

_FILE_HEADER_BYTES, _BLOCK_BYTES, _MOST_HEADER_BYTES = 128, 1 << 16, 1 << 22
_MATRIX, _COMPRESSED = 14, 15
#: The bytes of one number, or of one unit of text, by element type.
_NUMBER_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}
_TEXT_ELEMENTS = (16, 17, 18)
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_NUMERIC = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], start=6))
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")

#: A variable's name, then the index of each cell and the name of each field below it.
Address = tuple[Any, ...]


def _reader(path: Path) -> Callable[[Address, Box], NDArray[Any]]:
    @lru_cache(maxsize=3)
    def whole(name: str) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return loadmat(str(path), appendmat=False, variable_names=[name])[name]

    def read(address: Address, box: Box) -> NDArray[Any]:
        value = whole(address[0])
        for key in address[1:]:
            value = value[key] if isinstance(key, str) else value.T.flat[key]
        return np.asarray(value[box])

    return read


def version_4_order(head: bytes) -> str | None:
    """The byte order if a file starts as version 4 does, which has no signature."""
    for machine, order in enumerate("<>"):
        if len(head) > 20:
            kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
            known = 0 <= (code := kind - 1000 * machine) <= 52 and code % 10 <= 2
            named = 1 < length <= 64 and head[19 + length : 20 + length] == b"\0"
            if known and named and min(rows, columns) >= 0 and imaginary in (0, 1):
                return order
    return None


def list_mat_4(path: Path) -> Contents:
    """The workspace's matrices."""
    arrays, read, size, end = [], _reader(path), path.stat().st_size, 0
    with path.open("rb") as file:
        while end < size:
            file.seek(end)
            if not (order := version_4_order(head := file.read(84))):
                raise damaged(path, f"no variable starts at byte {end}")
            kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
            name = head[20 : 19 + length].decode("latin-1")
            dtype = np.dtype(_VERSION_4_TYPES[kind % 100 // 10])
            end += 20 + length + rows * columns * dtype.itemsize * (1 + imaginary)
            dtype = np.result_type(dtype, np.complex64) if imaginary else dtype
            stored = Stored(name, (rows, columns), dtype, partial(read, (name,)))
            arrays.append(refused(name, "MATLAB char or sparse") if kind % 10 else stored)
    if end > size:
        raise damaged(path, f"its headers need {end} bytes, and {size} are there")
    return Contents("MATLAB v4", arrays, matlab=True)


def list_mat(path: Path, variable: str | None) -> Contents:
    """The workspace's variables, and all that their cells and structs hold."""
    arrays: list[Stored] = []
    size, end, read, budget = path.stat().st_size, _FILE_HEADER_BYTES, _reader(path), Budget()
    with path.open("rb") as file:
        order = "<" if file.read(end).endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8 and any(tag):
            kind, length = struct.unpack(f"{order}II", tag)
            end += 8 + length
            if end > size:
                break
            walk = _Walk(_Stream(file, length, kind == _COMPRESSED), order, read, budget)
            try:
                node = walk.matrix((), 0, None if kind == _COMPRESSED else (kind, length))
                arrays += flatten(walk.name, node, variable) if walk.name else ()
            except TooLarge as limit:
                arrays.append(unopened(walk.name, limit))
            file.seek(end)
    if end > size:
        raise damaged(path, f"its headers need {end} bytes, and {size} are there")
    return Contents("MATLAB v5", arrays, matlab=True)


class _Stream:
    """One variable's bytes, unpacked a block at a time. What is skipped is not kept."""

    def __init__(self, file: IO[bytes], length: int, compressed: bool) -> None:
        self.file, self.unread = file, length
        self.unpacker = zlib.decompressobj() if compressed else None
        self.block, self.start, self.position = b"", 0, 0

    def read(self, count: int) -> bytes:
        """``position`` may have been moved forward since the last call."""
        while (missing := self.position + count - self.start - len(self.block)) > 0:
            passed = min(self.position - self.start, len(self.block))
            self.block = self.block[passed:] + self._more(missing)
            self.start += passed
        offset, self.position = self.position - self.start, self.position + count
        return self.block[offset : offset + count]

    def _more(self, wanted: int) -> bytes:
        most = min(max(wanted, _BLOCK_BYTES), 64 * _BLOCK_BYTES)
        data = self.unpacker.unconsumed_tail if self.unpacker else b""
        if not data:
            data = self.file.read(min(self.unread, _BLOCK_BYTES if self.unpacker else most))
            self.unread -= len(data)
        more = self.unpacker.decompress(data, most) if self.unpacker else data
        if not more and (not data or (self.unpacker and self.unpacker.eof)):
            raise ValueError("a variable ends before its contents do")
        return more


class _Walk:
    """Goes through a variable's elements in the order in which SciPy will."""

    def __init__(self, stream: _Stream, order: str, read: Any, budget: Budget) -> None:
        self.stream, self.order, self.read, self.budget = stream, order, read, budget
        self.tag = struct.Struct(f"{order}II").unpack
        self.name = ""

    def element(self, keep: bool = True) -> tuple[int, int, bytes]:
        """Its type, length and payload. Up to 4 bytes are packed into the tag itself."""
        kind, length = self.tag(tag := self.stream.read(8))
        if kind >> 16:
            kind, length, payload = kind & 0xFFFF, kind >> 16, tag[4 : 4 + (kind >> 16)]
        elif keep and length > _MOST_HEADER_BYTES:
            raise ValueError("a header is impossibly long")
        else:
            payload = self.stream.read(length) if keep else b""
            self.stream.position += (0 if keep else length) + -length % 8
        return kind, length, payload

    def numbers(self, count: int | None, text: bool = False) -> None:
        kind, length, _ = self.element(keep=False)
        if kind not in _NUMBER_BYTES and not (text and kind in _TEXT_ELEMENTS):
            raise ValueError(f"{self.name} holds numbers of an unknown type")
        if count is not None and length != count * _NUMBER_BYTES[kind]:
            raise ValueError(f"{self.name} holds fewer or more numbers than its sizes say")

    def matrix(self, address: Address, depth: int, tag: tuple[int, ...] | None = None) -> Node:
        kind, length = tag or self.tag(self.stream.read(8))
        if kind != _MATRIX:
            raise ValueError("an array is missing")
        if not length:
            return EMPTY
        (flags,) = struct.unpack_from(f"{self.order}I", self.stream.read(16), 8)
        kind, sizes = flags & 0xFF, b"" if flags & 0xFF == _OPAQUE else self.element()[2]
        shape = struct.unpack(f"{self.order}{len(sizes) // 4}i", sizes)
        name, count = self.element()[2].decode("latin-1"), math.prod(shape)
        if not depth:
            self.name, address = name, (name,)
        if kind != _OPAQUE and (not shape or min(shape) < 0):
            raise ValueError(f"{self.name} has an impossible size")
        if kind in _NUMERIC:
            return self.numeric(address, shape, flags, depth)
        if not depth and (not name or kind not in (_CELL, _STRUCT)):
            return _other(kind)  # Never loaded, so its contents need no check.
        if kind == _CELL:
            indices = self.budget.each(count, depth)
            return Cells([self.matrix((*address, index), depth + 1) for index in indices])
        if kind == _STRUCT:
            return self.fields(address, count, depth)
        self.pass_over(kind, flags, count, depth)
        return _other(kind) if count else EMPTY

    def numeric(self, address: Address, shape: tuple[int, ...], flags: int, depth: int) -> Node:
        dtype, parts = np.dtype(_NUMERIC[flags & 0xFF]), 2 if flags & _COMPLEX_FLAG else 1
        dtype = np.result_type(dtype, np.complex64) if parts == 2 else dtype
        # An array over the size limit gets that message instead, if it is the one asked for.
        if depth or (self.name and math.prod(shape) * dtype.itemsize <= MAX_ARRAY_BYTES):
            for _ in range(parts):
                self.numbers(math.prod(shape))
        if depth and 0 in shape:
            return EMPTY
        leaf = Leaf(shape, dtype, partial(self.read, address))
        return "MATLAB logical" if flags & _LOGICAL_FLAG else leaf

    def fields(self, address: Address, count: int, depth: int) -> Node:
        (width,) = struct.unpack(f"{self.order}i", self.element()[2])
        text = self.element()[2]
        if width < 1 or len(text) % width:
            raise ValueError(f"the field names of {self.name} are cut")
        starts = range(0, len(text), width)
        names = [text[i : i + width].partition(b"\0")[0].decode("latin-1") for i in starts]
        self.budget.spend(count * max(0, len(names) - 1), depth)
        columns: dict[str, list[Node]] = {name: [] for name in names}
        for index in self.budget.each(count, depth):
            for name in names:
                node = self.matrix((*address, index, name), depth + 1)
                if len(columns[name]) == index:  # SciPy renames a repeated field.
                    columns[name].append(node)
        return struct_array(columns)

    def pass_over(self, kind: int, flags: int, count: int, depth: int) -> None:
        """Check what lies beside a channel in its struct, since SciPy will read that too."""
        self.budget.spend(0, depth)
        if kind == _CHAR:
            self.budget.spend(count >> 12, depth)
            self.numbers(None, text=True)
        elif kind == _SPARSE:
            for _ in range(4 if flags & _COMPLEX_FLAG else 3):
                self.numbers(None)
        elif kind == _OBJECT:
            self.element()
            self.fields((), count, depth)
        elif kind in (_FUNCTION, _OPAQUE):
            for _ in range(2 if kind == _OPAQUE else 0):
                self.element()
            self.matrix((), depth + 1)
        else:
            raise ValueError(f"{self.name} holds an array of an unknown class")


def _other(kind: int) -> str:
    return "MATLAB " + {_CHAR: "char", _SPARSE: "sparse", _FUNCTION: "function"}.get(kind, "object")
