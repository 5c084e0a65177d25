"""Max-rate's designs on one subarray: where its ascents start, and when they start again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from squintless._arrays import Complex, adjoint
from squintless._beamforming.hardware import strongest_modes
from squintless._beamforming.precoder import (
    Hybrid,
    fit_baseband,
    full_power,
    network_of,
    unit_beams,
)
from squintless._design.design import Selection
from squintless._design.max_rate.optimiser import Optimiser, Solution, Subarray
from squintless._design.max_rate.response import Beams
from squintless._design.max_rate.restarts import digital_starts, restarts
from squintless._design.problem import Problem

_WELL_CONDITIONED = 1e6
#: The most restarts, and the share that one must gain for another to follow.
_RESTARTS, _MUCH = 6, 1e-3
#: A large problem's ascent moves the phases so far that the fit before it may stop at this gain.
_ROUGH_FIT = 0.03


class Fit(Protocol):
    """A method whose design is a start; see `Method`."""

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid: ...

    def behind(self, problem: Problem, antennas: Subarray, sampled: Hybrid) -> Hybrid | None: ...


def passes_everything(analog: Complex) -> bool:
    """Whether the analog matrix is invertible, so that its phases do not matter."""
    return analog.shape[0] == analog.shape[1] and bool(np.linalg.cond(analog) < _WELL_CONDITIONED)


@dataclass(frozen=True)
class Designer:
    """It starts from the designs of ``fit``, and with delay lines from those of ``steer`` too."""

    optimiser: Optimiser
    fit: Fit
    steer: Fit
    #: That of ``fit``, on the subarray that was selected.
    start: Hybrid
    #: Whether the hardware realises any digital precoder.
    exact: bool
    #: Whether only the baseband is sought, behind the start's analog network.
    frozen: bool = False

    @property
    def problem(self) -> Problem:
        """With the floors that were settled on."""
        return replace(self.optimiser.problem, constraints=self.optimiser.constraints)

    def realised(self, found: Solution) -> Hybrid:
        """A digital design passes through the start's analog matrix."""
        analog = self.start.analog if found.analog is None else found.analog
        baseband = np.linalg.inv(analog) @ found.beams if found.analog is None else found.baseband
        baseband = full_power(network_of(analog, found.delays), baseband)
        return Hybrid(analog, baseband, "converged", delays=found.delays)

    def restarted(self, antennas: Subarray, best: Solution) -> Solution:
        """As long as a restart helps much."""
        for _ in range(1 if self.optimiser.is_large else _RESTARTS):
            before = best
            for beams in restarts(self.optimiser, antennas, best):
                found = self.designs(antennas, best, beams, best, best)
                if (best := max(best, *found, key=self.optimiser.merit)) is not before:
                    break
            if best.value < (1 + _MUCH) * before.value:
                break
        return best

    def start_on(self, antennas: Subarray) -> Hybrid:
        """The fit on another subarray, unless a plain sum's digital start makes it needless."""
        plain = not (self.optimiser.floors.floors.any() or self.optimiser.serves_all)
        if self.starts_digitally and plain:
            return self.start
        return self.fit.hybrid(self.problem, Selection(antennas))

    def from_own_start(self, antennas: Subarray, to_beat: Solution) -> Solution:
        """The best of `first_designs` on another subarray."""
        given = self.optimiser.assess(antennas, self.start_on(antennas))
        return max(self.first_designs(antennas, given, to_beat), key=self.optimiser.merit)

    @property
    def starts_digitally(self) -> bool:
        """Whether the best digital design is so good a start that the fitted one is passed over."""
        several = self.optimiser.response.users > 1
        return several and (self.exact or self.optimiser.is_large) and not self.frozen

    def first_designs(
        self, antennas: Subarray, given: Solution, to_beat: Solution | None = None
    ) -> Iterator[Solution]:
        """From the given design and, where that may be far off, from the best digital one."""
        optimiser, problem = self.optimiser, self.optimiser.problem
        hardware, several = problem.hardware, optimiser.response.users > 1
        designs = partial(self.designs, antennas, to_beat=to_beat)
        if not self.starts_digitally:
            yield from designs(given, given.beams, given)
        if hardware.delay_lines and not (self.exact or self.frozen):
            steered = self.steer.hybrid(problem, Selection(antennas))
            yield from designs(steered, unit_beams(steered.precoder), given)
        hard = optimiser.soft or optimiser.objective.is_fair or not hardware.fully_connected
        if optimiser.phase_one or not (several or (hard and not self.exact and not self.frozen)):
            return
        (beams,) = digital_starts(optimiser, antennas[None], given)
        if optimiser.is_large and not (hard or self.exact or optimiser.floors.floors.any()):
            # Zero forcing is near enough to the best digital design.
            yield from designs(None, beams, given)
            return
        ideal = optimiser.solve(antennas, None, beams, given, to_beat=to_beat)
        yield from [ideal] if self.exact else designs(None, ideal.beams, ideal)
        if not hardware.fully_connected and not self.frozen:
            channel = optimiser.response.on(antennas).channel
            analog = strongest_modes(adjoint(channel), hardware.rf_chains)
            start = hardware.on_grid(Hybrid(analog, fit_baseband(analog, beams)))
            yield from designs(start, unit_beams(start.precoder), ideal)

    def designs(
        self,
        antennas: Subarray,
        given: Hybrid | Solution | None,
        beams: Beams,
        like: Solution,
        to_beat: Solution | None = None,
    ) -> Iterator[Solution]:
        """Designs near ``beams`` that the hardware can make, from the network of ``given``."""
        problem, hardware = self.optimiser.problem, self.optimiser.problem.hardware
        solve = partial(self.optimiser.solve, antennas, to_beat=to_beat)
        if self.exact:
            yield solve(None, beams, like)
            return
        if self.optimiser.is_large and not self.optimiser.soft:
            problem = replace(problem, settings=replace(problem.settings, tolerance=_ROUGH_FIT))
        first = self.start if self.frozen else given or problem.fit(beams, antennas)
        solve = partial(solve, delays=first.delays)
        free = solve(first.analog, beams, like, move_phases=not self.frozen)
        if hardware.phase_bits is None or self.frozen:
            yield free
            return
        yield solve(hardware.on_grid(self.realised(free)).analog, free.beams, free)
        if given is not None:
            yield solve(given.analog, beams, free)
