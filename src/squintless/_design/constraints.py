"""What a design must keep to: floors on the targets' gains and the users' rates, and ceilings."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.sectors import Sector
from squintless._design.bounds import (
    CEILINGS,
    RATE_PENALTY,
    USER_FLOORS,
    ActiveSet,
    Bounds,
    Layout,
    Slack,
)
from squintless._design.downlink import Downlink, Station
from squintless._design.objectives import MaxMin, Objective

#: The optimiser aims this far above each floor's amplitude, so that it ends on the right side.
_MARGIN = 1e-5
#: It aims this share above a user's floor.
_RATE_MARGIN = 1e-4
#: It aims this many decibels under a sector's ceiling, and under the sidelobes' by as many more
#: after each exchange step, since a lobe's peak moves and its level is interpolated.
_MARGIN_DB = 0.01
#: A sector is first bounded on at most so many points: along its one axis, or each of two.
_FIRST_POINTS = 32, 8
#: Sidelobes within this share of their limit are bounded too, as they are about to reach it.
_RISING = 0.6
#: About the amplitude of a main lobe, by which a sidelobe's ceiling is scaled.
_MAIN_AMPLITUDE = 0.7


class Transmission(NamedTuple):
    """A precoder, of norm 1 on every subcarrier, on a subarray of a downlink."""

    downlink: Downlink
    antennas: Annotated[Index, "element"]
    precoder: Annotated[Complex, "subcarrier element stream"]
    #: In bit/s/Hz.
    rates: Annotated[Real, "user"]


class Constraint(ABC):
    """It states itself to the optimiser as bounds, and judges and reports on a design."""

    #: The option that asks for it.
    option: ClassVar[str]
    #: A design that misses a soft constraint is returned as the nearest, with 0 in ``limits_met``.
    soft: ClassVar[bool] = True
    #: That of its elastic bounds, which says what gives way first.
    slack: ClassVar[Slack] = CEILINGS
    #: Whether its active directions lie elsewhere on another subarray.
    follows_subarray: ClassVar[bool] = False
    #: The units and long name of each value that `report` gives.
    variables: ClassVar[Mapping[str, tuple[str, str]]] = {}

    @abstractmethod
    def attributes(self) -> dict[str, Any]:
        """How a result states it."""

    def first_active(self, downlink: Downlink) -> ActiveSet:
        """The bounds to start with."""
        return ActiveSet.fixed(0)

    @abstractmethod
    def bounds(self, active: ActiveSet, layout: Layout) -> Bounds:
        """One for each multiplier of ``active``."""

    def exchange(self, sent: Transmission, active: ActiveSet) -> tuple[float, ActiveSet]:
        """`violation`, and ``active`` with the bounds that the design misses."""
        return 0.0, active

    def violation(self, sent: Transmission) -> float:
        """The share of its bound by which a design misses it, which is the slack that it needs."""
        return self.exchange(sent, ActiveSet.fixed(0))[0]

    def for_users(self, heard: Annotated[NDArray[np.bool_], "user"]) -> "Constraint":
        """What can be kept of it when only these users have a signal."""
        return self

    def leakage(self, station: Station) -> Annotated[Complex, "row antenna"]:
        """Rows ``B`` for a search to go by: a beam ``x`` that keeps to it has ``|B x|`` under 1."""
        return np.empty((0, len(station.geometry)), np.complex128)

    def surrogate(self) -> Objective | None:
        """An objective whose best design meets it if any design does, and is else the nearest."""
        return None

    def report(self, sent: Transmission) -> dict[str, float]:
        """The values of its ``variables``."""
        return {}


@dataclass(frozen=True)
class GainFloors(Constraint):
    """``gain(target) >= floor``, for the mean over subcarriers. They are never relaxed."""

    #: Linear, one for each target.
    floors: Annotated[Real, "target"]
    #: As they were asked for, if that was in decibels.
    floors_db: tuple[float, ...] | None = None

    option, soft = "--min-target-gain-db", False

    def attributes(self) -> dict[str, Any]:
        return {"min_target_gain_db": list(self.floors_db or 10 * np.log10(self.floors))}

    def first_active(self, downlink: Downlink) -> ActiveSet:
        return ActiveSet.fixed(len(self.floors))

    def bounds(self, active: ActiveSet, layout: Layout) -> Bounds:
        floors = self.floors / layout.station.element_gain
        level = np.sqrt(floors / layout.elements) + _MARGIN * (floors > 0)
        return Bounds(layout.targets, 1, level, _MARGIN)

    def share(self, gains: Annotated[Real, "target"]) -> float:
        """The least ratio of a gain to its floor."""
        asked = self.floors > 0
        return float((gains[asked] / self.floors[asked]).min(initial=np.inf))


class ScaledGainFloors(GainFloors):
    """For phase I: floors in these proportions that no amplitude reaches, so all are relaxed."""

    def bounds(self, active: ActiveSet, layout: Layout) -> Bounds:
        floors = self.floors / layout.station.element_gain
        shares = np.sqrt(floors / floors.max())
        return Bounds(layout.targets, 1, 2 * shares, _MARGIN, elasticity=shares, slack=Slack(1.0))


@dataclass(frozen=True)
class RateFloors(Constraint):
    """``rate(user) >= floor``, in bit/s/Hz."""

    floors: tuple[float, ...]

    option, slack = "--min-user-rate", USER_FLOORS

    def attributes(self) -> dict[str, Any]:
        return {"min_user_rate": list(self.floors)}

    def first_active(self, downlink: Downlink) -> ActiveSet:
        return ActiveSet.fixed(len(self.floors))

    def bounds(self, active: ActiveSet, layout: Layout) -> Bounds:
        floors = np.array(self.floors) * np.log(2) / layout.rate_unit
        margin = _RATE_MARGIN * np.where(floors > 0, floors, 1)
        return Bounds(
            layout.users,
            1,
            floors * (1 + _RATE_MARGIN),
            margin,
            RATE_PENALTY,
            floors,
            slack=self.slack,
        )

    def exchange(self, sent: Transmission, active: ActiveSet) -> tuple[float, ActiveSet]:
        pairs = zip(sent.rates.tolist(), self.floors, strict=True)
        return max((1 - rate / floor for rate, floor in pairs if rate < floor), default=0.0), active

    def for_users(self, heard: Annotated[NDArray[np.bool_], "user"]) -> Constraint:
        return RateFloors(tuple(heard * self.floors))

    def surrogate(self) -> Objective | None:
        return MaxMin(self.floors) if len(self.floors) > 1 and any(self.floors) else None


def _ceilings(quantity: Index, heights: Real) -> Bounds:
    """Elastic ceilings at these amplitudes, whose errors count relative to their height."""
    return Bounds(quantity, -1, heights, 5e-4 * heights, np.maximum(0.1 / heights**2, 1), heights)


@dataclass(frozen=True)
class QuietSectors(Constraint):
    """``gain(direction) <= ceiling`` throughout each sector."""

    sectors: tuple[Sector, ...]
    gain_db: float

    option = "--avoid"
    variables: ClassVar = {"avoided_gain_db": ("dB", "highest gain in the quiet sectors")}

    def attributes(self) -> dict[str, Any]:
        return {
            "avoid": ",".join(map(str, self.sectors)),
            "avoid_deg": [end for s in self.sectors for end in (*s.azimuth, *s.elevation)],
            "avoid_gain_db": self.gain_db,
        }

    def first_active(self, downlink: Downlink) -> ActiveSet:
        return self._grids(downlink.station)

    def leakage(self, station: Station) -> Annotated[Complex, "row antenna"]:
        directions, geometry = self._grids(station).directions, station.geometry
        beams = geometry.response(directions, np.quantile(station.ratios, (0.1, 0.5, 0.9)))
        beams *= np.sqrt(geometry.element_gain(directions) / 10 ** (self.gain_db / 10))
        rows = adjoint(beams).reshape(-1, len(geometry))
        return np.asarray(
            (rows * geometry.masks()[:, None]).reshape(-1, len(geometry)) / np.sqrt(len(rows))
        )

    def _grids(self, station: Station) -> ActiveSet:
        """A coarse grid over each sector."""
        active = ActiveSet.fixed(0)
        for sector in self.sectors:
            counts = sector.counts(station.geometry, station.ratios)
            most = _FIRST_POINTS[min(counts) > 1]
            grid = sector.grid(*(min(-(-count // 3), most) for count in counts))
            active += ActiveSet.toward(grid, permanent=True)
        return active

    def bounds(self, active: ActiveSet, layout: Layout) -> Bounds:
        level = np.sqrt(10 ** (self.gain_db / 10) / layout.elements) * 10 ** (-_MARGIN_DB / 20)
        element_gain = layout.station.geometry.element_gain(active.directions)
        return _ceilings(layout.directions, level / np.sqrt(element_gain))

    def _peaks(self, sent: Transmission, least_gain: float = np.inf) -> tuple[Real, Real]:
        station = sent.downlink.station
        subarray = station.geometry[sent.antennas]
        found = [s.peaks(sent.precoder, subarray, station.ratios, least_gain) for s in self.sectors]
        directions, gains = map(np.concatenate, zip(*found, strict=True))
        return directions, gains

    def exchange(self, sent: Transmission, active: ActiveSet) -> tuple[float, ActiveSet]:
        ceiling = 10 ** (self.gain_db / 10)
        directions, gains = self._peaks(sent, ceiling)
        violation = float(np.sqrt(max(1.0, gains.max() / ceiling))) - 1
        return violation, active + ActiveSet.toward(directions[gains > ceiling])

    def report(self, sent: Transmission) -> dict[str, float]:
        return {"avoided_gain_db": 10 * np.log10(max(float(self._peaks(sent)[1].max()), 1e-30))}


@dataclass(frozen=True)
class SidelobeLimit(Constraint):
    """``gain(sidelobe) <= share gain(main lobe)``. The main lobe's direction is permanent."""

    limit_db: float

    option, follows_subarray = "--max-sidelobe-db", True

    def attributes(self) -> dict[str, Any]:
        return {"max_sidelobe_db": self.limit_db}

    def bounds(self, active: ActiveSet, layout: Layout) -> Bounds:
        ratio = np.sqrt(10 ** (self.limit_db / 10)) * 10 ** (-_MARGIN_DB * layout.exchanges / 20)
        gains = layout.station.geometry.element_gain(active.directions)
        ratio *= np.sqrt(gains[active.permanent].max(initial=0) / gains)
        heights, side = _MAIN_AMPLITUDE * ratio, ~active.permanent
        return _ceilings(layout.directions, heights)._replace(
            sign=-1.0 * side,
            level=0.0,
            elasticity=heights * side,
            anchor=int(layout.directions[active.permanent].max(initial=0)),
            ratio=ratio * side,
        )

    def exchange(self, sent: Transmission, active: ActiveSet) -> tuple[float, ActiveSet]:
        share = 10 ** (self.limit_db / 10)
        peaks = sent.downlink.lobes().peaks(sent.precoder, sent.antennas, _RISING * share)
        if (excess := peaks.shares.max(initial=0) / share) <= 1:
            return 0.0, active
        sides = active[~active.permanent]
        known = (peaks.sides[:, None] == sides.directions).all(axis=-1).any(axis=-1)
        main = ActiveSet.toward(peaks.main, permanent=True)
        return float(np.sqrt(excess)) - 1, sides + main + ActiveSet.toward(peaks.sides[~known])
