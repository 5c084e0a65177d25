"""An array's geometry as the variables of our own files."""

from dataclasses import replace

import numpy as np

from squintless._channel.element import ISOTROPIC, TR38901, Element, Tabulated
from squintless._channel.geometry import Geometry
from squintless._errors import SquintlessError
from squintless._io.record import Field, field
from squintless._io.stored import Contents, Stored, reading

_PORTS = ("tx_x", "tx_y", "tx_z", "tx_polarization")
_ORIENTATION = ("tx_bearing_deg", "tx_downtilt_deg", "tx_slant_deg")
#: ``tx_element`` holds a place in this list.
_ELEMENTS = [ISOTROPIC.name, TR38901.name, Tabulated.name]
PATTERN_FIELDS = ("pattern_azimuth_deg", "pattern_elevation_deg", "pattern_gain_db")
_MOST_VALUES = 1 << 24


def geometry_fields(geometry: Geometry) -> dict[str, Field]:
    """Coordinates, which follow a channel that is sliced. Positions are in the scene's frame."""
    fields = {
        name: field("tx", values, "wavelength", f"{name[-1]} of the port, from the array's centre")
        for name, values in zip(_PORTS, geometry.to_scene(geometry.positions).T, strict=False)
    }
    fields[_PORTS[3]] = field("tx", geometry.polarization, "1", "polarisation, from 0")
    for name, angle in zip(_ORIENTATION, geometry.orientation, strict=True):
        if geometry.is_turned:
            fields[name] = field((), angle, "degree", f"the array's {name.split('_')[1]}")
    if not (element := geometry.element).is_isotropic:
        kind = _ELEMENTS.index(element.name)
        fields["tx_element"] = field((), kind, "1", "1 for TR 38.901, 2 for pattern_gain_db")
    if isinstance(element, Tabulated):
        across, up, gain = PATTERN_FIELDS
        fields[across] = field(across, element.azimuths_deg, "degree", "from the array's broadside")
        fields[up] = field(up, element.elevations_deg, "degree", "in the array's frame")
        fields[gain] = field([across, up], element.gains_db, "dBi", "an element's gain")
    return fields


def stored_geometry(source: str, contents: Contents, *, pattern: bool = True) -> Geometry | None:
    """What `geometry_fields` put in a file, if it is there; its ``pattern`` only if asked."""
    arrays = {a.name: a for a in contents.arrays if a.numeric and a.size <= _MOST_VALUES}
    if not all(name in arrays for name in _PORTS):
        return None
    with reading(source):
        *axes, polarization = (arrays[name].whole().ravel() for name in _PORTS)
        positions = np.column_stack(axes).astype(float)
        turns = [float(arrays[n].whole().item()) if n in arrays else 0.0 for n in _ORIENTATION]
        if len(polarization) != len(positions) or not np.isfinite(positions + turns).all():
            raise ValueError(f"{', '.join(_PORTS)} do not describe an array")
        element = _stored_element(source, arrays) if pattern else ISOTROPIC
    centred, (bearing, downtilt, slant) = positions - positions.mean(axis=0), turns
    geometry = Geometry(centred, polarization.astype(np.int64), (bearing, downtilt, slant), element)
    return replace(geometry, positions=geometry.to_array(centred))


def _stored_element(source: str, arrays: dict[str, Stored]) -> Element:
    kind = _ELEMENTS[int(arrays["tx_element"].whole().item()) if "tx_element" in arrays else 0]
    if kind != Tabulated.name:
        return TR38901 if kind == TR38901.name else ISOTROPIC
    if not all(name in arrays for name in PATTERN_FIELDS):
        raise SquintlessError(
            f"{source} was made with a table of the element's gain, and no longer holds it. Give "
            "that table as --element, or pass the whole Dataset."
        )
    across, up, gains = (arrays[name].whole().astype(float) for name in PATTERN_FIELDS)
    pattern = Tabulated(across.ravel(), up.ravel(), gains)
    corners = pattern.gain_db(np.array([-180.0, 180.0]), np.array([-90.0, 90.0]))
    if not np.isfinite(corners.sum() + gains.sum()):
        raise ValueError(f"{PATTERN_FIELDS[-1]} is not finite")
    return pattern
