"""Max-rate's search over starts and subarrays, which only ever accepts a design of more merit."""

from dataclasses import dataclass, replace

import numpy as np

from squintless._arrays import Real
from squintless._beamforming.precoder import Hybrid, unit_beams
from squintless._beamforming.zero_forcing import zero_forcing
from squintless._design.constraints import GainFloors
from squintless._design.design import Selection
from squintless._design.downlink import FEW_SUBCARRIERS, sampling_margin
from squintless._design.max_rate.designer import Designer, Fit, passes_everything
from squintless._design.max_rate.optimiser import Optimiser, Solution, Subarray
from squintless._design.max_rate.ranking import WHOLE_UP_TO, Candidate, ranked_candidates
from squintless._design.problem import Problem
from squintless._errors import SquintlessError
from squintless._selection.simple import contiguous

#: At most this many other subarrays are designed. Where the dual bound is tight, or there are
#: soft constraints to meet, more are, since most of them are then given up early.
FEW_ATTEMPTS, MANY_ATTEMPTS = 8, 32
#: Phases can creep up by this share after their ascent seems to have ended.
_CREEP = 0.02
#: A baseline is given up under the first share of the leader's objective. That of a large problem
#: gets no restarts under the second, as they seldom gain 4% unless every user must be served.
_WORTH_ASCENT, _WORTH_RESTARTS = 0.9, 0.95
#: If a grid loses more than this share against continuous phases, those of up to so many bits,
#: and fewer than its own, are tried too.
_ROUNDING_LOSS, _COARSE_BITS = 0.005, 6
#: The subcarriers, out of many, on which the subarray and the analog network are found.
_SAMPLE = 64
#: A design that is behind on them goes on to all, if it may lead there by this share.
_LEAD = 0.003

Found = tuple[Subarray, Solution]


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
    problem: Problem, selection: Selection, fit: Fit, steer: Fit
) -> tuple[Subarray, Hybrid]:
    """The best design that is found from ``fit``'s, and with delay lines from ``steer``'s.

    The floors on gain default to the mean gains of the former, and always hold for the hybrid that
    is returned. So do the soft constraints, unless no such design is found: the nearest is then
    returned. If the start meets everything, the objective is at least its own. Where every
    subcarrier cannot reach those defaults, they are the gains of the start's weakest subcarriers.

    Raises `UnreachableFloorsError` if no design that meets the floors is found.
    """
    search = _Search.of(problem, selection, fit, steer)
    try:
        antennas, best = search.on_any_band()
    except UnreachableFloorsError:
        if not problem.has_default_floors:
            raise
        met = search.optimiser.assess(selection.antennas, search.start).gains
        floors = replace(search.optimiser.floors, floors=met)
        antennas, best = replace(search, optimiser=Optimiser.of(problem, floors)).on_any_band()
    return antennas, search.realised(best)


@dataclass(frozen=True, kw_only=True)
class _Search(Designer):
    selection: Selection
    #: The best design of another search. This one gives up if it stays far behind that.
    leader: Solution | None = None

    @classmethod
    def of(cls, problem: Problem, selection: Selection, fit: Fit, steer: Fit) -> "_Search":
        start = fit.hybrid(problem, selection)
        floors = GainFloors(np.zeros(problem.downlink.station.sensing.shape[-1]))
        floors = next((c for c in problem.constraints if isinstance(c, GainFloors)), floors)
        optimiser = Optimiser.of(problem, floors)
        if problem.has_default_floors:  # As the optimiser measures them, so the start meets them.
            sent = optimiser.response.on(selection.antennas), unit_beams(start.precoder)
            floors = GainFloors(optimiser.target_gains(*sent), problem.every_subcarrier)
            optimiser = Optimiser.of(problem, floors)
        return cls(
            optimiser, fit, steer, start, passes_everything(start.analog), selection=selection
        )

    def on_any_band(self) -> Found:
        """Of many subcarriers, a sample comes first."""
        many = len(self.problem.downlink.channel) > FEW_SUBCARRIERS
        return (many and self.from_sample()) or self.with_baselines()[0]

    def with_baselines(self) -> list[Found]:
        """This search's design, and one on each of the selection's baselines; the best first."""
        first, merit = self.selection.antennas, self.optimiser.merit
        found: list[Found] = []
        refusals: list[UnreachableFloorsError] = []

        def attempt(search: _Search) -> None:
            try:
                found.append(search.on_any_grid())
            except UnreachableFloorsError as refusal:
                refusals.append(refusal)

        attempt(self)
        stayed = bool(found) and np.array_equal(found[0][0], first)
        for baseline in self.selection.baselines:
            if not (stayed and np.array_equal(baseline, first)):
                leader = max((design for _, design in found), key=merit, default=None)
                leader = None if self.optimiser.serves_all else leader
                start = self.start_on(baseline)
                attempt(replace(self, selection=Selection(baseline), start=start, leader=leader))
        if not found:
            raise max(refusals, key=lambda refusal: refusal.reachable.sum())
        return sorted(found, key=lambda each: merit(each[1]), reverse=True)

    def on_any_grid(self) -> Found:
        """What rounding costs is partly luck, and every coarser grid lies within this one."""
        design, hardware = self.design(), self.problem.hardware
        if hardware.phase_bits in (None, 1) or self.exact:
            return design

        def with_bits(bits: int | None) -> Found:
            other = replace(self.problem, hardware=replace(hardware, phase_bits=bits))
            try:
                return _Search.of(other, self.selection, self.fit, self.steer).design()
            except UnreachableFloorsError:
                return design

        *nearness, continuous = self.optimiser.merit(with_bits(None)[1])
        for fewer in range(min((hardware.phase_bits or 0) - 1, _COARSE_BITS), 0, -1):
            if self.optimiser.merit(design[1]) >= (*nearness, (1 - _ROUNDING_LOSS) * continuous):
                break
            design = max(design, with_bits(fewer), key=lambda found: self.optimiser.merit(found[1]))
        return design

    def from_sample(self) -> Found | None:
        """Search on some subcarriers, and find the baseband on all. None if that falls short."""
        optimiser, problem = self.optimiser, self.problem
        anew = replace(self.selection, fitted=None)
        sample = _Search.of(problem.sampled(_SAMPLE), anew, self.fit, self.steer)
        try:
            first, *others = sample.with_baselines()
        except UnreachableFloorsError:
            return None
        close = [first, *(other for other in others if sample.may_pass(other, first))]
        finished = [(q, self.behind(q, sample.realised(coarse), coarse)) for q, coarse in close]
        antennas, best = max(finished, key=lambda each: optimiser.merit(each[1]))
        given = optimiser.assess(self.selection.antennas, self.start)
        kept = optimiser.meets_floors(best) and optimiser.merit(best) >= optimiser.merit(given)
        return (antennas, best) if kept else None

    def may_pass(self, other: Found, first: Found) -> bool:
        """Whether ``other`` may lead by a share that counts, on the band that this samples."""
        response, merit = self.optimiser.response, self.optimiser.merit
        rates = (response.on(q).subcarrier_rates(design.beams) for q, design in (other, first))
        return merit(other[1].times(1 + float(sampling_margin(*rates)) - _LEAD)) > merit(first[1])

    def behind(self, antennas: Subarray, sampled: Hybrid, coarse: Solution) -> Solution:
        """The best baseband behind a sample's analog network, from that design's multipliers."""
        start = self.fit.behind(self.problem, antennas, sampled)
        assert start is not None
        frozen = replace(self, selection=Selection(antennas), start=start, frozen=True)
        like = self.optimiser.assess(antennas, start)
        pairs = zip(like.active, coarse.active, strict=True)
        active = [fresh if fresh.is_by_subcarrier else known for fresh, known in pairs]
        like = replace(like, active=active, slopes=coarse.slopes)
        return frozen.restarted(antennas, frozen.run(antennas, like)[1])

    def design(self) -> Found:
        """Meet the floors on gain, search, and then try the surrogate of a binding constraint."""
        optimiser, antennas = self.optimiser, self.selection.antennas
        best, floors = optimiser.assess(antennas, self.start), optimiser.floors
        if not optimiser.meets_floors(best):
            first = replace(self, optimiser=optimiser.for_phase_one())
            antennas, best = first.run(antennas, first.optimiser.assess(antennas, self.start))
            if not optimiser.meets_floors(best):
                raise UnreachableFloorsError(floors.floors, floors.share(best.gains))
            best = optimiser.assess(antennas, self.realised(best))
        antennas, best = self.run(antennas, best)
        leader, worth = self.leader, _WORTH_RESTARTS if optimiser.is_large else _WORTH_ASCENT
        if leader and leader.is_feasible and best.value < worth * leader.value:
            return antennas, best
        best = self.restarted(antennas, best)
        for place, constraint in enumerate(optimiser.soft, 1):
            if (objective := constraint.surrogate()) and best.active[place].multipliers.any():
                others = tuple(each for each in optimiser.soft if each is not constraint)
                problem = replace(optimiser.problem, objective=objective, constraints=others)
                surrogate = replace(self, optimiser=Optimiser.of(problem, floors), leader=None)
                subarray, fair = surrogate.design()
                start = optimiser.assess(subarray, self.realised(fair))
                improved = self.designs(subarray, start, start.beams, start, best)
                found = max(start, *improved, key=optimiser.merit)
                if optimiser.merit(found) > optimiser.merit(best):
                    antennas, best = subarray, found
        return antennas, best

    @property
    def has_sidelobes(self) -> bool:
        """Whether a constraint follows the subarray, so that a dual bound may leave it out."""
        return any(constraint.follows_subarray for constraint in self.optimiser.soft)

    def run(self, antennas: Subarray, best: Solution) -> Found:
        """Improve the design on its subarray, then try the subarrays whose bound is higher."""
        optimiser, codebook = self.optimiser, self.problem.codebook
        merit, sidelobes = optimiser.merit, self.has_sidelobes
        to_beat = self.leader and self.leader.times(_WORTH_ASCENT)
        guide = max(self.first_designs(antennas, best, to_beat), key=merit)
        best = replace(max(best, guide, key=merit), active=guide.active, slopes=guide.slopes)
        tried = {each.tobytes() for each in (antennas, *self.selection.rivals)}
        for rival in self.selection.rivals:
            if merit(found := self.from_own_start(rival, best)) > merit(best):
                antennas, best = rival, found
        whole = codebook.size <= WHOLE_UP_TO
        # The dual bounds ignore the hardware, and a large problem's take long.
        settled = self.selection.is_tuned and optimiser.is_large and best.is_feasible
        if not self.selection.movable or codebook.size == 1 or (settled and not sidelobes):
            return antennas, best
        first, (threshold, queue) = antennas, self.candidates(antennas, best)
        for _ in range(MANY_ATTEMPTS if optimiser.soft or (whole and self.exact) else FEW_ATTEMPTS):
            if optimiser.phase_one and optimiser.meets_floors(best):
                break
            any_will_do = sidelobes and not best.is_feasible
            least = -np.inf if any_will_do else threshold + 1e-6 * abs(best.value)
            queue = [c for c in queue if c.bound > least and c.antennas.tobytes() not in tried]
            if not queue:
                break
            other = queue[0]
            tried.add(other.antennas.tobytes())
            to_beat = best if self.exact else best.times(1 - _CREEP)
            found = max(self.designs(other.antennas, None, other.beams, best, to_beat), key=merit)
            if merit(found) <= merit(best):
                continue
            antennas, best = other.antennas, found
            if whole and best.is_feasible and not optimiser.phase_one:
                threshold = best.value if sidelobes or self.exact else other.bound
            else:
                threshold, queue = self.candidates(antennas, best)
        # Phases have local optima, and a subarray that was found so has had only one start.
        if antennas is not first and not (self.exact or optimiser.phase_one):
            best = max(best, self.from_own_start(antennas, best), key=merit)
        return antennas, best

    def candidates(self, antennas: Subarray, best: Solution) -> tuple[float, list[Candidate]]:
        """The bound to pass, and the subarrays in the order in which to try them."""
        optimiser, codebook = self.optimiser, self.optimiser.problem.codebook
        own, ranked = ranked_candidates(optimiser, antennas, best)
        if not self.has_sidelobes:
            tight = self.exact and best.is_feasible and not optimiser.phase_one
            return min(own, best.value) if tight else own, ranked
        # Neighbouring antennas have no grating lobes, and no few swaps may lead to them.
        response, run = optimiser.response, contiguous(optimiser.response.channel, codebook)
        beams = zero_forcing(response.on(run).channel, response.users, best.beams.shape[-1])
        # The bounds of a whole codebook ignore the limit, so the value itself is to be passed.
        threshold = best.value if codebook.size <= WHOLE_UP_TO else own
        return threshold, [Candidate(run, np.inf, beams), *ranked]
