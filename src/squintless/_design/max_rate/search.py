"""Max-rate's search over starts and subarrays, which only ever accepts a design of more merit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Real, adjoint
from squintless._beamforming.hardware import strongest_modes
from squintless._beamforming.precoder import Hybrid, fit_baseband, full_power, unit_beams
from squintless._beamforming.zero_forcing import zero_forcing
from squintless._design.constraints import GainFloors
from squintless._design.max_rate.optimiser import Optimiser, Solution, Subarray
from squintless._design.max_rate.ranking import WHOLE_UP_TO, Candidate, ranked_candidates
from squintless._design.max_rate.response import Beams, Response
from squintless._design.problem import Problem
from squintless._errors import SquintlessError
from squintless._selection.simple import contiguous

#: At most this many other subarrays are designed. Where the dual bound is tight, or there are
#: soft constraints to meet, more are, since most of them are then given up early.
FEW_ATTEMPTS, MANY_ATTEMPTS = 8, 32
_WELL_CONDITIONED = 1e6


class UnreachableFloorsError(SquintlessError):
    """No design was found that meets the floors.

    ``reachable`` is the floors times the largest common ``share`` that was met. The search
    depends only on the floors' proportions, so it finds that design again when asked for less.
    """

    def __init__(self, floors: Real, share: float) -> None:
        super().__init__(floors, share)
        self.floors, self.reachable = floors, share * floors

    def __str__(self) -> str:
        with np.errstate(divide="ignore"):
            asked = ", ".join(f"{db:.2f}" for db in 10 * np.log10(self.floors))
            # Rounded down with room to spare, so that the numbers can be passed back as floors.
            offered = ", ".join(f"{db - 0.015:.2f}" for db in 10 * np.log10(self.reachable))
        return (
            f"Found no design with target gains of {asked} dB. Gains of {offered} dB can be met. "
            "Lower the floors, or select more antennas."
        )


def maximise(
    problem: Problem, antennas: Subarray, start: Hybrid, movable: bool
) -> tuple[Subarray, Hybrid]:
    """The best design that is found from ``start``, which the hardware can make on ``antennas``.

    The floors on gain default to the gains of ``start``, and always hold for the hybrid that is
    returned. So do the soft constraints, unless no such design is found: the nearest is then
    returned. If ``start`` meets everything, the objective is at least its own.

    Raises `UnreachableFloorsError` if no design that meets the floors is found.
    """
    response, elements = Response.of(problem), len(antennas)
    given = [each for each in problem.constraints if isinstance(each, GainFloors)]
    floors = given or [GainFloors(response.on(antennas).gains(unit_beams(start.precoder))[0])]
    unit = response.rate_unit(elements, start.baseband.shape[-1])
    optimiser = Optimiser(problem, response, floors[0], problem.soft_constraints, unit)
    search = _Search(optimiser, movable, _passes_everything(start.analog))

    def realised(found: Solution) -> Hybrid:
        analog = start.analog if found.analog is None else found.analog
        baseband = np.linalg.inv(analog) @ found.beams if found.analog is None else found.baseband
        return Hybrid(analog, full_power(analog, baseband), "converged")

    best = optimiser.assess(antennas, start)
    if not optimiser.meets_floors(best):
        first = replace(search, optimiser=optimiser.for_phase_one())
        antennas, best = first.run(antennas, first.optimiser.assess(antennas, start))
        if not optimiser.meets_floors(best):
            raise UnreachableFloorsError(floors[0].floors, floors[0].share(best.gains))
        best = optimiser.assess(antennas, realised(best))
    antennas, best = search.run(antennas, best)
    if response.users > 1:
        beams = optimiser.rescheduled(antennas, best)
        best = max(
            best, *search.designs(antennas, best.analog, beams, best, best), key=optimiser.merit
        )
    return antennas, realised(best)


def _passes_everything(analog: Complex) -> bool:
    """Whether the analog matrix is invertible, so that its phases do not matter."""
    return analog.shape[0] == analog.shape[1] and bool(np.linalg.cond(analog) < _WELL_CONDITIONED)


@dataclass(frozen=True)
class _Search:
    optimiser: Optimiser
    movable: bool
    #: Whether the hardware realises any digital precoder.
    exact: bool

    @property
    def has_sidelobes(self) -> bool:
        """Whether a constraint follows the subarray, so that a dual bound may leave it out."""
        return any(constraint.follows_subarray for constraint in self.optimiser.soft)

    def run(self, antennas: Subarray, best: Solution) -> tuple[Subarray, Solution]:
        """Improve the design on its subarray, then try the subarrays whose bound is higher."""
        optimiser, codebook = self.optimiser, self.optimiser.problem.codebook
        merit, sidelobes = optimiser.merit, self.has_sidelobes
        guide = max(self.first_designs(antennas, best), key=merit)
        best = replace(max(best, guide, key=merit), active=guide.active)
        if not self.movable or codebook.size == 1:
            return antennas, best
        tried, whole = {antennas.tobytes()}, codebook.size <= WHOLE_UP_TO
        threshold, queue = self.candidates(antennas, best)
        for _ in range(MANY_ATTEMPTS if optimiser.soft or (whole and self.exact) else FEW_ATTEMPTS):
            if optimiser.phase_one and optimiser.meets_floors(best):
                break
            least = -np.inf if best.excess_db and sidelobes else threshold + 1e-6 * abs(best.value)
            queue = [c for c in queue if c.bound > least and c.antennas.tobytes() not in tried]
            if not queue:
                break
            other = queue[0]
            tried.add(other.antennas.tobytes())
            found = max(self.designs(other.antennas, None, other.beams, best, best), key=merit)
            if merit(found) <= merit(best):
                continue
            antennas, best = other.antennas, found
            if whole and not (optimiser.phase_one or best.excess_db):
                threshold = best.value if sidelobes or self.exact else other.bound
            else:
                threshold, queue = self.candidates(antennas, best)
        return antennas, best

    def candidates(self, antennas: Subarray, best: Solution) -> tuple[float, list[Candidate]]:
        """The bound to pass, and the subarrays in the order in which to try them."""
        optimiser, codebook = self.optimiser, self.optimiser.problem.codebook
        own, ranked = ranked_candidates(optimiser, antennas, best)
        if not self.has_sidelobes:
            tight = self.exact and not (optimiser.phase_one or best.excess_db)
            return min(own, best.value) if tight else own, ranked
        # Neighbouring antennas have no grating lobes, and no few swaps may lead to them.
        response, run = optimiser.response, contiguous(optimiser.response.channel, codebook)
        beams = zero_forcing(response.on(run).channel, response.users, best.beams.shape[-1])
        # The bounds of a whole codebook ignore the limit, so the value itself is to be passed.
        threshold = best.value if codebook.size <= WHOLE_UP_TO else own
        return threshold, [Candidate(run, np.inf, beams), *ranked]

    def first_designs(self, antennas: Subarray, given: Solution) -> Iterator[Solution]:
        """From the given design and, where that may be far off, from the best digital one."""
        optimiser, hardware = self.optimiser, self.optimiser.problem.hardware
        yield from self.designs(antennas, given.analog, given.beams, given)
        if optimiser.phase_one or self.exact or not optimiser.problem.is_past_the_paper:
            return
        channel = optimiser.response.on(antennas).channel
        beams = zero_forcing(channel, optimiser.response.users, given.beams.shape[-1])
        ideal = optimiser.solve(antennas, None, beams, given)
        yield from self.designs(antennas, None, ideal.beams, ideal)
        if not hardware.fully_connected:
            analog = strongest_modes(adjoint(channel), hardware.rf_chains)
            start = hardware.on_grid(Hybrid(analog, fit_baseband(analog, beams)))
            yield from self.designs(antennas, start.analog, unit_beams(start.precoder), ideal)

    def designs(
        self,
        antennas: Subarray,
        analog: Annotated[Complex, "element rf_chain"] | None,
        beams: Beams,
        like: Solution,
        to_beat: Solution | None = None,
    ) -> Iterator[Solution]:
        """Designs near ``beams`` that the hardware can realise, as it can ``analog``."""
        solve, problem = (
            partial(self.optimiser.solve, antennas, to_beat=to_beat),
            self.optimiser.problem,
        )
        hardware = problem.hardware
        if self.exact:
            yield solve(None, beams, like)
            return
        first = hardware.fit(beams, problem.settings).analog if analog is None else analog
        free = solve(first, beams, like, move_phases=True)
        if hardware.phase_bits is None:
            yield free
            return
        assert free.analog is not None
        coarse = hardware.on_grid(Hybrid(free.analog, full_power(free.analog, free.baseband)))
        yield solve(coarse.analog, free.beams, free)
        if analog is not None:
            yield solve(analog, beams, free)
