"""The peak sidelobe level of any array, whose pattern may spread over two angles."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.peaks import LEVEL_DENSITY, ascent_ends, fine_scan, other_peaks
from squintless._beamforming.sidelobes import USER_PEAK_SHARE, Peaks
from squintless._channel.geometry import Geometry, Targets, targets_along, unit_vectors
from squintless._channel.scan import Scan

#: Grid points between a beam's peak and its first null, to find its direction.
_DIRECTION_DENSITY = 4


def can_scan(geometry: Geometry) -> bool:
    """Whether every subarray's lobes can be resolved."""
    return Scan.of(geometry, LEVEL_DENSITY).resolved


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
        scan = fine_scan(self.geometry[antennas])
        if not scan.resolved:
            return Peaks.none()
        intended = np.vstack([self.users, unit_vectors(self.targets)])
        places = scan.nearest(self.geometry.to_array(intended))
        element_gain = self.geometry.gain_along(scan.directions)
        mains, sides = [], []
        for distance in np.unique([*self.targets[:, 2], *(np.inf for _ in self.users)]):
            pattern = element_gain * scan.pattern(precoder, self.ratios, distance)
            tops = ascent_ends(pattern, scan.neighbours)
            wanted = np.unique(tops[places])
            top = wanted[pattern[wanted].argmax()]
            mains.append((pattern[top], top, distance))
            for peak in other_peaks(pattern, scan, np.unique(tops), wanted):
                sides.append((pattern[peak], peak, distance))
                if not pattern[peak] > least_share * pattern[top]:
                    break
        if not sides or not max(mains)[0]:
            return Peaks.none()
        heights, found, distances = np.array([max(mains), *sides]).T
        directions = self.geometry.to_scene(scan.directions[found.astype(int)])
        points = targets_along(directions, distances)
        return Peaks(points[0], points[1:], heights[1:] / heights[0])
