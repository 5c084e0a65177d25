"""HDF5, including MATLAB 7.3, whose axes are stored in reverse. Arrays are read in parts."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from squintless._io.stored import Box, Contents, Stored, refused

_NUMERIC_CLASS_ENDINGS = ("double", "single", "int8", "int16", "int32", "int64")


def list_hdf5(path: Path, *, matlab: bool) -> Contents:
    """Every dataset of every group. A netCDF-4 file goes to the netCDF library."""
    arrays: list[Stored] = []
    attributes: dict[str, Any] = {}

    def visit(name: str, item: Any) -> None:
        nonlocal matlab
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            matlab = matlab or "MATLAB_class" in item.attrs
            arrays.append(_entry(path, name, item, matlab))

    with h5py.File(path, "r") as file:
        netcdf = "_NCProperties" in file.attrs
        if not netcdf:
            file.visititems(visit)
            attributes = _attributes(file)
    if netcdf:
        from squintless._io.formats.netcdf import list_netcdf

        return list_netcdf(path)
    return Contents("MATLAB v7.3" if matlab else "HDF5", arrays, attributes, matlab)


def _entry(path: Path, location: str, dataset: Any, matlab: bool) -> Stored:
    def read(box: Box) -> NDArray[Any]:
        with h5py.File(path, "r") as file:
            values = np.asarray(file[location][box[::-1] if matlab else box])
        return values.T if matlab else values

    name = location.replace("/", ".") if matlab else location
    attributes = _attributes(dataset)
    kind = str(attributes.get("MATLAB_class", "double"))
    if not kind.endswith(_NUMERIC_CLASS_ENDINGS):
        return refused(name, f"MATLAB {kind}")
    if dataset.shape is None or attributes.get("MATLAB_empty"):
        return refused(name, "empty")
    if dataset.external or dataset.is_virtual:
        return refused(name, "kept in other files, which are not followed")
    dims = tuple(
        axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "")
        for axis in dataset.dims
    )
    return Stored(
        name,
        dataset.shape[::-1] if matlab else dataset.shape,
        dataset.dtype,
        read,
        dims=dims if all(dims) and not matlab else None,
        attributes=attributes,
    )


def _attributes(item: Any) -> dict[str, Any]:
    attributes = {}
    for key in item.attrs:
        try:
            value = item.attrs[key]
        except (OSError, TypeError):  # A type that NumPy lacks; we need none of those.
            continue
        attributes[key] = value.decode(errors="replace") if isinstance(value, bytes) else value
    return attributes
