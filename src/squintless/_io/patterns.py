"""A user's table of an element's gain over azimuth and elevation."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np

from squintless._arrays import Real
from squintless._channel.element import LOWEST_GAIN_DB, Tabulated
from squintless._errors import SquintlessError, warn
from squintless._io.tables import ANGLE_UNITS, Column, read_table

_COLUMNS = (
    Column("azimuth", ANGLE_UNITS, 360, aliases=("az",)),
    Column("elevation", ANGLE_UNITS, 360, aliases=("el",)),
    Column("gain", {"db": 1.0, "dbi": 1.0}, 1e4, minus_infinity=LOWEST_GAIN_DB),
)
MAX_LINES, MAX_GRID_POINTS = 1 << 20, 1 << 22
#: Angles that agree to so many decimals of a degree are the same.
_DECIMALS = 3
#: Two rows for one direction may differ by this much, or by more where both are far below the peak.
_SAME_DB, _DEEP_DB = 1.0, 25.0
#: No element has a higher peak. An antenna's mean over the sphere is at most 0 dBi.
_HIGHEST_DB, _SUSPECT_MEAN_DB = 100.0, 10.0


def read_pattern(path: Path) -> Tabulated:
    """A grid in any order, or two cuts through the broadside. Azimuths may run to 360."""
    table = read_table(path, [_COLUMNS], most_lines=MAX_LINES)
    azimuth, elevation, gain = (table.values[column.quantity] for column in _COLUMNS)
    if not len(gain):
        raise SquintlessError(f"{path} has a header but no gains. Add a row for each direction.")
    if abs(elevation).max() > 90.01:
        raise SquintlessError(
            f"{path} has an elevation of {elevation[abs(elevation).argmax()]:g} degrees. "
            "Elevations rise from the horizon, from -90 to 90; for a zenith angle, give 90 less it."
        )
    if gain.max() > _HIGHEST_DB:
        raise SquintlessError(f"{path} has a gain of {gain.max():g} dB. Give gains in dBi.")
    doubts = list(_unit_doubts(azimuth, gain, table.units["azimuth"]))
    azimuth, elevation = (azimuth.round(_DECIMALS) + 180) % 360 - 180, elevation.clip(-90, 90)
    azimuths, elevations, grid = _gridded(path, azimuth, elevation, gain.clip(LOWEST_GAIN_DB))
    if np.isnan(grid).any():
        grid = _from_cuts(path, azimuths, elevations, grid)
        doubts.append("it holds two cuts, so a gain elsewhere is their sum less the broadside's.")
    doubts += _gaps(azimuths, elevations)
    pattern = _over_the_sphere(azimuths, elevations, grid)
    if (mean_db := _mean_db(pattern)) > _SUSPECT_MEAN_DB:
        doubts.append(
            f"its mean over all directions is {mean_db:.0f} dB, and no antenna's passes 0 dBi. If "
            "these are losses from the peak, or linear gains, convert them to dBi."
        )
    warn(*(f"{path}: {doubt}" for doubt in doubts))
    return pattern


def _unit_doubts(azimuth: Real, gain: Real, unit: str) -> Iterator[str]:
    if unit == "deg" and abs(azimuth).max() <= 2.01 * np.pi and (azimuth % 1).any():
        yield "every azimuth is within 2 pi degrees. If they are radians, write 'azimuth (rad)'."
    if 0 <= gain.min() < 0.1 * gain.max() and gain.max() < _SUSPECT_MEAN_DB:
        yield "no gain is below 0 dB. If they are linear, convert them to dBi."


def _gridded(
    path: Path, azimuth: Real, elevation: Real, gain: Real
) -> tuple[Real, Real, Annotated[Real, "azimuth elevation"]]:
    """The distinct angles, and the gain at each pair of them; NaN where there is no row."""
    azimuths, across = np.unique(azimuth.round(_DECIMALS), return_inverse=True)
    elevations, up = np.unique(elevation.round(_DECIMALS), return_inverse=True)
    if len(azimuths) * len(elevations) > MAX_GRID_POINTS:
        raise SquintlessError(
            f"{path} has {len(azimuths):,} azimuths and {len(elevations):,} elevations, over the "
            f"size limit of {MAX_GRID_POINTS:,} pairs. Give the pattern on a coarser grid."
        )
    highest, lowest = np.full((2, len(azimuths), len(elevations)), np.nan)
    np.fmax.at(highest, (across, up), gain)
    np.fmin.at(lowest, (across, up), gain)
    for row, column in np.argwhere(
        (highest - lowest > _SAME_DB) & (highest > gain.max() - _DEEP_DB)
    ):
        raise SquintlessError(
            f"{path} gives both {lowest[row, column]:g} and {highest[row, column]:g} dB toward "
            f"azimuth {azimuths[row]:g}, elevation {elevations[column]:g}. Keep one frequency and "
            "one polarisation, or their total."
        )
    for pole in np.flatnonzero(abs(elevations) == 90):  # It needs only one row.
        known = highest[:, pole]
        highest[:, pole] = np.where(np.isnan(known), np.nanmean(known), known)
    return azimuths, elevations, highest


def _from_cuts(path: Path, azimuths: Real, elevations: Real, grid: Real) -> Real:
    """The usual model of a data sheet's two cuts, and no lower than their lowest gain."""
    cuts = (azimuths == 0)[:, None] | (elevations == 0)
    poles = abs(elevations) == 90
    if not (0 in azimuths and 0 in elevations and (np.isnan(grid) != (cuts | poles)).all()):
        row, column = np.argwhere(np.isnan(grid))[0]
        raise SquintlessError(
            f"{path} has no gain toward azimuth {azimuths[row]:g}, elevation "
            f"{elevations[column]:g}. Give a row for every pair of its azimuths and elevations, or "
            "only the two cuts through 0."
        )
    summed = grid[:, elevations == 0] + grid[azimuths == 0] - grid[azimuths == 0, elevations == 0]
    return np.where(np.isnan(grid), np.maximum(summed, np.nanmin(grid)), grid)


def _widest_gap(azimuths: Real) -> tuple[float, float] | None:
    """The azimuths on either side of a part of the circle that the table leaves out."""
    steps = np.diff(azimuths, append=azimuths[0] + 360)
    place = int(steps.argmax())
    covered = len(steps) > 1 and steps[place] <= max(2 * np.delete(steps, place).max(), 10)
    return None if covered else (azimuths[place], azimuths[(place + 1) % len(steps)])


def _gaps(azimuths: Real, elevations: Real) -> list[str]:
    spans = []
    if gap := _widest_gap(azimuths):
        spans.append(f"azimuths from {gap[1]:g} to {gap[0]:g}")
    if max(elevations[0] + 90, 90 - elevations[-1]) > np.diff(elevations).max(initial=0):
        spans.append(f"elevations from {elevations[0]:g} to {elevations[-1]:g}")
    if not spans:
        return []
    return [f"it covers only {' and '.join(spans)} degrees. Its edges' gains are used beyond them."]


def _over_the_sphere(azimuths: Real, elevations: Real, grid: Real) -> Tabulated:
    """Azimuth wraps around, and the last elevations reach to the poles."""
    across, up = np.union1d(azimuths, [-180, 180]), np.union1d(elevations, [-90, 90])
    grid = np.column_stack([np.interp(across, azimuths, cut, period=360) for cut in grid.T])
    return Tabulated(across, up, grid[:, elevations.searchsorted(up).clip(max=len(elevations) - 1)])


def _mean_db(pattern: Tabulated) -> float:
    sines, gains = np.sin(np.deg2rad(pattern.elevations_deg)), 10 ** (pattern.gains_db / 10)
    return float(
        10 * np.log10(np.trapezoid(np.trapezoid(gains, sines), pattern.azimuths_deg) / 720)
    )
