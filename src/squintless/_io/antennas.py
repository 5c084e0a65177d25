"""An array's geometry in files: a user's table of positions, and our own variables."""

from pathlib import Path
from typing import Annotated

import numpy as np

from squintless._arrays import Real
from squintless._channel.geometry import Geometry
from squintless._errors import SquintlessError
from squintless._io.record import Field, field
from squintless._io.stored import Contents, reading
from squintless._io.tables import Column, read_table

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
_STORED = ("tx_x", "tx_y", "tx_z", "tx_polarization")


def read_positions(path: Path) -> Annotated[Real, "antenna 3"]:
    """The columns x, y and z, in metres unless their headings say otherwise."""
    table = read_table(path, [[Column(axis, _METRES, 1e9, implied=True) for axis in "xyz"]])
    if not len(table.values["x"]):
        raise SquintlessError(f"{path} has a header but no antennas. Add a row for each.")
    return np.column_stack(list(table.values.values()))


def geometry_fields(geometry: Geometry) -> dict[str, Field]:
    """Coordinates along ``tx``, which therefore follow a channel that is sliced."""
    fields = {
        name: field("tx", values, "wavelength", f"{name[-1]} of the port, from the array's centre")
        for name, values in zip(_STORED, geometry.positions.T, strict=False)
    }
    return fields | {_STORED[3]: field("tx", geometry.polarization, "1", "polarisation, from 0")}


def stored_geometry(source: str, contents: Contents) -> Geometry | None:
    """What `geometry_fields` put in a file, if it is there."""
    arrays = {array.name: array for array in contents.arrays if array.numeric}
    if not all(name in arrays and arrays[name].size <= 1 << 24 for name in _STORED):
        return None
    with reading(source):
        *axes, polarization = (arrays[name].whole().ravel() for name in _STORED)
        positions = np.column_stack(axes).astype(float)
        if len(polarization) != len(positions) or not np.isfinite(positions).all():
            raise ValueError(f"{', '.join(_STORED)} do not describe an array")
    return Geometry(positions - positions.mean(axis=0), polarization.astype(np.int64))
