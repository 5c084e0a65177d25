"""Ceilings on where a design radiates: in quiet sectors, and in its sidelobes.

Each holds over a continuum. The optimiser watches a few directions of it, and a review of its
design adds those that stand out.
"""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.problem import Problem
from squintless._beamforming.sectors import Sector
from squintless._beamforming.sidelobes import LineLobes, user_sines
from squintless._channel.geometry import Geometry, Targets, far_targets

if TYPE_CHECKING:
    from squintless._beamforming.lobes import SkyLobes

#: The kinds of watched direction: a sector's first grid and its peaks, a sidelobe, and the top of
#: the main lobe, which sidelobes are measured against.
GRID, PEAK, SIDE, MAIN = range(4)
#: A sector is first watched on at most so many points: along its one axis, or each of two.
_FIRST_POINTS = 32, 8
#: Sidelobes within this share of their limit are watched too, as they are about to reach it.
_RISING = 0.6


@dataclass(frozen=True)
class Watch:
    """Some directions, each with its kind and the multiplier that it last had."""

    points: Targets
    kinds: Annotated[Index, "target"]
    multipliers: Annotated[Real, "target"]

    @classmethod
    def of(cls, points: Targets, kind: int) -> Self:
        """Directions of one kind that are new."""
        rows = points.reshape(-1, 3)
        return cls(rows, np.full(len(rows), kind), np.zeros(len(rows)))

    def __add__(self, other: Self) -> Self:
        names = (field.name for field in fields(self))
        return type(self)(*(np.concatenate([vars(self)[n], vars(other)[n]]) for n in names))

    def __getitem__(self, kept: NDArray[np.bool_]) -> Self:
        return type(self)(self.points[kept], self.kinds[kept], self.multipliers[kept])

    def pressed(self, *, sidelobes: bool) -> Self:
        """Without the peaks that bound nothing. Another subarray's ``sidelobes`` lie elsewhere."""
        held = (self.multipliers > 0) | (self.kinds == GRID) | (self.kinds == MAIN)
        return self[held & (sidelobes | (self.kinds <= PEAK))]


NOTHING_WATCHED = Watch.of(far_targets([]), GRID)


@dataclass(frozen=True)
class Limits:
    """The ceilings of one link on the full array ``geometry``, as linear gains and shares."""

    geometry: Geometry
    ratios: Annotated[Real, "subcarrier"]
    sectors: tuple[Sector, ...] = ()
    sector_gain: float = np.inf
    lobes: "LineLobes | SkyLobes | None" = None
    sidelobe_share: float = np.inf

    @classmethod
    def on_sidelobes(cls, problem: Problem, targets_deg: Real, limit_db: float) -> Self:
        """A sidelobe limit alone, for one user of the half-wavelength line."""
        (user,) = user_sines(problem.communication[None], problem.ratios)
        lobes = LineLobes(problem.ratios, np.append(user, np.sin(np.deg2rad(targets_deg))))
        line = Geometry.grid(1, problem.channel.shape[-1])
        return cls(line, problem.ratios, lobes=lobes, sidelobe_share=10 ** (limit_db / 10))

    def first_watch(self) -> Watch:
        """A coarse grid over each sector."""
        watch = NOTHING_WATCHED
        for sector in self.sectors:
            counts = sector.counts(self.geometry, self.ratios)
            most = _FIRST_POINTS[min(counts) > 1]
            watch += Watch.of(sector.grid(*(min(-(-n // 3), most) for n in counts)), GRID)
        return watch

    def avoided_gain(self, precoder: Complex, antennas: Index) -> float:
        """The highest gain toward any direction in the sectors."""
        subarray = self.geometry[antennas]
        return max(float(s.peaks(precoder, subarray, self.ratios)[1].max()) for s in self.sectors)

    def review(
        self,
        precoder: Annotated[Complex, "subcarrier element stream"],
        antennas: Annotated[Index, "element"],
        watch: Watch = NOTHING_WATCHED,
    ) -> tuple[float, Watch]:
        """The decibels by which a design passes its worst ceiling, or 0, and what to watch next."""
        worst = 1.0
        for sector in self.sectors:
            gain = self.sector_gain
            points, gains = sector.peaks(precoder, self.geometry[antennas], self.ratios, gain)
            worst = max(worst, gains.max() / gain)
            watch += Watch.of(points[gains > gain], PEAK)
        if self.lobes is not None:
            peaks = self.lobes.peaks(precoder, antennas, _RISING * self.sidelobe_share)
            if (excess := peaks.shares.max(initial=0) / self.sidelobe_share) > 1:
                worst = max(worst, excess)
                known = watch.points[watch.kinds == SIDE]
                new = ~(peaks.sides[:, None] == known).all(axis=-1).any(axis=-1)
                watch = watch[watch.kinds != MAIN] + Watch.of(peaks.main, MAIN)
                watch += Watch.of(peaks.sides[new], SIDE)
        return float(10 * np.log10(worst)), watch
