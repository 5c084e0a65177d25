"""The highest objective of one subarray, under the constraints.

With ``X[m] = F_RF F_BB[m] / |F_RF F_BB[m]|``, ``_kernels.descent`` moves the baseband and the
analog phases together, under the bounds that each constraint has active. Exchange steps then add
the bounds that the design misses. Soft constraints that cannot be met are relaxed by a common
factor, and the floors on gain never are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.measures import user_rates
from squintless._beamforming.precoder import Hybrid, unit_beams
from squintless._beamforming.target import completion
from squintless._beamforming.zero_forcing import zero_forcing
from squintless._design.bounds import ActiveSet, Layout, stack
from squintless._design.constraints import Constraint, GainFloors, Transmission
from squintless._design.max_rate import model
from squintless._design.max_rate.model import Results, Subproblem
from squintless._design.max_rate.response import Beams, Response
from squintless._design.problem import Problem
from squintless._kernels.descent import Stopping, Terms

Subarray = Annotated[Index, "element"]

MAX_ROUNDS = 12
#: Exchange steps: in all, those that drop idle directions, and the last, which must converge.
MAX_EXCHANGES, _DROPPING_EXCHANGES, _FINE_EXCHANGES = 24, 8, 6
#: A design that passes a ceiling by more than so many decibels gets only so many rounds.
_ROUGH_DB, _ROUGH_ROUNDS = 0.2, 2
#: The most steps in a round, with fixed and with moving phases, and the gain that ends one.
MAX_STEPS, PRECISION = (50, 100), 1e-9
#: What it costs, in units of rate, to pass the ceilings' amplitudes by as much again.
SLACK_COST = 100.0
_RANK_FLOOR = 1e-9
_RESTART_STEPS = 8
#: An unused stream is a saddle point, so every stream starts with about this amplitude.
NUDGE = 0.02
#: A dual bound gets few steps, so it is rough, and has the soft penalty under which they go far.
_DUAL_PRECISION, _DUAL_PENALTY = 1e-5, 0.01
#: Designs that miss their ceilings by this much more or less are as near.
_NO_CHANGE_DB = 0.02


@dataclass(frozen=True)
class Solution:
    """A design, what it achieves, and each constraint's active set."""

    #: None for a digital precoder, which ``baseband`` then is. Its power is arbitrary.
    analog: Annotated[Complex, "element rf_chain"] | None
    baseband: Annotated[Complex, "subcarrier rf_chain stream"]
    #: The precoder at norm 1.
    beams: Beams
    #: The objective, in nats.
    value: float
    gains: Annotated[Real, "target"]
    #: By how much it misses its worst soft constraint; 0 if it meets them all.
    excess_db: float
    active: Sequence[ActiveSet]


@cache
def nudge(elements: int, streams: int) -> Annotated[Complex, "element stream"]:
    """A little of every stream, to add to beams of norm 1."""
    return np.asarray(NUDGE / np.sqrt(elements) * completion(elements, streams))


@dataclass(frozen=True)
class Optimiser:
    """One problem, on any subarray of its array."""

    problem: Problem
    response: Response
    floors: GainFloors
    soft: tuple[Constraint, ...]
    #: Rates are optimised in this unit, so that one setting suits every SNR.
    rate_unit: float
    #: Phase I seeks the largest common factor by which the floors can be scaled and still be met.
    phase_one: bool = False

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """In the order of a solution's active sets."""
        return self.floors, *self.soft

    def for_phase_one(self) -> "Optimiser":
        """With no users to serve, and no other constraint."""
        silent = np.zeros_like(self.response.channel[:, :1])
        response = replace(self.response, channel=silent, weights=np.ones(1))
        return replace(self, response=response, soft=(), rate_unit=1.0, phase_one=True)

    def assess(self, antennas: Subarray, hybrid: Hybrid) -> Solution:
        """Measure a design that was made elsewhere."""
        response, beams = self.response.on(antennas), unit_beams(hybrid.precoder)
        sent = Transmission(self.problem.downlink, antennas, beams)
        excess = max(constraint.excess_db(sent) for constraint in self.constraints)
        active = [constraint.first_active(sent.downlink) for constraint in self.constraints]
        value, gains = response.rate(beams)[0], response.gains(beams)[0]
        return Solution(hybrid.analog, hybrid.baseband, beams, value, gains, excess, active)

    def solve(
        self,
        antennas: Subarray,
        analog: Annotated[Complex, "element rf_chain"] | None,
        beams: Beams,
        like: Solution,
        *,
        move_phases: bool = False,
        to_beat: Solution | None = None,
    ) -> Solution:
        """Start near ``beams``, which need meet nothing, with the multipliers of ``like``.

        The result misses the floors where they are out of reach, so the caller checks its gains.
        It may also miss any constraint once the dual value shows that ``to_beat`` stays ahead.
        """
        response, elements, unit = self.response.on(antennas), len(antennas), self.rate_unit
        least = -np.inf
        if to_beat is not None and not self.phase_one:
            least = to_beat.value / unit - 1.5 * SLACK_COST * (10 ** (to_beat.excess_db / 20) - 1)
        baseband = beams + nudge(*beams.shape[1:])
        if analog is not None:
            baseband = np.linalg.pinv(analog, rcond=_RANK_FLOOR) @ baseband
        active, found, rough = self.carried_over(like), [], False
        for exchanges in range(MAX_EXCHANGES):
            stopping = Stopping(MAX_ROUNDS, MAX_STEPS[move_phases], PRECISION, least)
            if rough := rough and exchanges < MAX_EXCHANGES - _FINE_EXCHANGES:
                stopping = Stopping(_ROUGH_ROUNDS, stopping.steps // 2, PRECISION, least)
            bounded = self.bounded(response, active, elements, exchanges)
            subproblem = Subproblem(*bounded, stopping, unit, analog, move_phases)
            results = self._maximise(subproblem, np.arange(elements)[None], baseband[None], active)
            (value, dual, slack, _, _), baseband = results.outcomes[0], results.baseband[0]
            analog = results.analog if move_phases else analog
            beams = unit_beams(baseband if analog is None else analog @ baseband)
            active = _with_multipliers(active, results.multipliers[0])
            # Idle directions go at first; later they stay, so that the exchanges cannot cycle.
            kept = [a.binding() for a in active] if exchanges < _DROPPING_EXCHANGES else active
            sent = Transmission(self.problem.downlink, antennas, beams)
            steps = [c.exchange(sent, each) for c, each in zip(self.constraints, kept, strict=True)]
            excess, gains = max(db for db, _ in steps), response.gains(beams)[0]
            found.append(Solution(analog, baseband, beams, value * unit, gains, excess, active))
            relaxed_db = 20 * np.log10(1 + slack)
            ended = not excess or (slack and excess < relaxed_db + _NO_CHANGE_DB)
            if (ended and not rough) or not dual >= least:
                break
            # While the active sets still miss so much, there is no use in converging.
            active, rough = [each for _, each in steps], excess > relaxed_db + _ROUGH_DB
        return max(found[::-1], key=self.merit)

    def carried_over(self, like: Solution, *, nearby: bool = False) -> list[ActiveSet]:
        """The bounds of ``like`` that matter on another subarray, or on one that is ``nearby``."""
        return [
            ActiveSet.fixed(0) if constraint.follows_subarray and not nearby else active.binding()
            for constraint, active in zip(self.constraints, like.active, strict=True)
        ]

    def dual_bounds(
        self,
        subarrays: Annotated[Index, "candidate element"],
        starts: Annotated[Complex, "candidate subcarrier element stream"],
        active: Sequence[ActiveSet],
        steps: int,
    ) -> tuple[Annotated[Real, "candidate"], Complex]:
        """Each subarray's Lagrangian after a few steps, and the digital precoder that they reach.

        By weak duality its maximum bounds the subarray's objective under the constraints.
        """
        response, terms = self.bounded(self.response, active, subarrays.shape[1], 0)
        terms = terms._replace(weight=_DUAL_PENALTY * terms.weight)
        stopping, unit = Stopping(1, steps, _DUAL_PRECISION, -np.inf), self.rate_unit
        results = self._maximise(
            Subproblem(response, terms, stopping, unit), subarrays, starts, active
        )
        return np.fmax(results.outcomes[:, 1] * unit, -np.inf), results.baseband

    def rescheduled(self, antennas: Subarray, like: Solution) -> Beams:
        """Digital beams that give each subcarrier the best of several sets of users.

        An ascent never drops a user that is well served, though the others might gain more. So it
        starts again without each user in turn.
        """
        response, streams = self.response.on(antennas), like.beams.shape[-1]
        users = response.users
        served = np.arange(streams) // (streams // users) != np.arange(users)[:, None]
        heard = ~np.eye(users, dtype=bool).repeat(response.modes, axis=1)
        starts = zero_forcing(response.channel * heard[:, None, :, None], users, streams)
        starts = (starts + nudge(len(antennas), streams)) * served[:, None, None]
        subarrays = np.tile(antennas, (users, 1))
        found = self.dual_bounds(subarrays, starts, like.active, _RESTART_STEPS)[1]
        options = np.concatenate([like.beams[None], unit_beams(found)])
        rates = (
            user_rates(response.channel, np.sqrt(streams) * options, users, 0) @ response.weights
        )
        return np.asarray(options[rates.argmax(axis=0), np.arange(len(like.beams))])

    def bounded(
        self, response: Response, active: Sequence[ActiveSet], elements: int, exchanges: int
    ) -> tuple[Response, Terms]:
        """``response`` with the active directions, and the bounds on its quantities."""
        targets, parts = np.arange(start := response.directions), []
        for constraint, each in zip(self.constraints, active, strict=True):
            own = np.arange(start, start := start + len(each.directions))
            layout = Layout(targets, own, elements, exchanges)
            if self.phase_one:
                return response, stack([self.floors.phase_one_bounds(layout)], 1.0)
            parts.append(constraint.bounds(each, layout))
        directions = np.concatenate([each.directions for each in active])
        return response.also_toward(directions), stack(parts, SLACK_COST)

    def _maximise(
        self, subproblem: Subproblem, subarrays: Index, starts: Complex, active: Sequence[ActiveSet]
    ) -> Results:
        multipliers = np.concatenate([each.multipliers for each in active])
        if not self.problem.settings.compiled:
            return model.maximise_each(subproblem, subarrays, starts, multipliers)
        from squintless._design.max_rate.compiled_model import maximise_each

        return maximise_each(subproblem, subarrays, starts, multipliers)

    def meets_floors(self, solution: Solution) -> bool:
        """To within rounding."""
        return self.floors.share(solution.gains) >= 1 - 1e-12

    def merit(self, solution: Solution) -> tuple[float, float]:
        """The floors come first, then the soft constraints, and then the objective."""
        if self.phase_one:
            return 0.0, max(0.0, self.floors.share(solution.gains))
        if not self.meets_floors(solution) or np.isnan(solution.value):
            return -np.inf, -np.inf
        return -np.ceil(solution.excess_db / _NO_CHANGE_DB), solution.value


def _with_multipliers(active: Sequence[ActiveSet], multipliers: Real) -> list[ActiveSet]:
    updated = []
    for each in active:
        count = len(each.multipliers)
        updated.append(ActiveSet(multipliers[:count], each.permanent, each.directions))
        multipliers = multipliers[count:]
    return updated
