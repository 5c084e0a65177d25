"""From the options that describe an array to a checked geometry."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np

from squintless._channel.array import SPEED_OF_LIGHT_M_PER_S
from squintless._channel.element import ISOTROPIC, TR38901, Element
from squintless._channel.geometry import SAME_PLACE, Geometry
from squintless._errors import SquintlessError, warn
from squintless._io.antennas import stored_geometry
from squintless._io.channels import Channels
from squintless._io.patterns import read_pattern
from squintless._io.positions import LIKELY_SPACING, read_positions
from squintless._io.text import printable
from squintless._io.units import parse_number, split_numbers
from squintless._options import checks
from squintless._options.given import Options
from squintless._options.names import AntennaOrder, element_named
from squintless._options.option import Subject
from squintless._options.table import OPTIONS

MAX_ANTENNAS = 1 << 24
_ORDER_OF_LAYOUT = {"deepmimo": "rows", "sionna": "columns", "quadriga": "columns-up"}
_NUMBERED = {"rows": "along rows", "columns": "along columns", "columns-up": "up the columns"}


class _WrongCount(SquintlessError):
    """The options describe another number of antennas than there are."""


@dataclass(frozen=True)
class Array:
    """A geometry, and how its ports' places and its element are known."""

    geometry: Geometry
    origin: str = ""
    pattern_file: str = ""
    #: How a grid is numbered, if an option or the layout says.
    order: str | None = None

    @property
    def description(self) -> str:
        """All of that in words."""
        geometry = self.geometry
        parts = [describe(geometry) + (f" ({self.origin})" if self.origin else "")]
        if geometry.is_turned:
            parts.append("bearing {:g}, downtilt {:g}, slant {:g}".format(*geometry.orientation))
        if self.pattern_file:
            parts.append(f"elements as in {self.pattern_file}")
        elif not geometry.element.is_isotropic:
            parts.append(geometry.element.description)
        return "; ".join(parts)


def wavelength_m(carrier_hz: float | None, what: str) -> float:
    """The carrier's wavelength, which ``what`` needs since it is in metres."""
    if not carrier_hz or carrier_hz < 0:
        raise SquintlessError(f"{what} is in metres, so it needs the carrier. Give --carrier.")
    return SPEED_OF_LIGHT_M_PER_S / carrier_hz


def places_ports(options: Options) -> bool:
    """Whether they say where the ports are, beyond how the array is turned and radiates."""
    names = {name for name, option in OPTIONS.items() if option.subject is Subject.ARRAY}
    return any(options.given[name] is not None for name in names - {"orientation", "element"})


def array_of(channels: Channels, options: Options) -> Array:
    """What the options say, over what the file stores, over a half-wavelength line."""
    antennas, source = channels.shape[3], channels.source
    stored = None
    if not channels.axes.uplink:  # A file stores its transmitter.
        stored = stored_geometry(source, channels.contents, pattern=options.element is None)
    if stored is None or places_ports(options):
        try:
            array = _ports(options, antennas, channels.band.carrier_hz, channels.axes.layout)
        except _WrongCount as error:
            raise SquintlessError(f"{error} {channels.uplink_hint}".rstrip()) from None
    elif len(stored) != antennas:
        raise SquintlessError(
            f"{source} stores the positions of {len(stored)} antennas, and the channel was read "
            f"with {antennas}. Check the axes."
        )
    else:
        array = Array(stored, "from the file")
    if stored is None:
        return _mounted(array, options)
    kept = replace(array.geometry, orientation=stored.orientation, element=stored.element)
    array = _mounted(replace(array, geometry=kept), options)
    turned = stored.is_turned and not np.allclose(stored.rotation, array.geometry.rotation)
    if turned or not _same(stored, array.geometry):
        warn(f"The options replace the array that {source} stores: {Array(stored).description}.")
    return array


def make_array(options: Options, antennas: int | None, carrier_hz: float | None) -> Array:
    """``antennas`` counts ports. It may be None if the options give the size."""
    return _mounted(_ports(options, antennas, carrier_hz, None), options)


def _mounted(array: Array, options: Options) -> Array:
    geometry = mounted(array.geometry, options.orientation, options.element)
    file = options.element is not None and not element_named(options.element)
    name = printable(Path(str(options.element)).name) if file else ""
    return replace(array, geometry=geometry, pattern_file=name)


def mounted(geometry: Geometry, orientation: Any, element: str | PathLike[str] | None) -> Geometry:
    """With this orientation and element, where they are given."""
    if orientation is not None:
        geometry = replace(geometry, orientation=_orientation(orientation))
    return geometry if element is None else replace(geometry, element=_element(element))


def _orientation(given: Any) -> tuple[float, float, float]:
    form = "Write AZ, AZ:TILT or AZ:TILT:ROLL, in degrees."
    if isinstance(given, str):
        parts = split_numbers(given.strip("() "))
        try:
            texts = parts[0].split(":") if len(parts) == 1 else parts
            given = [parse_number(text.rstrip("\u00b0 ")) for text in texts]
        except SquintlessError as error:
            raise SquintlessError(f"--orientation: {error} {form}") from None
        if len(parts) == 2:  # With a decimal comma, it would be one angle.
            raise SquintlessError(f"--orientation lists {' and '.join(parts)}. {form}")
    angles = checks.numbers("--orientation", given, -360, 360)
    if not 1 <= len(angles) <= 3:
        raise SquintlessError(f"--orientation has {len(angles)} angles. {form}")
    if max(map(abs, angles)) <= 2 * np.pi and any(round(angle, 2) != angle for angle in angles):
        warn("--orientation is in degrees, and these look like the radians that Sionna takes.")
    bearing, downtilt, slant = (*angles, 0.0, 0.0)[:3]
    return bearing, downtilt, slant


def _element(given: str | PathLike[str]) -> Element:
    if name := element_named(given):
        return ISOTROPIC if name == ISOTROPIC.name else TR38901
    if not isinstance(given, str | PathLike) or not Path(given).is_file():
        raise SquintlessError(
            f"--element '{printable(given, 200)}' is neither iso, tr38901 nor a file. Give one of "
            "those, or a table of azimuth_deg, elevation_deg and gain_db."
        )
    return read_pattern(Path(given))


def _same(first: Geometry, second: Geometry) -> bool:
    return np.array_equal(first.polarization, second.polarization) and bool(
        np.abs(first.positions - second.positions).max() < SAME_PLACE
    )


def _ports(
    options: Options, antennas: int | None, carrier_hz: float | None, layout: str | None
) -> Array:
    count = options.polarizations or 1
    if options.polarization_order and options.polarizations is None:
        raise SquintlessError("--polarization-order needs --polarizations 2. Add that.")
    usual = "alternating" if layout == "quadriga" else "blocks"
    alternating = (options.polarization_order or usual) == "alternating"
    if options.positions is not None:
        if (options.array, options.spacing, options.antenna_order) != (None, None, None):
            raise SquintlessError(
                "--positions describes the whole array. Leave out --array, --spacing and "
                "--antenna-order."
            )
        path = Path(options.positions)
        places, polarization = read_positions(path, lambda: wavelength_m(carrier_hz, "--positions"))
        if polarization.any() and (options.polarization_order or options.polarizations == 1):
            raise SquintlessError(
                f"{path} gives each port's polarisation. Leave out --polarizations and "
                "--polarization-order."
            )
        count = 1 if polarization.any() else count
        _check_count(f"{path} has {len(places)} rows", len(places), count, antennas)
        geometry = Geometry.at(places, count, alternating=alternating)
        geometry = replace(geometry, polarization=polarization) if polarization.any() else geometry
        return Array(geometry, f"from {printable(path.name)}")
    rows, columns = (1, (antennas or 0) // count) if options.array is None else _size(options.array)
    _check_count(
        f"--array {rows}x{columns} has {rows * columns} positions", rows * columns, count, antennas
    )
    order = options.antenna_order or _ORDER_OF_LAYOUT.get(layout or "")
    if order is None and rows > 1:
        raise SquintlessError(
            f"Nothing says how the antennas of --array {rows}x{columns} are numbered. Give "
            "--antenna-order rows (from the bottom row, along +y and then up, as in DeepMIMO), "
            "columns (from the top row, down and then along +y, as in Sionna) or columns-up (from "
            "the bottom row, up and then along +y, as in QuaDRiGa)."
        )
    spacing = 0.5 if options.spacing is None else options.spacing
    if spacing < LIKELY_SPACING[0]:
        raise SquintlessError(f"--spacing is {spacing:g}. Give it in wavelengths, as in 0.5.")
    geometry = Geometry.grid(
        rows, columns, order or "rows", spacing, count, alternating=alternating
    )
    return Array(geometry, "" if places_ports(options) else "assumed; see --array", order=order)


def _size(array: str | Sequence[int]) -> tuple[int, int]:
    parts: Any = array
    if isinstance(array, str):
        found = re.fullmatch(r"\s*(\d{1,9})\s*[x\u00d7*,]\s*(\d{1,9})\s*", array, re.IGNORECASE)
        parts = found and [int(part) for part in found.groups()]
    if np.shape(parts) != (2,):
        raise SquintlessError(f"--array is '{printable(array)}'. Give rows and columns, as in 4x8.")
    return checks.whole("--array", parts[0]), checks.whole("--array", parts[1])


def _check_count(given: str, positions: int, polarizations: int, antennas: int | None) -> None:
    ports = positions * polarizations
    if ports > MAX_ANTENNAS:
        raise SquintlessError(f"{given}, over the size limit of {MAX_ANTENNAS:,} antennas.")
    if antennas not in (None, ports):
        both = f", or {ports} ports in two polarisations" if polarizations > 1 else ""
        remedy = "Add --polarizations 2" if antennas == 2 * ports else "Correct one of them"
        raise _WrongCount(f"{given}{both}, but there are {antennas} antennas. {remedy}.")


def describe(geometry: Geometry) -> str:
    """Its ports in words. A regular grid is recognised from its positions."""
    count, first = len(geometry.masks()), geometry.polarization == geometry.polarization[0]
    places, alternating = geometry.positions[first], count > 1 and geometry.alternates
    both = "" if count == 1 else f", two {'alternating ' if alternating else ''}polarisations"
    rows = len(np.unique(places[:, 2].round(3)))
    spacing = float(np.linalg.norm(places[1] - places[0])) if len(places) > 1 else 0.5
    for order in get_args(AntennaOrder) if len(geometry) % (rows * count) == 0 else ():
        columns = len(geometry) // (rows * count)
        grid = Geometry.grid(rows, columns, order, spacing, count, alternating=alternating)
        if _same(grid, geometry):
            shape = f"{rows} rows of {columns}, numbered {_NUMBERED[order]}"
            shape = shape if rows > 1 else f"line of {len(places)} along y"
            return f"{shape}, {spacing:.4g} wavelengths apart{both}"
    size = " x ".join(f"{length:.3g}" for length in geometry.extent)
    return f"{len(places)} positions within {size} wavelengths{both}"
