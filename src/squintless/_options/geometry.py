"""From the options that describe an array and its targets to a checked geometry."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real as Number
from pathlib import Path
from typing import Any

import numpy as np

from squintless._channel.array import SPEED_OF_LIGHT_M_PER_S
from squintless._channel.geometry import SAME_PLACE, Geometry, Targets
from squintless._errors import SquintlessError, warn
from squintless._io.antennas import read_positions, stored_geometry
from squintless._io.channels import Channels
from squintless._io.text import printable
from squintless._io.units import parse_number, split_numbers
from squintless._options import checks
from squintless._options.names import AntennaOrder, ArrayOptions

MAX_TARGETS, MAX_ANTENNAS = 64, 1 << 24
_ORDER_OF_LAYOUT: dict[str, AntennaOrder] = {"deepmimo": "rows", "sionna": "columns"}
#: Neighbouring antennas are rarely nearer or farther than this, in wavelengths.
_LIKELY_SPACING = (0.02, 20)


@dataclass(frozen=True)
class Array:
    """A geometry, and in words what it is and how it is known."""

    geometry: Geometry
    description: str


def wavelength_m(carrier_hz: float | None, what: str) -> float:
    """The carrier's wavelength, which ``what`` needs since it is in metres."""
    if not carrier_hz or carrier_hz < 0:
        raise SquintlessError(f"{what} is in metres, so it needs the carrier. Give --carrier.")
    return SPEED_OF_LIGHT_M_PER_S / carrier_hz


def array_of(channels: Channels, options: ArrayOptions) -> Array:
    """The options' array; without any, the file's, or else a half-wavelength line."""
    antennas, stored = channels.shape[3], stored_geometry(channels.source, channels.contents)
    if stored is not None and options == ArrayOptions():
        if len(stored) != antennas:
            raise SquintlessError(
                f"{channels.source} stores the positions of {len(stored)} antennas, and the "
                f"channel was read with {antennas}. Check the axes."
            )
        return Array(stored, f"{describe(stored)} (from the file)")
    array = make_array(options, antennas, channels.band.carrier_hz, channels.axes.origin)
    if stored is not None and not _same(stored, array.geometry):
        warn(f"The options replace the array that {channels.source} stores: {describe(stored)}.")
    return array


def _same(first: Geometry, second: Geometry) -> bool:
    return np.array_equal(first.polarization, second.polarization) and bool(
        np.abs(first.positions - second.positions).max() < SAME_PLACE
    )


def make_array(
    options: ArrayOptions, antennas: int | None, carrier_hz: float | None, axes_from: str = ""
) -> Array:
    """``antennas`` counts ports. It may be None if the options give the size."""
    count = 1 if options.polarizations is None else options.polarizations
    count = checks.whole("--polarizations", count, 1, 2)
    if options.positions is not None:
        if (options.array, options.spacing, options.antenna_order) != (None, None, None):
            raise SquintlessError(
                "--positions describes the whole array. Leave out --array, --spacing and "
                "--antenna-order."
            )
        metres = read_positions(path := Path(options.positions))
        _check_count(f"{path} has {len(metres)} rows", len(metres), count, antennas)
        geometry = Geometry.at(metres / wavelength_m(carrier_hz, "--positions"), count)
        warn(*_position_doubts(path, geometry.positions[: len(metres)]))
        return Array(geometry, f"{describe(geometry)} (from {printable(path.name)})")
    rows, columns = (1, (antennas or 0) // count) if options.array is None else _size(options.array)
    _check_count(
        f"--array {rows}x{columns} has {rows * columns} positions", rows * columns, count, antennas
    )
    order = options.antenna_order or _ORDER_OF_LAYOUT.get(axes_from.removeprefix("--layout "))
    if order is None and rows > 1:
        raise SquintlessError(
            f"Nothing says how the antennas of --array {rows}x{columns} are numbered. Give "
            "--antenna-order rows (from the bottom row, along +y and then up, as in DeepMIMO) or "
            "columns (from the top row, down and then along +y, as in Sionna)."
        )
    checks.choice("--antenna-order", order or "rows", AntennaOrder)
    spacing = (
        0.5 if options.spacing is None else checks.number("--spacing", options.spacing, 0, 1000)
    )
    if spacing < _LIKELY_SPACING[0]:
        raise SquintlessError(f"--spacing is {spacing:g}. Give it in wavelengths, as in 0.5.")
    geometry = Geometry.grid(rows, columns, order or "rows", spacing, count)
    assumed = " (assumed; see --array)" * (options == ArrayOptions())
    return Array(geometry, describe(geometry) + assumed)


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
        both = f", or {ports} ports in two polarisations" * (polarizations > 1)
        remedy = "Add --polarizations 2" if antennas == 2 * ports else "Correct one of them"
        raise SquintlessError(f"{given}{both}, but there are {antennas} antennas. {remedy}.")


def _position_doubts(path: Path, positions: Any) -> Iterator[str]:
    from scipy.spatial import KDTree

    if len(positions) > 1:
        gap = float(np.median(KDTree(positions).query(positions, [2])[0]))
        if not _LIKELY_SPACING[0] <= gap <= _LIKELY_SPACING[1]:
            yield (
                f"Neighbours in {path} are {gap:.3g} wavelengths apart. Positions are in metres "
                "unless the header says otherwise, as in 'x (mm)', and with --polarizations 2 "
                "each is listed once."
            )


def describe(geometry: Geometry) -> str:
    """The array in words. A regular grid is recognised from its positions."""
    count = len(geometry.masks())
    both, places = ", two polarisations" * (count > 1), geometry.positions[: len(geometry) // count]
    rows = len(np.unique(places[:, 2].round(3)))
    spacing = float(np.linalg.norm(places[1] - places[0])) if len(places) > 1 else 0.5
    for order in ("rows", "columns") if len(geometry) % (rows * count) == 0 else ():
        if _same(Geometry.grid(rows, len(places) // rows, order, spacing, count), geometry):
            shape = f"{rows} rows of {len(places) // rows}, numbered along {order}"
            shape = shape if rows > 1 else f"line of {len(places)} along y"
            return f"{shape}, {spacing:.4g} wavelengths apart{both}"
    size = " x ".join(f"{length:.3g}" for length in geometry.extent)
    return f"{len(places)} positions within {size} wavelengths{both}"


def read_targets(given: Any, most: int | None = MAX_TARGETS) -> Targets:
    """Rows of azimuth, elevation and range in metres, from numbers, ``AZ:EL:RANGE`` or tuples."""
    if isinstance(given, str):
        given = split_numbers(given)
    elif isinstance(given, list | tuple) and len(given) == 1 and isinstance(given[0], str):
        given = split_numbers(given[0])
    elif hasattr(given, "shape") and (len(given.shape) != 2 or 1 in given.shape):
        if given.shape in ((1, 2), (1, 3)):
            warn("An array of one row lists azimuths. For one target, pass [(azimuth, elevation)].")
        given = np.ravel(given).tolist()
    items = [] if given is None else [given] if isinstance(given, Number) else list(given)
    if most and len(items) > most:
        raise SquintlessError(f"--targets lists {len(items)}. Give at most {most}.")
    return np.array([_target(item) for item in items]).reshape(-1, 3)


def _target(item: Any) -> tuple[float, float, float]:
    parts: list[Any] = item.split(":") if isinstance(item, str) else np.ravel(item).tolist()
    if not 1 <= len(parts) <= 3:
        raise SquintlessError(f"--targets has '{printable(item)}'. Write AZ, AZ:EL or AZ:EL:RANGE.")
    if isinstance(item, str):
        try:
            parts = [
                np.inf if p.lower() == "inf" else parse_number(p.rstrip("\u00b0 ")) for p in parts
            ]
        except SquintlessError as error:
            raise SquintlessError(f"--targets: {error} Write AZ, AZ:EL or AZ:EL:RANGE.") from None
    azimuth, elevation, distance = parts + [0.0, np.inf][len(parts) - 1 :]
    if not isinstance(distance, Number) or not float(distance) > 0:
        raise SquintlessError(
            f"--targets has a range of {printable(distance)}. Give metres above 0."
        )
    return (
        checks.number("--targets", azimuth, -180, 180),
        checks.number("An elevation in --targets", elevation, -90, 90),
        float(distance),
    )


def aim(targets: Targets, geometry: Geometry, carrier_hz: float | None) -> Targets:
    """``targets`` with their ranges in wavelengths, as the geometry takes them."""
    for angle in targets[:, 0] if not geometry.extent[0] else ():
        if abs(angle) > 90:
            warn(
                f"Targets are in degrees from broadside, so {angle:g} is behind the array and "
                f"acts as {np.copysign(180, angle) - angle:g}."
            )
    if np.isinf(targets[:, 2]).all():
        return targets
    scaled = np.asarray(targets / (1, 1, wavelength_m(carrier_hz, "A target's range")))
    if scaled[:, 2].min() <= np.linalg.norm(geometry.positions, axis=1).max():
        warn(f"A target {targets[:, 2].min():g} m from the centre is within the array's own size.")
    return scaled
