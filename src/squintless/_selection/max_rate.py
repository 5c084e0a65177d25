"""The max-rate method: subarray and hybrid beamformer under floors on the targets' gains."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Index
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.max_rate import Beams, Goal, PerTarget, Solution, assess, solve
from squintless._beamforming.precoder import Hybrid, Solver, fit_baseband
from squintless._beamforming.problem import Problem
from squintless._beamforming.quantized import quantize
from squintless._errors import SquintlessError
from squintless._selection.codebook import Codebook
from squintless._selection.priced import better_subarrays

Subarray = Annotated[Index, "element"]

#: At most this many other subarrays are designed.
ATTEMPTS = 8
#: A gain within this share of its floor meets it.
ROUNDING = 1e-12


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
) -> tuple[Subarray, Hybrid]:
    """Maximise the rate (10) while every target's gain stays at or above its floor.

    ``problem`` is posed as ``compensated``, and ``start`` is a design on ``antennas``, on the
    phase grid if there is one. ``floors`` are linear, one or one per target, and default to
    the gains of ``start``. The floors hold for the hybrid that is returned, and if ``start``
    meets them the rate is at least its rate.

    Raises `UnreachableFloorsError` if no design that meets the floors is found.
    """
    goal = Goal.of(problem, snr_db)
    best = assess(goal.on(antennas), start, np.zeros(problem.sensing.shape[-1]))
    wanted = best.gains if floors is None else _checked(floors, len(best.gains))
    climb = _Climb(problem, goal, codebook if reselect else None, solver, wanted, phase_bits)
    if not climb.meets_floors(best):
        deaf = replace(goal, channel=np.zeros_like(goal.channel[:, :1]))
        antennas, best = replace(climb, goal=deaf, reach=True).run(antennas, best)
        if not climb.meets_floors(best):
            raise UnreachableFloorsError(wanted, climb.share(best))
        best = assess(goal.on(antennas), best.hybrid, np.zeros_like(wanted))
    antennas, best = climb.run(antennas, best)
    return antennas, best.hybrid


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
    """A search that only ever accepts a better design.

    Better means a higher rate within the floors or, with ``reach``, nearer to the floors.
    """

    problem: Problem
    goal: Goal
    codebook: Codebook | None
    solver: Solver
    floors: PerTarget
    phase_bits: int | None
    reach: bool = False

    def share(self, solution: Solution) -> float:
        """The least ratio of a gain to its floor."""
        asked = self.floors > 0
        return float((solution.gains[asked] / self.floors[asked]).min(initial=np.inf))

    def meets_floors(self, solution: Solution) -> bool:
        return self.share(solution) >= 1 - ROUNDING

    def merit(self, solution: Solution) -> float:
        if self.reach:
            return self.share(solution)
        return solution.rate if self.meets_floors(solution) else -np.inf

    def run(self, antennas: Subarray, best: Solution) -> tuple[Subarray, Solution]:
        """Improve the design on its subarray, then try the subarrays that promise more."""
        designs = list(self.designs(antennas, best.hybrid, best, on_grid=True))
        best = replace(max([best, *designs], key=self.merit), prices=designs[0].prices)
        if self.codebook is None or self.codebook.size == 1:
            return antennas, best
        tried, queue = {antennas.tobytes()}, None
        for _ in range(ATTEMPTS):
            if self.reach and self.meets_floors(best):
                break
            if queue is None:
                queue = better_subarrays(self.goal, self.codebook, antennas, best)
            queue = [entry for entry in queue if entry[0].tobytes() not in tried]
            if not queue:
                break
            rival, beams = queue[0]
            tried.add(rival.tobytes())
            start = self.factorise(rival, beams, best.hybrid)
            found = max(self.designs(rival, start, best, on_grid=False), key=self.merit)
            if self.merit(found) > self.merit(best):
                antennas, best, queue = rival, found, None
        return antennas, best

    def designs(
        self, antennas: Subarray, start: Hybrid, best: Solution, *, on_grid: bool
    ) -> Iterator[Solution]:
        """Designs that the hardware can realise. ``on_grid`` says that ``start`` is one."""
        goal = self.goal.on(antennas)

        def climb(hybrid: Hybrid, guess: PerTarget, move_phases: bool) -> Solution:
            return solve(
                goal,
                self.floors,
                hybrid,
                guess,
                move_phases=move_phases,
                reach=self.reach,
                to_beat=best.rate,
            )

        if _passes_everything(start):
            yield climb(start, best.prices, False)
            return
        free = climb(start, best.prices, True)
        if self.phase_bits is None:
            yield free
            return
        imitation = self.imitation(antennas, free.hybrid.precoder)
        coarse = quantize(imitation, np.arange(len(antennas)), free.hybrid, self.phase_bits)
        yield climb(coarse, free.prices, False)
        if on_grid:
            yield climb(start, free.prices, False)

    def factorise(self, antennas: Subarray, beams: Beams, present: Hybrid) -> Hybrid:
        """A hybrid design near a digital precoder."""
        if _passes_everything(present):
            return Hybrid(present.analog, fit_baseband(present.analog, beams))
        hybrid = design_hybrid(
            imitation := self.imitation(antennas, beams), np.arange(len(antennas)), self.solver
        )
        if self.phase_bits is not None and _passes_everything(hybrid):
            return quantize(imitation, np.arange(len(antennas)), hybrid, self.phase_bits)
        return hybrid

    def imitation(self, antennas: Subarray, beams: Beams) -> Problem:
        """The problem, on the subarray alone, whose joint target is ``beams``."""
        return Problem(
            channel=np.ascontiguousarray(self.problem.channel[..., antennas]),
            communication=np.ascontiguousarray(beams),
            sensing=np.zeros((*beams.shape[:2], 0), dtype=np.complex128),
            ratios=self.problem.ratios,
            tradeoff=1.0,
        )


def _passes_everything(hybrid: Hybrid) -> bool:
    """Whether the analog matrix is invertible, so that its phases do not matter."""
    return bool(np.linalg.matrix_rank(hybrid.analog, rtol=1e-9) == len(hybrid.analog))
