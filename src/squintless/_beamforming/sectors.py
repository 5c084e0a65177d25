"""A sector of directions, and the highest gain anywhere in it."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.peaks import grid_peaks
from squintless._channel.geometry import Geometry, Targets, far_targets
from squintless._channel.scan import radiated, radiated_each

#: Grid points to a period of the pattern's fastest ripple, and the fewest along an axis.
_DENSITY, _LEAST = 8, 17
#: A peak of the grid is then found on finer ones around it, each with a quarter of the spacing.
_ZOOMS, _AROUND = 2, np.linspace(-1, 1, 9)
#: The grid cannot miss a peak's height by so much, so lower ones need no closer look.
_NEAR = 0.7
_MOST_PEAKS = 48
#: Subcarriers' own patterns are made in blocks of about so many values.
_BLOCK_ENTRIES = 1 << 20


class SectorPeaks(NamedTuple):
    """Peaks of the gain. Those of the mean over the band all count as on subcarrier 0."""

    directions: Targets
    gains: Annotated[Real, "target"]
    subcarriers: Annotated[Index, "target"]

    def above(self, gain: float) -> "SectorPeaks":
        """Only the higher ones."""
        kept = self.gains > gain
        return SectorPeaks(self.directions[kept], self.gains[kept], self.subcarriers[kept])

    def by_subcarrier(self, count: int, spare: Real) -> Annotated[Targets, "peak subcarrier 3"]:
        """Each subcarrier's directions. Those with fewer peaks are filled up with ``spare``."""
        order = np.argsort(self.subcarriers, kind="stable")
        ranks = _ranks(self.subcarriers[order])
        table = np.tile(spare, (ranks.max(initial=-1) + 1, count, 1))
        table[ranks, self.subcarriers[order]] = self.directions[order]
        return table


@dataclass(frozen=True)
class Sector:
    """The far directions between two azimuths and two elevations, in degrees."""

    azimuth: tuple[float, float]
    elevation: tuple[float, float] = (0.0, 0.0)

    def __str__(self) -> str:
        spans = [self.azimuth, self.elevation][: 1 + any(self.elevation)]
        return ":".join(f"{low:g}..{high:g}" for low, high in spans)

    def holds(self, azimuth: float, elevation: float) -> bool:
        """Whether this direction lies in it, or on its edge."""
        (first, last), (low, high) = self.azimuth, self.elevation
        return bool((azimuth - first) % 360 <= last - first and low <= elevation <= high)

    def at(self, across: Real, up: Real) -> Targets:
        """Directions from coordinates between 0 and 1.

        They crowd toward the edges, as the ripples of a pattern that is held down there do.
        """
        sides = zip((self.azimuth, self.elevation), (across, up), strict=True)
        return far_targets(*(a + (b - a) * np.sin(np.pi / 2 * u) ** 2 for (a, b), u in sides))

    def counts(self, geometry: Geometry, ratios: Real) -> tuple[int, int]:
        """The grid points along each axis that resolve this array's pattern."""
        ripples = ratios.max() * np.linalg.norm(geometry.extent) * np.pi / 2
        across, up = (
            _LEAST + int(_DENSITY * ripples * np.deg2rad(b - a)) if b > a else 1
            for a, b in (self.azimuth, self.elevation)
        )
        return across, up

    def grid(self, across: int, up: int) -> Annotated[Targets, "across up 3"]:
        """A grid with so many points along each axis."""
        return self.at(np.linspace(0, 1, across)[:, None], np.linspace(0, 1, up))

    def peaks(
        self,
        precoder: Annotated[Complex, "subcarrier element stream"],
        subarray: Geometry,
        ratios: Annotated[Real, "subcarrier"],
        least_gain: float = np.inf,
        *,
        each_subcarrier: bool = False,
    ) -> SectorPeaks:
        """Its highest peak, and those near ``least_gain`` or above, of the mean or each subcarrier.

        The gain is defined as a target's is.
        """
        beams = precoder / np.linalg.norm(precoder, axis=(1, 2), keepdims=True)
        counts = self.counts(subarray, ratios)
        grid = subarray.directions(self.grid(*counts)).reshape(-1, 3)
        element_gain, highest, found = subarray.gain_along(grid), 0.0, []
        step = max(1, _BLOCK_ENTRIES // len(grid)) if each_subcarrier else len(ratios)
        for first in range(0, len(ratios), step):
            some = beams[first : first + step], ratios[first : first + step]
            coarse = element_gain * radiated(subarray, grid, *some, mean=not each_subcarrier)
            coarse, highest = coarse.reshape(-1, *counts), max(highest, coarse.max())
            tops = grid_peaks(coarse, _NEAR * min(least_gain, highest))
            tops = tops[_ranks(tops[:, 0]) < _MOST_PEAKS]
            found.append(np.column_stack([tops + np.array([first, 0, 0]), coarse[*tops.T]]))
        listed = np.concatenate(found)
        listed = listed[listed[:, 3] >= _NEAR * min(least_gain, highest)]
        subcarriers, spacing = listed[:, 0].astype(int), 1 / np.maximum(np.array(counts) - 1, 1)
        places, own = listed[:, 1:3] * spacing, np.arange(len(listed))
        axes = (_AROUND if count > 1 else np.zeros(1) for count in counts)
        offsets = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
        for zoom in range(_ZOOMS):
            around = np.clip(places[:, None] + offsets * spacing / 4**zoom, 0, 1)
            directions = subarray.directions(self.at(around[..., 0], around[..., 1]))
            if each_subcarrier:
                fine = radiated_each(subarray, directions, beams, ratios, subcarriers)
            else:
                fine = radiated(subarray, directions.reshape(-1, 3), beams, ratios)
            fine = subarray.gain_along(directions) * fine.reshape(len(own), -1)
            places = around[own, fine.argmax(axis=1)]
        return SectorPeaks(self.at(*places.T), fine.max(axis=1), subcarriers)


def _ranks(ordered: Index) -> Index:
    """How many equal values come before each."""
    return np.asarray(np.arange(len(ordered)) - ordered.searchsorted(ordered))
