"""Max-rate's search over starts and subarrays, which only ever accepts a design of more merit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from squintless._arrays import Complex, Real, adjoint
from squintless._beamforming.hardware import strongest_modes
from squintless._beamforming.precoder import (
    Hybrid,
    fit_baseband,
    full_power,
    network_of,
    unit_beams,
)
from squintless._beamforming.zero_forcing import zero_forcing
from squintless._design.constraints import GainFloors
from squintless._design.downlink import FEW_SUBCARRIERS
from squintless._design.max_rate.optimiser import Optimiser, Solution, Subarray
from squintless._design.max_rate.ranking import WHOLE_UP_TO, Candidate, ranked_candidates
from squintless._design.max_rate.response import Beams
from squintless._design.max_rate.restarts import digital_starts, restarts
from squintless._design.problem import Problem, Selection
from squintless._errors import SquintlessError
from squintless._selection.simple import contiguous

#: At most this many other subarrays are designed. Where the dual bound is tight, or there are
#: soft constraints to meet, more are, since most of them are then given up early.
FEW_ATTEMPTS, MANY_ATTEMPTS = 8, 32
_WELL_CONDITIONED = 1e6
#: The most restarts, and the share that one must gain for another to follow.
_RESTARTS, _MUCH = 6, 1e-3
#: Restarts seldom bring a design to the lead from less than this share of the best.
_WORTH_RESTARTS = 0.97
#: A large problem's ascent moves the phases so far that the fit before it may stop at this gain.
_ROUGH_FIT = 0.03
#: If a grid loses more than this share against continuous phases, those of up to so many bits,
#: and fewer than its own, are tried too.
_ROUNDING_LOSS, _COARSE_BITS = 0.005, 6
#: The subcarriers, out of many, on which the subarray and the analog network are found.
_SAMPLE = 64


class Fit(Protocol):
    """A method whose design is a start; see `Method`."""

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid: ...

    def behind(self, problem: Problem, antennas: Subarray, sampled: Hybrid) -> Hybrid | None: ...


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


def _passes_everything(analog: Complex) -> bool:
    """Whether the analog matrix is invertible, so that its phases do not matter."""
    return analog.shape[0] == analog.shape[1] and bool(np.linalg.cond(analog) < _WELL_CONDITIONED)


@dataclass(frozen=True)
class _Search:
    optimiser: Optimiser
    selection: Selection
    fit: Fit
    steer: Fit
    start: Hybrid
    #: Whether the hardware realises any digital precoder.
    exact: bool
    #: Whether only the baseband is sought, behind the start's analog network.
    frozen: bool = False

    @classmethod
    def of(cls, problem: Problem, selection: Selection, fit: Fit, steer: Fit) -> "_Search":
        given = [each for each in problem.constraints if isinstance(each, GainFloors)]
        none = GainFloors(np.zeros(problem.downlink.station.sensing.shape[-1]))
        optimiser = Optimiser.of(problem, given[0] if given else none)
        start = fit.hybrid(problem, selection)
        if problem.has_default_floors:
            sent = optimiser.response.on(selection.antennas), unit_beams(start.precoder)
            floors = GainFloors(optimiser.target_gains(*sent), None, problem.every_subcarrier)
            optimiser = (
                Optimiser.of(problem, floors)
                if floors.every_subcarrier
                else replace(optimiser, floors=floors)
            )
        return cls(optimiser, selection, fit, steer, start, _passes_everything(start.analog))

    @property
    def problem(self) -> Problem:
        """With the floors that were settled on."""
        return replace(self.optimiser.problem, constraints=self.optimiser.constraints)

    def on_any_band(self) -> tuple[Subarray, Solution]:
        """Of many subcarriers, a sample comes first."""
        many = len(self.problem.downlink.channel) > FEW_SUBCARRIERS
        return (many and self.from_sample()) or self.on_any_grid()

    def on_any_grid(self) -> tuple[Subarray, Solution]:
        """What rounding costs is partly luck, and every coarser grid lies within this one."""
        design, hardware = self.design(), self.problem.hardware
        if hardware.phase_bits in (None, 1) or self.exact:
            return design

        def with_bits(bits: int | None) -> tuple[Subarray, Solution]:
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

    def from_sample(self) -> tuple[Subarray, Solution] | None:
        """Search on some subcarriers, and find the baseband on all. None if that falls short."""
        optimiser, problem = self.optimiser, self.problem
        anew = replace(self.selection, fitted=None)
        sample = _Search.of(problem.sampled(_SAMPLE), anew, self.fit, self.steer)
        try:
            antennas, coarse = sample.on_any_grid()
        except UnreachableFloorsError:
            return None
        start = self.fit.behind(problem, antennas, sample.realised(coarse))
        assert start is not None
        frozen = replace(self, selection=Selection(antennas), start=start, frozen=True)
        like = optimiser.assess(antennas, start)
        pairs = zip(like.active, coarse.active, strict=True)
        active = [fresh if fresh.is_by_subcarrier else known for fresh, known in pairs]
        like = replace(like, active=active, slopes=coarse.slopes)
        best = frozen.restarted(antennas, frozen.run(antennas, like)[1])
        given = optimiser.assess(self.selection.antennas, self.start)
        kept = optimiser.meets_floors(best) and optimiser.merit(best) >= optimiser.merit(given)
        return (antennas, best) if kept else None

    def realised(self, found: Solution) -> Hybrid:
        """A digital design passes through the start's analog matrix."""
        analog = self.start.analog if found.analog is None else found.analog
        baseband = np.linalg.inv(analog) @ found.beams if found.analog is None else found.baseband
        baseband = full_power(network_of(analog, found.delays), baseband)
        return Hybrid(analog, baseband, "converged", delays=found.delays)

    def design(self) -> tuple[Subarray, Solution]:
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
        best = self.restarted(antennas, best)
        for place, constraint in enumerate(optimiser.soft, 1):
            if (objective := constraint.surrogate()) and best.active[place].multipliers.any():
                others = tuple(each for each in optimiser.soft if each is not constraint)
                problem = replace(optimiser.problem, objective=objective, constraints=others)
                subarray, fair = replace(self, optimiser=Optimiser.of(problem, floors)).design()
                start = optimiser.assess(subarray, self.realised(fair))
                improved = self.designs(subarray, start, start.beams, start, best)
                found = max(start, *improved, key=optimiser.merit)
                if optimiser.merit(found) > optimiser.merit(best):
                    antennas, best = subarray, found
        return antennas, best

    def restarted(self, antennas: Subarray, best: Solution) -> Solution:
        """As long as a restart helps much."""
        if best.is_restarted:
            return best
        for _ in range(1 if self.optimiser.is_large else _RESTARTS):
            before = best
            for beams in restarts(self.optimiser, antennas, best):
                found = self.designs(antennas, best, beams, best, best)
                if (best := max(best, *found, key=self.optimiser.merit)) is not before:
                    break
            if best.value < (1 + _MUCH) * before.value:
                break
        return replace(best, is_restarted=True)

    @property
    def has_sidelobes(self) -> bool:
        """Whether a constraint follows the subarray, so that a dual bound may leave it out."""
        return any(constraint.follows_subarray for constraint in self.optimiser.soft)

    def run(self, antennas: Subarray, best: Solution) -> tuple[Subarray, Solution]:
        """Improve the design on its subarray, then try the subarrays whose bound is higher."""
        optimiser, codebook = self.optimiser, self.problem.codebook
        merit, sidelobes = optimiser.merit, self.has_sidelobes
        guide = max(self.first_designs(antennas, best), key=merit)
        best = replace(max(best, guide, key=merit), active=guide.active, slopes=guide.slopes)
        tried = {each.tobytes() for each in (antennas, *self.selection.rivals)}
        antennas, best = self.with_rivals(antennas, best)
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
            found = max(self.designs(other.antennas, None, other.beams, best, best), key=merit)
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

    def with_rivals(self, antennas: Subarray, best: Solution) -> tuple[Subarray, Solution]:
        """The best of the selection's subarrays.

        For several users a dual value says little before an ascent's end, and restarts gain much.
        So each is designed to the end, and restarted if it comes near, unless constraints make that
        too slow.
        """
        optimiser, merit = self.optimiser, self.optimiser.merit
        rivals = [each for each in self.selection.rivals if not np.array_equal(each, antennas)]
        if thorough := bool(rivals) and optimiser.response.users > 1 and not optimiser.soft:
            best = self.restarted(antennas, best)
        for rival in rivals:
            found = self.from_own_start(rival, None if thorough else best)
            if thorough and found.value >= _WORTH_RESTARTS * best.value:
                found = self.restarted(rival, found)
            antennas, best = (rival, found) if merit(found) > merit(best) else (antennas, best)
        return antennas, best

    def from_own_start(self, antennas: Subarray, to_beat: Solution | None) -> Solution:
        """The best of `first_designs` from the fit on another subarray."""
        start = self.start
        if not self.starts_digitally:
            start = self.fit.hybrid(self.problem, Selection(antennas))
        designs = self.first_designs(antennas, self.optimiser.assess(antennas, start), to_beat)
        return max(designs, key=self.optimiser.merit)

    @property
    def starts_digitally(self) -> bool:
        """Whether the best digital design is so good a start that the fitted one is passed over."""
        several = self.optimiser.response.users > 1
        return several and (self.exact or self.optimiser.is_large) and not self.frozen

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
