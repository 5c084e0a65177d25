"""Octave's own text and binary formats, plain or compressed. No library reads them.

A variable is a name, a type and a value. Cells and structs hold further variables.
"""

import gzip
import math
import re
import struct
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from squintless._errors import SquintlessError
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
from squintless._io.stored import Box, Contents, Stored

#: The file is held in memory, unpacked.
MAX_OCTAVE_BYTES = 512 << 20
#: A smaller array is read in one piece, so it need not stay in memory.
_KEPT_FROM_ENTRIES = 1 << 16
_NUMERIC = re.compile(r"(float )?(complex )?(scalar|matrix)|u?int(8|16|32|64) (scalar|matrix)")
Shape = tuple[int, ...]


def is_numeric(kind: str) -> bool:
    """Whether this Octave type is a full array of numbers."""
    return _NUMERIC.fullmatch(kind) is not None


def range_leaf(base: float, limit: float, step: float) -> Node:
    """The row ``base:step:limit``, which Octave stores as those three numbers."""
    count = math.floor(float(limit - base) / float(step) * (1 + 1e-14)) + 1 if step else 0
    return _leaf((1, max(count, 0)), float, lambda: base + step * np.arange(count))


def _leaf(shape: Shape, dtype: Any, values: Callable[[], NDArray[Any]]) -> Node:
    """``values`` gives the entries in MATLAB's order, and is called when they are needed."""
    if math.prod(shape) > _KEPT_FROM_ENTRIES:
        values = cache(values)

    def read(box: Box) -> NDArray[Any]:
        return values().reshape(shape, order="F")[box]

    return EMPTY if 0 in shape else Leaf(shape, np.dtype(dtype), read)


def list_octave(path: Path, variable: str | None) -> Contents:
    """The workspace's variables, and all that their cells and structs hold."""
    data = _unpacked(path)
    if not data.startswith(b"Octave-1-") and not re.search(rb"(?m)^[#%] name: ", data[:4096]):
        raise SquintlessError(f"{path} is compressed with gzip. Unpack it first.")
    parser = _Binary(data) if data.startswith(b"Octave-1-") else _Text(data)
    arrays: list[Stored] = []
    try:
        while not parser.finished():
            parser.budget.spend(1, 0)
            arrays += flatten(*parser.variable(0), variable)
    except (TooLarge, _Unreadable) as reason:
        arrays.append(unopened(parser.outermost, f"{reason}; nothing after it can be read"))
    return Contents(
        f"Octave {'binary' if isinstance(parser, _Binary) else 'text'}", arrays, {}, True
    )


def _unpacked(path: Path) -> bytes:
    with path.open("rb") as file:
        packed, size = file.read(2) == b"\x1f\x8b", path.stat().st_size
    if packed:
        with gzip.open(path) as file:  # Measured first, so that a refusal takes no memory.
            size = file.seek(MAX_OCTAVE_BYTES + 1)
    if size > MAX_OCTAVE_BYTES:
        raise SquintlessError(
            f"{path} holds more than the size limit of {MAX_OCTAVE_BYTES >> 20} MiB for Octave's "
            "own formats. Save it with `save -hdf5`, which is read in parts."
        )
    with gzip.open(path) if packed else path.open("rb") as file:
        return file.read(size)


class _Unreadable(Exception):
    """A value whose length is not known, so that the next variable cannot be found."""


class _Parser(ABC):
    """What the two formats share: how containers hold their variables."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.budget, self.outermost = Budget(), ""

    @abstractmethod
    def finished(self) -> bool:
        """Whether no variable is left."""

    @abstractmethod
    def heading(self) -> tuple[str, str]:
        """The next variable's name and type."""

    @abstractmethod
    def shape(self) -> Shape:
        """The sizes that follow a heading."""

    @abstractmethod
    def field_count(self, kind: str) -> int:
        """The number of fields, which follows a struct's heading."""

    @abstractmethod
    def value(self, kind: str, depth: int) -> Node:
        """Anything but a container."""

    def variable(self, depth: int) -> tuple[str, Node]:
        name, kind = self.heading()
        self.outermost = self.outermost if depth else name
        if kind == "cell":
            return name, Cells([node for _, node in self.several(math.prod(self.shape()), depth)])
        if kind not in ("struct", "scalar struct"):
            return name, self.value(kind, depth)
        fields = dict(self.several(self.field_count(kind), depth))
        if kind == "scalar struct":
            return name, fields
        return name, struct_array({k: v.items for k, v in fields.items() if isinstance(v, Cells)})

    def several(self, count: int, depth: int) -> list[tuple[str, Node]]:
        return [self.variable(depth + 1) for _ in self.budget.each(count, depth)]


class _Text(_Parser):
    _NAME = re.compile(rb"^[#%] name: *(\S+)\s+[#%] type: *(?:global )?([^\r\n]*)\r?\n", re.M)
    _KEYWORD = re.compile(rb"\s*[#%] (\w+): *([^\r\n]*)\r?\n")
    _COMMENT = re.compile(rb"\s*[#%][^\n]*")
    _VALUES = re.compile(rb"[^#%]*")
    _SEPARATORS = bytes.maketrans(b"(),", b"   ")

    def finished(self) -> bool:
        return not self._NAME.search(self.data, self.position)

    def heading(self) -> tuple[str, str]:
        if not (found := self._NAME.search(self.data, self.position)):
            raise ValueError("a cell or a field is missing")
        self.position = found.end()
        return found[1].decode("latin-1"), found[2].decode("latin-1").strip()

    def keyword(self, name: bytes) -> int | None:
        found = self._KEYWORD.match(self.data, self.position)
        if not found or found[1] != name:
            return None
        self.position = found.end()
        return _size(int(found[2]))

    def required(self, name: bytes) -> int:
        if (number := self.keyword(name)) is None:
            raise ValueError(f"'{name.decode()}' is missing in {self.outermost}")
        return number

    def sizes(self) -> Shape | None:
        """The ``ndims`` form, whose values run in MATLAB's order."""
        if (count := self.keyword(b"ndims")) is None:
            return None
        end = self.data.index(b"\n", self.position) + 1
        shape = tuple(_size(int(word)) for word in self.data[self.position : end].split(None, 64))
        self.position = end
        if len(shape) != count:
            raise ValueError(f"the sizes of {self.outermost} are cut")
        return shape

    def shape(self) -> Shape:
        return self.sizes() or (self.required(b"rows"), self.required(b"columns"))

    def field_count(self, kind: str) -> int:
        self.sizes()
        return self.required(b"length")

    def numbers(self, count: int) -> Callable[[], NDArray[np.float64]]:
        found = self._VALUES.match(self.data, self.position)
        assert found is not None
        (start, self.position), name = found.span(), self.outermost
        end = self.position
        if self.data.find(b"\n", max(start, end - 2), end) < 0 and count:
            raise ValueError(f"the last line of {name} is cut")

        def parse() -> NDArray[np.float64]:
            text = self.data[start:end].translate(self._SEPARATORS).replace(b"NA", b"NaN")
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # Older NumPy only warns of a word among numbers.
                values = np.fromstring(text, sep=" ") if text.strip() else np.empty(0)
            if len(values) != count:
                raise ValueError(f"{name} has {len(values)} numbers where its sizes need {count}")
            return values

        return parse

    def value(self, kind: str, depth: int) -> Node:
        if kind.endswith("range"):
            if comment := self._COMMENT.match(self.data, self.position):
                self.position = comment.end()
            return range_leaf(*self.numbers(3)())
        if is_numeric(kind):
            columnwise = (1, 1) if kind.endswith("scalar") else self.sizes()
            shape, dtype = columnwise or self.shape(), complex if "complex" in kind else float
            parse = self.numbers(math.prod(shape) * (1 + ("complex" in kind)))
            if columnwise:
                return _leaf(shape, dtype, lambda: parse().view(dtype))
            return _leaf(shape, dtype, lambda: parse().view(dtype).reshape(shape))
        if kind.endswith("string"):  # Text may hold anything, even a line like a heading.
            if sizes := self.sizes():
                self.position += math.prod(sizes)
            for _ in range(self.keyword(b"elements") or 0):
                length = self.required(b"length")
                self.position += length
        elif kind in ("function handle", "class"):  # Followed by the variables that they hold.
            following = self._NAME.search(self.data, self.position)
            text = self.data[self.position : following.start() if following else len(self.data)]
            if held := re.search(rb"(?m)^[#%] length: *(\d+)", text):
                self.several(int(held[1]), depth)
        return EMPTY if kind.startswith("null") else f"Octave {kind}"


class _Binary(_Parser):
    #: The types in which Octave may store the values of a floating-point array.
    _STORED = ("u1", "u2", "u4", "i1", "i2", "i4", "f4", "f8")

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.order: Literal["<", ">"] = "<" if self.take(11)[9] == ord("L") else ">"

    def finished(self) -> bool:
        return self.position == len(self.data)

    def take(self, count: int) -> memoryview:
        start, self.position = self.position, self.position + _size(count)
        if self.position > len(self.data):
            raise ValueError(f"it needs {self.position} bytes, and {len(self.data)} are there")
        return memoryview(self.data)[start : self.position]

    def integer(self) -> int:
        return int(struct.unpack(f"{self.order}i", self.take(4))[0])

    def text(self) -> str:
        return bytes(self.take(self.integer())[:4096]).decode("latin-1")

    def heading(self) -> tuple[str, str]:
        name, _documentation = self.text(), self.text()
        if self.take(2)[1] != 255:
            raise ValueError(f"{name} has no type")
        return name, self.text()

    def shape(self) -> Shape:
        count = -self.integer()
        if not 0 < count <= 64:
            raise ValueError(f"{self.outermost} has an impossible size")
        return tuple(_size(self.integer()) for _ in range(count))

    def field_count(self, kind: str) -> int:
        if kind == "struct":
            self.shape()
        return _size(self.integer())

    def array(self, count: int, dtype: str | None = None) -> NDArray[Any]:
        stored = np.dtype(dtype or self._STORED[self.take(1)[0]]).newbyteorder(self.order)
        return np.frombuffer(self.take(count * stored.itemsize), stored)

    def value(self, kind: str, depth: int) -> Node:
        parts = 1 + ("complex" in kind)
        if kind.endswith("range"):
            return range_leaf(*self.array(3))
        if is_numeric(kind) or kind == "null_matrix":
            shape = (1, 1) if kind.endswith("scalar") else self.shape()
            values = self.array(
                parts * math.prod(shape), kind.split()[0] if "int" in kind else None
            )
            dtype = complex if parts == 2 else float
            return _leaf(shape, dtype, lambda: values.astype(float).view(dtype))
        if kind.endswith("string") or kind.startswith("bool"):
            self.take(1 if kind == "bool" else math.prod(self.shape()))
        elif kind.endswith("diagonal matrix"):
            self.array(parts * min(self.integer(), self.integer()))
        elif kind.startswith("sparse"):
            _, _, columns, count = (self.integer() for _ in range(4))
            self.take(4 * (columns + 1 + count))
            self.array(parts * count, "u1" if "bool" in kind else None)
        elif kind == "function handle":
            if anonymous := re.match(r"@<anonymous>\s*(\d*)", self.text()):
                self.text()
                self.several(int(anonymous[1] or 0), depth)
        else:
            raise _Unreadable(f"holds an Octave {kind}")
        return f"Octave {kind}"


def _size(number: int) -> int:
    if number < 0:
        raise ValueError("a size is negative")
    return number
