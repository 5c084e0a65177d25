"""Targets as people write them, and as the geometry takes them."""

from numbers import Real as Number
from typing import Any

import numpy as np

from squintless._arrays import Real
from squintless._channel.geometry import Geometry, Targets
from squintless._errors import SquintlessError, warn
from squintless._io.text import printable
from squintless._io.units import parse_number, split_numbers
from squintless._options import checks
from squintless._options.geometry import wavelength_m

MAX_TARGETS = 64


def asks_for_file(given: Any) -> bool:
    """Whether each link is to have the targets that its file holds."""
    return isinstance(given, str) and given.strip().lower() == "file"


def read_targets(given: Any, most: int | None = MAX_TARGETS) -> Targets:
    """Rows of azimuth, elevation and range in metres, from numbers, ``AZ:EL:RANGE`` or tuples."""
    targets, widths = read_spans(given, most)
    if widths is not None:
        raise SquintlessError("Only design and compare take a target's span A..B. Give one angle.")
    return targets


def read_spans(given: Any, most: int | None = MAX_TARGETS) -> tuple[Targets, Real | None]:
    """The same where an angle may be ``A..B``: the middles, and the widths if there are any."""
    if isinstance(given, list | tuple) and len(given) == 1 and isinstance(given[0], str):
        given = given[0]
    if isinstance(given, str):
        given = split_numbers(given)
    elif hasattr(given, "shape") and (len(given.shape) != 2 or 1 in given.shape):
        if given.shape in ((1, 2), (1, 3)):
            warn("An array of one row lists azimuths. For one target, pass [(azimuth, elevation)].")
        given = np.ravel(given).tolist()
    items = [] if given is None else [given] if isinstance(given, Number) else list(given)
    if most and len(items) > most:
        raise SquintlessError(f"--targets lists {len(items)}. Give at most {most}.")
    first, last = np.array([_ends(item) for item in items]).reshape(-1, 2, 3).swapaxes(0, 1)
    widths = last[:, :2] - first[:, :2]
    first[:, :2] += widths / 2
    return first.copy(), widths if widths.any() else None


def _ends(item: Any) -> list[tuple[float, float, float]]:
    if not isinstance(item, str) or ".." not in item:
        return [_target(item)] * 2
    spans = [part.split("..") for part in item.split(":")]
    if "..." in item or any(len(ends) > 2 - (place > 1) for place, ends in enumerate(spans)):
        raise SquintlessError(
            f"--targets has '{printable(item)}'. Write a span as A..B, or A..B:C..D with "
            "elevations. A range has no span."
        )
    first, last = (_target(":".join(ends[end] for ends in spans)) for end in (0, -1))
    if first[0] > last[0] or first[1] > last[1]:
        raise SquintlessError(
            f"--targets has '{printable(item)}', which runs backwards. Give the lower angle first."
        )
    return [first, last]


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
    for target in targets[geometry.directions(targets)[:, 0] < -1e-9]:
        if not geometry.element.is_isotropic:
            warn(
                f"The target at {target[0]:g} degrees is behind the array, where an element has "
                f"{10 * np.log10(geometry.element_gain(target)):.0f} dBi. Check --orientation."
            )
        elif geometry.is_turned and not geometry.extent[0]:
            warn(
                f"Targets are in the scene's angles, so {target[0]:g} degrees is behind the array "
                "and acts as its mirror image in front. Check --orientation."
            )
        elif not geometry.extent[0]:
            warn(
                f"Targets are in degrees from broadside, so {target[0]:g} is behind the array and "
                f"acts as {np.copysign(180, target[0]) - target[0]:g}."
            )
    if np.isinf(targets[:, 2]).all():
        return targets
    scaled = np.asarray(targets / (1, 1, wavelength_m(carrier_hz, "A target's range")))
    if scaled[:, 2].min() <= np.linalg.norm(geometry.positions, axis=1).max():
        warn(f"A target {targets[:, 2].min():g} m from the centre is within the array's own size.")
    return scaled
