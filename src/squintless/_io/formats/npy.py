"""NumPy's .npy, which is read in parts, and .npz, whose arrays are read whole."""

import zipfile
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from squintless._io.stored import MAX_ARRAY_BYTES, Box, Contents, Stored, damaged, refused

_PICKLED = "pickled objects, which are never loaded"


def list_npy(path: Path) -> Contents:
    """The file's one array."""

    def read(box: Box) -> NDArray[Any]:
        return np.array(np.load(path, mmap_mode="r", allow_pickle=False)[box])

    with path.open("rb") as file:
        shape, dtype = _header(file)
        array = (
            refused("array", _PICKLED) if dtype.hasobject else Stored("array", shape, dtype, read)
        )
        _check_length(path, array, path.stat().st_size - file.tell())
    return Contents("NumPy .npy", [array])


def list_npz(path: Path) -> Contents:
    """The archive's arrays."""
    with zipfile.ZipFile(path) as archive:
        return Contents("NumPy .npz", [_member(path, archive, i) for i in archive.infolist()])


def _member(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Stored:
    @cache
    def whole() -> NDArray[Any]:
        with zipfile.ZipFile(path) as reopened, reopened.open(member.filename) as file:
            return npy.read_array(file, allow_pickle=False)

    name = member.filename.removesuffix(".npy")
    if name == member.filename:
        return refused(name, _PICKLED if name.endswith(".pkl") else "not an array")
    with archive.open(member) as file:
        shape, dtype = _header(file)
        if dtype.hasobject:
            return refused(name, _PICKLED)
        array = Stored(name, shape, dtype, lambda box: np.asarray(whole()[box]))
        _check_length(path, array, member.file_size - file.tell())
    return array


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    return shape, dtype


def _check_length(path: Path, array: Stored, present: int) -> None:
    # An array over the size limit gets that message instead, if it is the one asked for.
    if array.numeric and present < array.nbytes <= MAX_ARRAY_BYTES:
        raise damaged(path, f"{array} needs {array.nbytes} bytes, and {present} are there")
