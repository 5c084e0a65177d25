"""The peak sidelobe level of any array, whose pattern may spread over two angles."""

from typing import Annotated

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from squintless._arrays import Complex, Index, Real
from squintless._channel.geometry import Geometry, Targets, unit_vectors
from squintless._channel.scan import Scan
from squintless._tool.sidelobes import USER_PEAK_SHARE

#: Grid points between a beam's peak and its first null: for its level, and for its direction.
_LEVEL_DENSITY, _DIRECTION_DENSITY = 8, 4
#: A grid cuts a slanted ridge into peaks. Those with no deeper dip between them are one lobe.
_DIP = 0.95


def can_scan(geometry: Geometry) -> bool:
    """Whether every subarray's lobes can be resolved."""
    return Scan.of(geometry, _LEVEL_DENSITY).resolved


def user_directions(
    communication: Annotated[Complex, "subcarrier antenna stream"],
    geometry: Geometry,
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "direction 3"]:
    """The directions in which the full array would beam to the user."""
    scan = Scan.of(geometry, _DIRECTION_DENSITY)
    pattern = scan.pattern(communication, ratios)
    peaks = pattern >= pattern[scan.neighbours].max(axis=1)
    return np.asarray(scan.directions[peaks & (pattern >= USER_PEAK_SHARE * pattern.max())])


def peak_lobe_db(
    precoder: Annotated[Complex, "subcarrier element stream"],
    subarray: Geometry,
    ratios: Annotated[Real, "subcarrier"],
    users: Annotated[Real, "direction 3"],
    targets: Targets,
) -> float:
    """The highest lobe that holds no intended direction, over the highest lobe that does.

    The pattern is taken at each target's range, and in the far field if there are ``users``.
    It is NaN without sidelobes, or if the subarray is too large to scan.
    """
    scan = Scan.of(subarray, _LEVEL_DENSITY)
    if not scan.resolved:
        return np.nan
    intended = scan.nearest(np.vstack([users, unit_vectors(targets)]))
    main = side = 0.0
    for distance in {*targets[:, 2], *[np.inf] * bool(len(users))}:
        pattern = scan.pattern(precoder, ratios, distance)
        summits = _summits(pattern, scan.neighbours)
        wanted = np.unique(summits[intended])
        main = max(main, pattern[wanted].max())
        side = max(side, _highest_other(pattern, scan.neighbours, np.unique(summits), wanted))
    return float(10 * np.log10(side / main)) if side and main else np.nan


def _summits(pattern: Real, neighbours: Index) -> Annotated[Index, "direction"]:
    """Where the steepest ascent from each direction ends."""
    own = np.arange(len(pattern))
    up = neighbours[own, pattern[neighbours].argmax(axis=1)]
    up = np.where(pattern[up] > pattern, up, own)
    while not np.array_equal(up, further := up[up]):
        up = further
    return up


def _highest_other(pattern: Real, neighbours: Index, peaks: Index, wanted: Index) -> float:
    others = np.setdiff1d(peaks, wanted)
    while len(others):
        peak = others[pattern[others].argmax()]
        high = np.flatnonzero(pattern >= _DIP * pattern[peak])
        around = neighbours[high]
        row, column = np.nonzero(pattern[around] >= _DIP * pattern[peak])
        edges = np.ones(len(row), bool), (row, np.searchsorted(high, around[row, column]))
        parts = connected_components(coo_array(edges, (len(high),) * 2), directed=False)[1]
        lobe = high[parts == parts[np.searchsorted(high, peak)]]
        if not np.isin(wanted, lobe).any():
            return float(pattern[peak])
        others = others[~np.isin(others, lobe) | (pattern[others] < _DIP**0.5 * pattern[peak])]
    return 0.0
