"""The max-rate method: a subarray and its hybrid beamformer, under floors and ceilings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, adjoint
from squintless._beamforming.goal import Beams, Goal, unit_beams
from squintless._beamforming.limits import Limits
from squintless._beamforming.max_rate import Optimiser, PerTarget, Solution, Subarray
from squintless._beamforming.precoder import Hybrid, Solver, fit_baseband, full_power
from squintless._beamforming.problem import Problem
from squintless._beamforming.users import zero_forcing
from squintless._beamforming.wiring import Wiring, strongest_modes
from squintless._errors import SquintlessError
from squintless._selection.codebook import Codebook
from squintless._selection.priced import WHOLE_UP_TO, Rival, ranked_rivals
from squintless._selection.simple import contiguous

#: At most this many other subarrays are designed. Where a promise bounds the design, or there are
#: ceilings to meet, more are, since most of them are then given up early.
FEW_ATTEMPTS, MANY_ATTEMPTS = 8, 32
_WELL_CONDITIONED = 1e6


class UnreachableFloorsError(SquintlessError):
    """No design was found that meets the floors.

    ``reachable`` is the floors times the largest common ``share`` that was met. The search
    depends only on the floors' proportions, so it finds that design again when asked for less.
    """

    def __init__(self, floors: PerTarget, share: float) -> None:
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


def design_max_rate(
    problem: Problem,
    codebook: Codebook,
    antennas: Subarray,
    start: Hybrid,
    solver: Solver,
    snr_db: float,
    floors: Annotated[ArrayLike, "#target"] | None = None,
    phase_bits: int | None = None,
    reselect: bool = True,
    *,
    weights: Annotated[ArrayLike, "user"] = (1.0,),
    limits: Limits | None = None,
    partly_connected: bool = False,
) -> tuple[Subarray, Hybrid]:
    """Maximise the users' weighted rate while every target's gain stays at or above its floor.

    ``problem`` is posed as ``compensated``, and ``start`` is a design on ``antennas`` that the
    hardware can realise. ``floors`` are linear, one or one per target, and default to the gains
    of ``start``. They hold for the hybrid that is returned. So do the ``limits``, unless no such
    design is found: the nearest is then returned. If ``start`` meets everything, the rate is at
    least its rate.

    Raises `UnreachableFloorsError` if no design that meets the floors is found.
    """
    goal = Goal.of(problem, snr_db, weights)
    unit = goal.rate_unit(len(antennas), problem.streams)
    optimiser = Optimiser(goal, np.empty(0), unit, limits, compiled=solver.compiled)
    best = optimiser.assess(antennas, start)
    wanted = best.gains if floors is None else _checked(floors, len(best.gains))
    optimiser = replace(optimiser, floors=wanted)
    wiring, exact = Wiring(solver, partly_connected, phase_bits), _passes_everything(start.analog)
    climb = _Climb(optimiser, wiring, codebook if reselect else None, exact)

    def realised(found: Solution) -> Hybrid:
        analog = start.analog if found.analog is None else found.analog
        baseband = np.linalg.inv(analog) @ found.beams if found.analog is None else found.baseband
        return Hybrid(analog, full_power(analog, baseband), "converged")

    if not optimiser.meets_floors(best):
        deaf = replace(goal, channel=np.zeros_like(goal.channel[:, :1]), weights=np.ones(1))
        reach = replace(optimiser, goal=deaf, rate_unit=1.0, limits=None, reach=True)
        antennas, best = replace(climb, optimiser=reach).run(
            antennas, reach.assess(antennas, start)
        )
        if not optimiser.meets_floors(best):
            raise UnreachableFloorsError(wanted, optimiser.share(best))
        best = optimiser.assess(antennas, realised(best))
    antennas, best = climb.run(antennas, best)
    if len(goal.weights) > 1:
        again = climb.designs(
            antennas, best.analog, optimiser.rescheduled(antennas, best), best, best
        )
        best = max(best, *again, key=optimiser.merit)
    return antennas, realised(best)


def _passes_everything(analog: Complex) -> bool:
    """Whether the analog matrix is invertible, so that its phases do not matter."""
    return analog.shape[0] == analog.shape[1] and bool(np.linalg.cond(analog) < _WELL_CONDITIONED)


def _checked(floors: ArrayLike, targets: int) -> PerTarget:
    values = np.asarray(floors, dtype=np.float64).ravel()
    if len(values) not in (1, targets):
        raise SquintlessError(
            f"There are {len(values)} gain floors for {targets} targets. "
            "Give one floor, or one per target."
        )
    if not (np.isfinite(values) & (values >= 0)).all():
        raise SquintlessError(f"The linear gain floors {values} must be finite and not negative.")
    return np.broadcast_to(values, targets).copy()


@dataclass(frozen=True)
class _Climb:
    """A search that only ever accepts a design of more merit."""

    optimiser: Optimiser
    wiring: Wiring
    codebook: Codebook | None
    #: Whether the hardware realises any digital precoder.
    exact: bool

    def run(self, antennas: Subarray, best: Solution) -> tuple[Subarray, Solution]:
        """Improve the design on its subarray, then try the subarrays that promise more."""
        optimiser, codebook, merit = self.optimiser, self.codebook, self.optimiser.merit
        designs = list(self.first_designs(antennas, best))
        guide = max(designs, key=merit)
        best = max(best, guide, key=merit)
        best = replace(best, multipliers=guide.multipliers, watch=guide.watch)
        if codebook is None or codebook.size == 1:
            return antennas, best
        sidelobes = optimiser.limits is not None and optimiser.limits.lobes is not None
        tried, whole = {antennas.tobytes()}, codebook.size <= WHOLE_UP_TO
        bar, queue = self.rivals(codebook, antennas, best, sidelobes)
        cheap = optimiser.limits is not None or (whole and self.exact)
        for _ in range(MANY_ATTEMPTS if cheap else FEW_ATTEMPTS):
            if optimiser.reach and optimiser.meets_floors(best):
                break
            # The bar moves with the best design, which a subarray's promise must pass.
            least = -np.inf if best.excess_db and sidelobes else bar + 1e-6 * abs(best.rate)
            queue = [r for r in queue if r.promise > least and r.antennas.tobytes() not in tried]
            if not queue:
                break
            rival = queue[0]
            tried.add(rival.antennas.tobytes())
            found = max(self.designs(rival.antennas, None, rival.beams, best, best), key=merit)
            if merit(found) <= merit(best):
                continue
            antennas, best = rival.antennas, found
            if whole and not (optimiser.reach or best.excess_db):
                bar = best.rate if sidelobes or self.exact else rival.promise
            else:
                bar, queue = self.rivals(codebook, antennas, best, sidelobes)
        return antennas, best

    def rivals(
        self, codebook: Codebook, antennas: Subarray, best: Solution, sidelobes: bool
    ) -> tuple[float, list[Rival]]:
        """The promise to beat, and the subarrays in the order in which to try them."""
        bar, ranked = ranked_rivals(self.optimiser, codebook, antennas, best)
        if not sidelobes:
            bounds = self.exact and not (self.optimiser.reach or best.excess_db)
            return min(bar, best.rate) if bounds else bar, ranked
        # Neighbouring antennas have no grating lobes, and no few swaps may lead to them.
        goal, run = self.optimiser.goal, contiguous(self.optimiser.goal.channel, codebook)
        beams = zero_forcing(goal.on(run).channel, len(goal.weights), best.beams.shape[-1])
        # The promises of a whole codebook ignore the limit, so the rate itself is to be beaten.
        bar = best.rate if codebook.size <= WHOLE_UP_TO else bar
        return bar, [Rival(run, np.inf, beams), *ranked]

    def first_designs(self, antennas: Subarray, given: Solution) -> Iterator[Solution]:
        """From the given design and, where that may be far off, from the best digital one."""
        optimiser, wiring = self.optimiser, self.wiring
        yield from self.designs(antennas, given.analog, given.beams, given)
        goal, users = optimiser.goal, len(optimiser.goal.weights)
        if optimiser.reach or self.exact or not (users > 1 or optimiser.limits or wiring.partial):
            return
        beams = zero_forcing(channel := goal.on(antennas).channel, users, given.beams.shape[-1])
        ideal = optimiser.solve(antennas, None, beams, given)
        yield from self.designs(antennas, None, ideal.beams, ideal)
        if wiring.partial:
            analog = strongest_modes(adjoint(channel), wiring.solver.rf_chains)
            start = wiring.on_grid(Hybrid(analog, fit_baseband(analog, beams)))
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
        solve, wiring = partial(self.optimiser.solve, antennas, to_beat=to_beat), self.wiring
        if self.exact:
            yield solve(None, beams, like)
            return
        first = wiring.fit(beams).analog if analog is None else analog
        free = solve(first, beams, like, move_phases=True)
        if wiring.phase_bits is None:
            yield free
            return
        assert free.analog is not None
        coarse = wiring.on_grid(Hybrid(free.analog, full_power(free.analog, free.baseband)))
        yield solve(coarse.analog, free.beams, free)
        if analog is not None:
            yield solve(analog, beams, free)
