"""The project's netCDF files: versioned, self-describing and the same bytes every time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from squintless._errors import SquintlessError
from squintless._io.atomic import atomic
from squintless._io.version import FORMAT_VERSION

_COMPRESS_FROM_VALUES = 512


def variable(
    dims: str | Sequence[str], values: ArrayLike, units: str, long_name: str, **attrs: Any
) -> xr.Variable:
    """A variable or coordinate with its ``units`` and ``long_name``. ``dims`` may be "a b"."""
    names = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(names, np.asarray(values), {"units": units, "long_name": long_name, **attrs})


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write atomically. A complex variable gains a last dimension ``complex`` of size 2.

    netCDF4's own complex type embeds the time of writing, which this form does not.
    """
    stored = dataset.drop_encoding().assign_attrs(format_version=FORMAT_VERSION)
    encoding = {}
    for name, array in dataset.variables.items():
        if not {"units", "long_name"} <= array.attrs.keys():
            raise ValueError(f"{name} needs the attributes units and long_name")
        if array.dtype.kind == "c":
            pairs = np.stack([array.values.real, array.values.imag], axis=-1)
            stored[name] = xr.Variable((*array.dims, "complex"), pairs, array.attrs)
        if array.dtype.kind in "biufc" and array.size >= _COMPRESS_FROM_VALUES:
            encoding[name] = {"zlib": True, "complevel": 4, "shuffle": True}
    with atomic(path) as partial:
        stored.to_netcdf(partial, engine="netcdf4", encoding=encoding)


def read_dataset(path: Path) -> xr.Dataset:
    """Load a file that `write_dataset` wrote, with its complex variables restored."""
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, RuntimeError) as error:
        raise SquintlessError(f"Cannot read {path}: {error}. Pull or rebuild it.") from error
    version = dataset.attrs.get("format_version")
    if version != FORMAT_VERSION:
        raise SquintlessError(
            f"{path} has format_version {version}, and this release reads {FORMAT_VERSION}. "
            "Upgrade squintless, or rebuild the file."
        )
    for name, array in list(dataset.data_vars.items()):
        if array.dims[-1:] == ("complex",):
            values = array.values[..., 0] + 1j * array.values[..., 1]
            dataset[name] = xr.Variable(array.dims[:-1], values, array.attrs)
    return dataset
