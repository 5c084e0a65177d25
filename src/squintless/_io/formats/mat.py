"""MAT-files of versions 5 to 7, whose arrays are read whole.

SciPy reads the values. Its ``whosmat`` cannot list them for us: it fails on a workspace
that holds a MATLAB string or table, hides which arrays are complex and accepts a cut file.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from squintless._io.stored import Box, Contents, Stored, damaged, in_memory, refused
from squintless._io.text import printable

_FILE_HEADER_BYTES, _VARIABLE_HEADER_BYTES = 128, 4096
_COMPRESSED = 15
_NUMBER_ELEMENTS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_STRUCT, _OPAQUE = 2, 17
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_NUMERIC = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], start=6))
_OTHER = {1: "cell", _STRUCT: "struct array", 4: "char", 5: "sparse", 16: "function"}


def list_mat(path: Path, variable: str | None) -> Contents:
    """The workspace's variables. A struct is opened only if ``variable`` is inside it."""

    @lru_cache(maxsize=1)
    def whole(name: str) -> Any:
        return loadmat(str(path), appendmat=False, variable_names=[name])[name]

    def read(name: str, box: Box) -> NDArray[Any]:
        return np.asarray(whole(name)[box])

    arrays: list[Stored] = []
    for name, shape, flags in _headers(path):
        kind = flags & 0xFF
        if kind in _NUMERIC and not flags & _LOGICAL_FLAG:
            dtype = np.dtype(_NUMERIC[kind])
            if flags & _COMPLEX_FLAG:
                dtype = np.result_type(dtype, np.complex64)
            arrays.append(Stored(name, shape, dtype, partial(read, name)))
        elif kind != _STRUCT or shape != (1, 1):
            what = "logical" if flags & _LOGICAL_FLAG else _OTHER.get(kind, "object")
            arrays.append(refused(name, f"MATLAB {what}"))
        elif (variable or "").partition(".")[0] == name:
            arrays.extend(_fields(name, whole(name)))
        else:
            arrays.append(refused(name, f"struct; name a field as {name}.FIELD"))
    return Contents("MATLAB v5", arrays, matlab=True)


def _fields(name: str, value: Any) -> Iterator[Stored]:
    if not isinstance(value, np.ndarray):
        yield refused(name, "not a full array")
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    else:
        yield in_memory(name, value)


def _headers(path: Path) -> Iterator[tuple[str, tuple[int, ...], int]]:
    """Each named variable's name, shape and array flags."""
    size, end = path.stat().st_size, _FILE_HEADER_BYTES
    with path.open("rb") as file:
        order = "<" if file.read(end).endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8 and any(tag):
            kind, length = struct.unpack(f"{order}II", tag)
            end += 8 + length
            head = file.read(min(length, _VARIABLE_HEADER_BYTES))
            if end > size:
                break
            if kind == _COMPRESSED:
                head = zlib.decompressobj().decompress(head, _VARIABLE_HEADER_BYTES)[8:]
            elements = _elements(head, order)
            (flags,) = struct.unpack_from(f"{order}I", next(elements)[1])
            sizes = b"" if flags & 0xFF == _OPAQUE else next(elements)[1]
            name = next(elements)[1].decode("latin-1")
            # SciPy crashes the interpreter on an element type that does not exist.
            if flags & 0xFF in _NUMERIC and next(elements)[0] not in _NUMBER_ELEMENTS:
                raise damaged(path, f"{printable(name)} holds numbers of an unknown type")
            if name:
                yield name, tuple(np.frombuffer(sizes, f"{order}i4").tolist()), flags
            file.seek(end)
    if end > size:
        raise damaged(path, f"its headers need {end} bytes, and {size} are there")


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """Each data element's type and payload. Up to 4 bytes are packed into the tag itself."""
    position = 0
    while True:
        kind, length = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:
            yield kind & 0xFFFF, data[position + 4 : position + 4 + (kind >> 16)]
            position += 8
        else:
            yield kind, data[position + 8 : position + 8 + length]
            position += 8 + length + -length % 8
