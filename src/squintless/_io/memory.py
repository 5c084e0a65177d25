"""NumPy arrays and xarray objects, presented as a file's contents would be."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from squintless._errors import SquintlessError
from squintless._io.stored import Contents, Stored, in_memory


def memory_contents(data: ArrayLike | xr.DataArray | xr.Dataset) -> Contents:
    """The arrays of ``data``. Nothing is copied, and a lazy xarray object stays lazy."""
    if isinstance(data, xr.Dataset):
        arrays = [_entry(name, variable) for name, variable in data.variables.items()]
        return Contents("xarray", arrays, data.attrs)
    if isinstance(data, xr.DataArray):
        labels = [_entry(name, c.variable) for name, c in data.coords.items() if c.ndim <= 1]
        channel = _entry(data.name or "H", data.variable)
        return Contents("xarray", [channel, *labels], only=channel)
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        data = np.where(np.ma.getmaskarray(data), np.nan, np.ma.getdata(data))
    try:
        return Contents("NumPy", [in_memory("array", np.asarray(data))])
    except (TypeError, ValueError, RuntimeError) as error:
        raise SquintlessError(
            f"Cannot make an array of the channel ({error}). Pass a NumPy array, an xarray "
            "object or a file's path."
        ) from error


def _entry(name: object, variable: xr.Variable) -> Stored:
    dtype = variable.dtype if isinstance(variable.dtype, np.dtype) else np.dtype(object)
    return Stored(
        str(name),
        variable.shape,
        dtype,
        lambda box: variable[box].values,
        tuple(map(str, variable.dims)),
        variable.attrs,
        is_loaded=variable.chunks is None and "source" not in variable.encoding,
    )
