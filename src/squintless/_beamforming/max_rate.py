"""The highest rate of one subarray, under floors and ceilings on its gains.

With ``X[m] = F_RF F_BB[m] / |F_RF F_BB[m]|`` and ``gain(b) = mean_m |b[m]^H X[m]|^2``::

    maximise    sum_u weight_u rate_u(X)
    subject to  gain(target) >= its floor
                gain(direction) <= ceiling                in a quiet sector
                gain(direction) <= share gain(main lobe)  in a sidelobe

``_kernels.descent`` moves the baseband and the analog phases together. Ceilings that cannot be
met yield by a common factor; floors never do. For one user, a fixed analog matrix, enough
streams and no sidelobe limit, the problem is convex in ``X X^H``. Otherwise the result is a local
optimum.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming import landscape
from squintless._beamforming.bounds import YIELD_PRICE, bound_terms, reach_terms
from squintless._beamforming.goal import Beams, Goal, unit_beams
from squintless._beamforming.landscape import Ascent, Summits
from squintless._beamforming.limits import NOTHING_WATCHED, Limits, Watch
from squintless._beamforming.precoder import Hybrid
from squintless._beamforming.target import completion
from squintless._beamforming.users import user_rates, zero_forcing
from squintless._kernels.descent import Effort, Terms

PerTarget = Annotated[Real, "target"]
Subarray = Annotated[Index, "element"]

MAX_ROUNDS = 12
#: Reviews of a design: in all, those that forget idle directions, and the last, which settle.
MAX_REVIEWS, _FORGETFUL_REVIEWS, _FINE_REVIEWS = 24, 8, 6
#: A design that passes a ceiling by more than so many decibels gets only so many rounds.
_ROUGH_DB, _ROUGH_ROUNDS = 0.2, 2
#: The most steps in a round, with fixed and with moving phases, and the gain that ends one.
MAX_STEPS, PRECISION = (50, 100), 1e-9
_RANK_FLOOR = 1e-9
_RESTART_STEPS = 8
#: An unused stream is a saddle point, so every stream starts with about this amplitude.
NUDGE = 0.02
#: A promise takes few steps, so it is rough, and has the soft penalty under which they go far.
_PROMISE_PRECISION, _PROMISE_PENALTY = 1e-5, 0.01
#: Designs that miss their ceilings by this much more or less are as near.
_NO_CHANGE_DB = 0.02


@dataclass(frozen=True)
class Solution:
    """A design, what it achieves, and the multipliers of its floors and ceilings."""

    #: None for a digital precoder, which ``baseband`` then is. Its power is arbitrary.
    analog: Annotated[Complex, "element rf_chain"] | None
    baseband: Annotated[Complex, "subcarrier rf_chain stream"]
    #: The precoder at norm 1.
    beams: Beams
    #: The weighted sum, in nats.
    rate: float
    gains: PerTarget
    #: By how much it passes its worst ceiling; 0 if it meets them all.
    excess_db: float
    multipliers: PerTarget
    watch: Watch


@cache
def nudge(elements: int, streams: int) -> Annotated[Complex, "element stream"]:
    """A little of every stream, to add to beams of norm 1."""
    return np.asarray(NUDGE / np.sqrt(elements) * completion(elements, streams))


@dataclass(frozen=True)
class Optimiser:
    """One link's objective and constraints, on any subarray of its array.

    With ``reach`` the rate is ignored, and the aim is the largest common factor by which the
    floors can be scaled and still be met.
    """

    goal: Goal
    floors: PerTarget
    #: Rates are optimised in this unit, so that one setting suits every SNR.
    rate_unit: float
    limits: Limits | None = None
    reach: bool = False
    compiled: bool = True

    def assess(self, antennas: Subarray, hybrid: Hybrid) -> Solution:
        """Measure a design that no climb made."""
        goal, beams = self.goal.on(antennas), unit_beams(hybrid.precoder)
        excess, watch = 0.0, NOTHING_WATCHED
        if self.limits:
            excess, watch = self.limits.review(beams, antennas)[0], self.limits.first_watch()
        rate, gains = goal.rate(beams)[0], goal.gains(beams)[0]
        return Solution(
            hybrid.analog, hybrid.baseband, beams, rate, gains, excess, np.zeros(len(gains)), watch
        )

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
        """Climb from near ``beams``, which need meet nothing, with the multipliers of ``like``.

        The result misses the floors where they are out of reach, so the caller checks its gains.
        It may also miss any constraint once the dual value shows that ``to_beat`` stays ahead.
        """
        goal, elements, unit = self.goal.on(antennas), len(antennas), self.rate_unit
        least = -np.inf
        if to_beat is not None and not self.reach:
            least = to_beat.rate / unit - 1.5 * YIELD_PRICE * (10 ** (to_beat.excess_db / 20) - 1)
        baseband = beams + nudge(*beams.shape[1:])
        if analog is not None:
            baseband = np.linalg.pinv(analog, rcond=_RANK_FLOOR) @ baseband
        multipliers, watch = like.multipliers, like.watch.pressed(sidelobes=False)
        targets, found, rough = len(self.floors), [], False
        for review in range(MAX_REVIEWS):
            effort = Effort(MAX_ROUNDS, MAX_STEPS[move_phases], PRECISION, least)
            if rough := rough and review < MAX_REVIEWS - _FINE_REVIEWS:
                effort = Effort(_ROUGH_ROUNDS, effort.steps // 2, PRECISION, least)
            terms = self.terms(elements, watch, review)
            ascent = Ascent(goal.watching(watch.points), terms, effort, unit, analog, move_phases)
            forces = np.concatenate([multipliers, watch.multipliers])
            top = self.climb(ascent, np.arange(elements)[None], baseband[None], forces)
            (rate, dual, slack, _, _), baseband = top.outcomes[0], top.baseband[0]
            analog = top.analog if move_phases else analog
            beams, excess = unit_beams(baseband if analog is None else analog @ baseband), 0.0
            multipliers = top.multipliers[0, :targets]
            watch = more = replace(watch, multipliers=top.multipliers[0, targets:])
            if self.limits:
                # Idle directions go at first; later they stay, so that the reviews cannot cycle.
                kept = watch.pressed(sidelobes=True) if review < _FORGETFUL_REVIEWS else watch
                excess, more = self.limits.review(beams, antennas, kept)
            gains = goal.gains(beams)[0]
            found.append(
                Solution(analog, baseband, beams, rate * unit, gains, excess, multipliers, watch)
            )
            yielded_db = 20 * np.log10(1 + slack)
            ended = not excess or (slack and excess < yielded_db + _NO_CHANGE_DB)
            if (ended and not rough) or not dual >= least:
                break
            # While the watch still misses so much, there is no use in settling.
            watch, rough = more, excess > yielded_db + _ROUGH_DB
        return max(found[::-1], key=self.merit)

    def promises(
        self,
        subarrays: Annotated[Index, "candidate element"],
        starts: Annotated[Complex, "candidate subcarrier element stream"],
        like: Solution,
        watch: Watch,
        steps: int,
    ) -> tuple[Annotated[Real, "candidate"], Complex]:
        """What each subarray promises after a few steps, and the digital precoder that it took.

        The promise is the Lagrangian at the multipliers of ``like``. By weak duality its maximum
        bounds the subarray's rate under the constraints.
        """
        elements = subarrays.shape[1]
        effort = Effort(1, steps, _PROMISE_PRECISION, -np.inf)
        unit, goal = self.rate_unit, self.goal.watching(watch.points)
        terms = self.terms(elements, watch, 0)
        ascent = Ascent(goal, terms._replace(weight=_PROMISE_PENALTY * terms.weight), effort, unit)
        forces = np.concatenate([like.multipliers, watch.multipliers])
        top = self.climb(ascent, subarrays, starts, forces)
        return np.fmax(top.outcomes[:, 1] * unit, -np.inf), top.baseband

    def rescheduled(self, antennas: Subarray, like: Solution) -> Beams:
        """Digital beams that give each subcarrier the best of several sets of users.

        A climb never drops a user that is well served, though the others might gain more. So it
        starts again without each user in turn.
        """
        goal, streams, users = self.goal.on(antennas), like.beams.shape[-1], len(self.goal.weights)
        served = np.arange(streams) // (streams // users) != np.arange(users)[:, None]
        heard = ~np.eye(users, dtype=bool).repeat(goal.modes, axis=1)
        starts = zero_forcing(goal.channel * heard[:, None, :, None], users, streams)
        starts = (starts + nudge(len(antennas), streams)) * served[:, None, None]
        subarrays = np.tile(antennas, (users, 1))
        found = self.promises(subarrays, starts, like, like.watch, _RESTART_STEPS)[1]
        options = np.concatenate([like.beams[None], unit_beams(found)])
        rates = user_rates(goal.channel, np.sqrt(streams) * options, users, 0) @ goal.weights
        return np.asarray(options[rates.argmax(axis=0), np.arange(len(like.beams))])

    def climb(self, ascent: Ascent, subarrays: Index, starts: Complex, forces: Real) -> Summits:
        """By the kernel, or by its twin."""
        if not self.compiled:
            return landscape.climb_each(ascent, subarrays, starts, forces)
        from squintless._beamforming.compiled_landscape import climb_each

        return climb_each(ascent, subarrays, starts, forces)

    def terms(self, elements: int, watch: Watch, reviews: int) -> Terms:
        """The constraints as the descent takes them."""
        if self.reach:
            return reach_terms(self.floors)
        return bound_terms(self.floors, elements, self.limits, watch, reviews)

    def share(self, solution: Solution) -> float:
        """The least ratio of a gain to its floor."""
        asked = self.floors > 0
        return float((solution.gains[asked] / self.floors[asked]).min(initial=np.inf))

    def meets_floors(self, solution: Solution) -> bool:
        """To within rounding."""
        return self.share(solution) >= 1 - 1e-12

    def merit(self, solution: Solution) -> tuple[float, float]:
        """The floors come first, then the ceilings, and then the rate."""
        if self.reach:
            return 0.0, max(0.0, self.share(solution))
        if not self.meets_floors(solution) or np.isnan(solution.rate):
            return -np.inf, -np.inf
        return -np.ceil(solution.excess_db / _NO_CHANGE_DB), solution.rate
