"""The peak sidelobe level of any array, whose pattern may spread over two angles."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.sidelobes import USER_PEAK_SHARE, Peaks
from squintless._channel.geometry import Geometry, Targets, targets_along, unit_vectors
from squintless._channel.scan import Scan

#: Grid points between a beam's peak and its first null: for its level, and for its direction.
_LEVEL_DENSITY, _DIRECTION_DENSITY = 8, 4
#: A line with fewer points than this can afford a finer grid.
_SHORT_LINE, _LINE_DENSITY = 4096, 24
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
    """The directions in which the full array would beam to the user, the strongest first."""
    scan = Scan.of(geometry, _DIRECTION_DENSITY)
    pattern = scan.pattern(communication, ratios)
    peaks = pattern >= pattern[scan.neighbours].max(axis=1)
    peaks &= (pattern >= USER_PEAK_SHARE * pattern.max()) & (pattern > 0)
    return geometry.to_scene(scan.directions[peaks][np.argsort(-pattern[peaks])])


@dataclass(frozen=True)
class SkyLobes:
    """The lobes of any subarray, given the directions that are intended."""

    geometry: Geometry
    ratios: Annotated[Real, "subcarrier"]
    users: Annotated[Real, "direction 3"]
    targets: Targets

    def peaks(
        self,
        precoder: Annotated[Complex, "subcarrier element stream"],
        antennas: Annotated[Index, "element"],
        least_share: float = np.inf,
    ) -> Peaks:
        """The highest sidelobe, and any others above ``least_share`` of the main lobe.

        The pattern is taken at each target's range, and in the far field if there are ``users``.
        A subarray that is too large to scan has none.
        """
        scan = Scan.of(self.geometry[antennas], _LEVEL_DENSITY)
        if scan.rank == 1 and len(scan.first) < _SHORT_LINE:
            scan = Scan.of(scan.geometry, _LINE_DENSITY)
        if not scan.resolved:
            return Peaks.none()
        intended = np.vstack([self.users, unit_vectors(self.targets)])
        places = scan.nearest(self.geometry.to_array(intended))
        element_gain = self.geometry.gain_along(scan.directions)
        mains, sides = [], []
        for distance in sorted({*self.targets[:, 2], *[np.inf] * bool(len(self.users))}):
            pattern = element_gain * scan.pattern(precoder, self.ratios, distance)
            tops = _ascent_ends(pattern, scan.neighbours)
            wanted = np.unique(tops[places])
            top = wanted[pattern[wanted].argmax()]
            mains.append((pattern[top], top, distance))
            for peak in _other_peaks(pattern, scan.neighbours, np.unique(tops), wanted):
                sides.append((pattern[peak], peak, distance))
                if not pattern[peak] > least_share * pattern[top]:
                    break
        if not sides or not max(mains)[0]:
            return Peaks.none()
        heights, found, distances = np.array([max(mains), *sides]).T
        directions = self.geometry.to_scene(scan.directions[found.astype(int)])
        points = targets_along(directions, distances)
        return Peaks(points[0], points[1:], heights[1:] / heights[0])


def _ascent_ends(pattern: Real, neighbours: Index) -> Annotated[Index, "direction"]:
    """Where the steepest ascent from each direction ends."""
    own = np.arange(len(pattern))
    up = neighbours[own, pattern[neighbours].argmax(axis=1)]
    up = np.where(pattern[up] > pattern, up, own)
    while not np.array_equal(up, further := up[up]):
        up = further
    return up


def _other_peaks(pattern: Real, neighbours: Index, peaks: Index, wanted: Index) -> Iterator[int]:
    """The peaks of lobes that hold none of ``wanted``, highest first."""
    others = np.setdiff1d(peaks, wanted)
    while len(others):
        peak = others[pattern[others].argmax()]
        if not pattern[peak]:
            return
        high = np.flatnonzero(pattern >= _DIP * pattern[peak])
        around = neighbours[high]
        row, column = np.nonzero(pattern[around] >= _DIP * pattern[peak])
        edges = np.ones(len(row), bool), (row, np.searchsorted(high, around[row, column]))
        parts = connected_components(coo_array(edges, (len(high),) * 2), directed=False)[1]
        lobe = high[parts == parts[np.searchsorted(high, peak)]]
        if not np.isin(wanted, lobe).any():
            yield int(peak)
        others = others[~np.isin(others, lobe) | (pattern[others] < _DIP**0.5 * pattern[peak])]
