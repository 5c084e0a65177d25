"""Quiet sectors as people write them, and whether an array can keep to them."""

from math import prod
from numbers import Number
from typing import Any

import numpy as np

from squintless._arrays import Real
from squintless._beamforming.sectors import Sector
from squintless._channel.geometry import Geometry, targets_along
from squintless._design.downlink import Station
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._io.units import parse_number, split_numbers
from squintless._options import checks

MAX_SECTORS, MAX_SECTOR_POINTS = 16, 1 << 18
_FORM = "Write each sector as A..B, in degrees of azimuth, or as A..B:C..D with elevations."


def read_sectors(given: Any) -> tuple[Sector, ...]:
    """From ``A..B[:C..D],...``, or pairs ``(A, B)``, or pairs of pairs ``((A, B), (C, D))``."""
    if given is None:
        return ()
    items = [given] if isinstance(given, str | Number) else list(given)
    if len(items) == 2 and all(isinstance(item, Number) for item in items):
        items = [items]
    spans: list[Any] = []
    for item in items:
        texts = split_numbers(item) if isinstance(item, str) else None
        spans += [item] if texts is None else [_typed(text) for text in texts or [""]]
    if len(spans) > MAX_SECTORS:
        raise SquintlessError(f"--avoid lists {len(spans)} sectors. Give at most {MAX_SECTORS}.")
    return tuple(map(_sector, spans))


def _typed(text: str) -> list[list[float]]:
    spans = [part.split("..") for part in text.split(":")]
    if "..." in text or any(len(ends) != 2 for ends in spans):
        raise SquintlessError(f"--avoid has '{printable(text)}'. {_FORM}")
    try:
        return [[parse_number(end.rstrip("\u00b0 ")) for end in ends] for ends in spans]
    except SquintlessError as error:
        raise SquintlessError(f"--avoid: {error} {_FORM}") from None


def _sector(spans: Any) -> Sector:
    if np.shape(np.array(spans, dtype=object)) not in ((2,), (1, 2), (2, 2)):
        raise SquintlessError(f"--avoid has {printable(repr(spans))}. {_FORM}")
    ends = [*np.array(spans, dtype=object).ravel(), 0, 0]
    first, last = (checks.number("An azimuth in --avoid", end, -180, 360) for end in ends[:2])
    low, high = (checks.number("An elevation in --avoid", end, -90, 90) for end in ends[2:4])
    for start, stop in ((first, last), (low, high)):
        if start > stop:
            raise SquintlessError(
                f"--avoid has {start:g}..{stop:g}, which runs backwards. Give the lower angle "
                "first; a sector across the back of the array is written as 170..190."
            )
    return Sector((first, last), (low, high))


def check_sector(sector: Sector, station: Station) -> None:
    """Raise if a target lies in it, or the array is too large to keep to it."""
    if prod(sector.counts(station.geometry, station.ratios)) > MAX_SECTOR_POINTS:
        raise SquintlessError(
            f"The array is too many wavelengths across to scan all of --avoid={sector}. "
            "Give a smaller sector."
        )
    for target in station.targets if station.widths_deg is None else station.spans.places:
        if _sees_within(station.geometry, target, sector):
            place = f"{target[0]:g}:{target[1]:g}" if target[1] else f"{target[0]:g}"
            raise SquintlessError(
                f"The target at {place} degrees lies inside the quiet sector --avoid={sector}"
                f"{'' if sector.holds(*target[:2]) else ', as this array sees it'}. It cannot "
                "be both lit and avoided: move one of them."
            )


def _sees_within(geometry: Geometry, target: Real, sector: Sector) -> bool:
    """A line cannot tell the directions of a cone apart, nor a flat array its two sides.

    An element's pattern can.
    """
    toward, spread = geometry.directions(target), geometry.extent > 0
    if sector.holds(*target[:2]) or not geometry.element.is_isotropic:
        return sector.holds(*target[:2])
    if spread.sum() == 1:
        cosines = geometry.directions(sector.grid(721, 19))[..., spread]
        return bool(cosines.min() - 1e-9 <= toward[spread][0] <= cosines.max() + 1e-9)
    images = targets_along(geometry.to_scene(toward * (1 - 2 * np.eye(3)[~spread])))
    return any(sector.holds(*image[:2].round(9)) for image in images)
