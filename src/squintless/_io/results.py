"""Write a record as netCDF, for NumPy, for MATLAB or as JSON, whole or not at all."""

import json
import math
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from squintless._errors import SquintlessError
from squintless._io.antennas import PATTERN_FIELDS
from squintless._io.atomic import atomic, write_text
from squintless._io.netcdf import write_netcdf
from squintless._io.record import Record
from squintless._io.version import FORMAT_VERSION

#: The variables that hold positions, which MATLAB counts from 1.
_POSITIONS = ("antenna", "link", "source_index")
_MAT_VARIABLE_BYTES = 2 << 30


def check_destination(path: Path, suffixes: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Raise now, before any work, if ``path`` could not or should not be written."""
    if path.suffix.lower() not in suffixes:
        raise SquintlessError(
            f"Cannot tell which format to write {path} in. End its name in {', '.join(suffixes)}."
        )
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise SquintlessError(f"{path} is a folder. Name a file.")
    for source in inputs:
        if os.path.exists(path) and source.exists() and path.samefile(source):  # noqa: PTH110
            raise SquintlessError(f"{path} is an input and would be lost. Choose another name.")
    folder = next(filter(os.path.exists, path.absolute().parents))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise SquintlessError(
            f"Cannot write {path}: {folder} is not a writable folder. Choose another place."
        )


def check_room(record: Record, path: Path) -> None:
    """Raise now if a result of this size will not fit in the format, or on the disk."""
    if path.suffix.lower() == ".mat":
        _check_mat(record, path)
    if path.suffix.lower() in (".nc", ".npz", ".mat"):
        needed = sum(array.values.nbytes for array in record.fields.values())
        folder = next(filter(os.path.exists, path.absolute().parents))
        if needed > (free := shutil.disk_usage(folder).free):
            raise SquintlessError(
                f"Cannot write {path}: the disk is full, with {free / 1e6:,.1f} MB free of the "
                f"{needed / 1e6:,.1f} MB that it needs. Free some space and run again."
            )


def _check_mat(record: Record, path: Path) -> None:
    if any(array.values.nbytes >= _MAT_VARIABLE_BYTES for array in record.fields.values()):
        raise SquintlessError(f"{path} cannot hold a variable of 2 GiB. Write .nc or .npz.")


def write_result(record: Record, path: Path) -> None:
    """Write in the format that the suffix names."""
    check_destination(path, WRITERS)
    WRITERS[path.suffix.lower()](record, path)


def _flatten(record: Record) -> dict[str, Any]:
    arrays = {name: array.values for name, array in record.fields.items()}
    return {**record.attrs, "format_version": FORMAT_VERSION, **arrays}


def _write_npz(record: Record, path: Path) -> None:
    arrays = {name: np.asarray(value) for name, value in _flatten(record).items()}
    plain: dict[str, Any] = {
        k: v.astype(str) if v.dtype == object else v for k, v in arrays.items()
    }
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, **plain)


def _write_mat(record: Record, path: Path) -> None:
    from scipy.io import savemat

    _check_mat(record, path)
    arrays = _flatten(record)
    arrays.update({name: arrays[name] + 1 for name in _POSITIONS if name in arrays})
    arrays = {name: _as_double(value) for name, value in arrays.items()}
    with atomic(path) as partial:
        savemat(str(partial), arrays, appendmat=False, oned_as="column")
        # SciPy puts the time in the header's free text, so that no two files would be equal.
        with partial.open("rb+") as file:
            file.write(b"MATLAB 5.0 MAT-file, written by squintless".ljust(116))


def _as_double(value: Any) -> Any:
    """MATLAB rounds whatever an integer touches. A seed too large for a double stays as it is."""
    array = np.asarray(value)
    exact = array.dtype.kind in "iub" and np.abs(array).max(initial=0) <= 2**53
    return array.astype(np.float64) if exact else value


def to_json(record: Record) -> str:
    """The attributes, and a record per link of every real variable. NaN becomes null."""
    if "link" not in record.sizes:
        raise SquintlessError("JSON lists links. Keep that dimension, as in sel(link=[0]).")
    columns = {
        name: array.values.tolist()
        for name, array in record.fields.items()
        if array.dims[:1] == ("link",) and array.values.dtype.kind != "c"
    }
    document = {
        name: np.asarray(value).tolist()
        for name, value in _flatten(record).items()
        if name not in record.fields or "link" not in record.fields[name].dims
        if name not in PATTERN_FIELDS
    }
    names = sorted(columns, key=lambda name: name != "link")
    rows = zip(*(columns[name] for name in names), strict=True)
    document["links"] = [dict(zip(names, row, strict=True)) for row in rows]
    return json.dumps(_without_nan(document), allow_nan=False)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


WRITERS: dict[str, Callable[[Record, Path], None]] = {
    ".nc": write_netcdf,
    ".npz": _write_npz,
    ".mat": _write_mat,
    ".json": lambda record, path: write_text(path, to_json(record) + "\n"),
}
