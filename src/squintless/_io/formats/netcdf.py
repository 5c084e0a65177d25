"""Anyone's netCDF, classic or version 4. Arrays are read in parts."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from squintless._io.netcdf_file import open_netcdf
from squintless._io.stored import MAX_ARRAY_BYTES, Box, Contents, Stored, damaged, refused


def list_netcdf(path: Path) -> Contents:
    """Every variable of every group, with its dimension names."""
    with open_netcdf(path) as file:
        contents = Contents("netCDF", list(_walk(path, file, "")), _attributes(file))
        model = file.data_model
    declared = sum(array.nbytes for array in contents.arrays)
    if model.startswith("NETCDF3") and declared <= MAX_ARRAY_BYTES:
        _check_length(path, declared, model)
    return contents


def _walk(path: Path, group: Any, prefix: str) -> Iterator[Stored]:
    for name, variable in group.variables.items():
        yield _entry(path, prefix + name, variable)
    for name, child in group.groups.items():
        yield from _walk(path, child, f"{prefix}{name}/")


def _entry(path: Path, name: str, variable: Any) -> Stored:
    def read(box: Box) -> NDArray[Any]:
        with open_netcdf(path) as file:
            values = file[name][box or ...]
        if marks_gaps and np.ma.is_masked(values):
            # Values that were never written would otherwise read as 9.97e36.
            return np.where(values.mask, np.nan, values.data)
        return np.asarray(values)

    if isinstance(variable.datatype, netCDF4.VLType):
        return refused(name, "not numbers")
    # An integer type's default fill value is also a sample that a converter can produce.
    marks_gaps = variable.dtype.kind == "f" or (
        variable.dtype.kind in "iu" and "_FillValue" in variable.ncattrs()
    )
    return Stored(
        name, variable.shape, variable.dtype, read, variable.dimensions, _attributes(variable)
    )


def _attributes(item: Any) -> dict[str, Any]:
    return {key: item.getncattr(key) for key in item.ncattrs()}


def _check_length(path: Path, declared: int, model: str) -> None:
    """The netCDF library reads zeros past the end of a classic file; SciPy's reader refuses."""
    present = path.stat().st_size
    if present < declared:
        raise damaged(path, f"its variables need {declared} bytes, and {present} are there")
    if model != "NETCDF3_64BIT_DATA":
        from scipy.io import netcdf_file

        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore", RuntimeWarning)
            netcdf_file(file, mmap=True).close()
