"""The project's netCDF files: versioned, self-describing and the same bytes every time.

Libraries are imported where they are used, so that the commands start without them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from squintless._errors import SquintlessError
from squintless._io.atomic import atomic
from squintless._io.record import Field, Record
from squintless._io.stored import join_last_axis
from squintless._io.version import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray as xr

_COMPRESS_FROM_VALUES = 512


def variable(
    dims: str | Sequence[str], values: ArrayLike, units: str, long_name: str, **attrs: Any
) -> xr.Variable:
    """A variable or coordinate with its ``units`` and ``long_name``. ``dims`` may be "a b"."""
    import xarray as xr

    names = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(names, np.asarray(values), {"units": units, "long_name": long_name, **attrs})


def write_netcdf(
    record: Record,
    path: Path,
    streamed: Mapping[str, Iterable[NDArray[Any]]] | None = None,
    *,
    compress: bool = False,
) -> None:
    """Write atomically. A complex array gains a last dimension ``complex`` of size 2.

    netCDF4's own complex type embeds the time of writing, which this form does not. A variable
    named in ``streamed`` takes its values from there, in chunks of its first axis.
    """
    from squintless._io.netcdf_file import open_netcdf

    auxiliary = {name: f.dims for name, f in record.coordinates.items() if f.dims != (name,)}
    with atomic(path) as partial, open_netcdf(partial, "w") as file:
        file.setncatts({**record.attrs, "format_version": FORMAT_VERSION})
        # xarray looks here for the coordinates that lie along no variable.
        spanned = [set(array.dims) for array in record.variables.values()]
        if alone := [k for k, dims in auxiliary.items() if not any({*dims} <= s for s in spanned)]:
            file.setncattr("coordinates", " ".join(alone))
        for dim, size in record.sizes.items():
            file.createDimension(dim, size)
        for name, array in record.fields.items():
            kind = array.values.dtype.kind
            along = [other for other, used in auxiliary.items() if set(used) <= set(array.dims)]
            labels = {"coordinates": " ".join(along)} if along and name in record.variables else {}
            if kind in "UO":
                _write_characters(file, name, array).setncatts(labels)
                continue
            if kind == "c" and "complex" not in file.dimensions:
                file.createDimension("complex", 2)
            dims = (*array.dims, "complex") if kind == "c" else array.dims
            dtype: Any = np.int8 if kind == "b" else array.values.real.dtype
            packed = compress and array.values.size >= _COMPRESS_FROM_VALUES
            stored = file.createVariable(name, dtype, dims, zlib=packed, fill_value=False)
            # netCDF has no booleans; this attribute is how xarray knows them.
            stored.setncatts(
                {**array.attrs, **({"dtype": "bool"} if kind == "b" else {}), **labels}
            )
            start = 0
            for chunk in (streamed or {}).get(name, [array.values]):
                where = slice(start, start := start + len(chunk)) if array.dims else ...
                stored[where] = _parts(chunk) if kind == "c" else chunk


def _parts(values: NDArray[Any]) -> NDArray[Any]:
    """With a last axis of real and imaginary part. A result is too large to copy for that."""
    return np.asarray(values, order="C")[..., None].view(values.real.dtype)


def _write_characters(file: Any, name: str, array: Field) -> Any:
    """netCDF can crash on strings of variable length if their file is open twice, as in a notebook.

    xarray reads these as strings.
    """
    texts = np.array([str(text).encode() for text in array.values.flat], "S")
    encoded = texts.reshape(*array.values.shape, 1).view("S1")
    length = file.createDimension(f"{name}_characters", encoded.shape[-1]).name
    stored = file.createVariable(name, "S1", (*array.dims, length), fill_value=False)
    stored[...] = encoded
    stored.setncatts({**array.attrs, "_Encoding": "utf-8"})
    return stored


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write a workflow's result: compressed, and with every variable described."""
    for name, array in dataset.variables.items():
        if not {"units", "long_name"} <= array.attrs.keys():
            raise ValueError(f"{name} needs the attributes units and long_name")
    write_netcdf(Record.from_xarray(dataset), path, compress=True)


def read_dataset(path: Path) -> xr.Dataset:
    """Load a file that `write_dataset` wrote, with its complex variables restored."""
    import xarray as xr

    from squintless._io.netcdf_file import open_netcdf

    try:
        with open_netcdf(path) as file:
            store = xr.backends.NetCDF4DataStore(file, lock=False)  # type: ignore[no-untyped-call]
            dataset = xr.open_dataset(store, decode_timedelta=False).load()
        dataset.set_close(None)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SquintlessError(f"Cannot read {path}: {cause}. Pull or rebuild it.") from error
    version = dataset.attrs.get("format_version")
    if version != FORMAT_VERSION:
        raise SquintlessError(
            f"{path} has format_version {version}, and this release reads {FORMAT_VERSION}. "
            "Upgrade squintless, or rebuild the file."
        )
    for name, array in list(dataset.variables.items()):
        if array.dtype == object:
            dataset[name] = array.astype(str)
        elif array.dims[-1:] == ("complex",) and name in dataset.data_vars:
            values = join_last_axis(array.values)
            dataset[name] = xr.Variable(array.dims[:-1], values, array.attrs)
    return dataset
