"""The ways to design a subarray's beamformer, with what each supports and costs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.allocation import water_filled_baseband
from squintless._beamforming.baselines import far_beams, omp, pe_altmin
from squintless._beamforming.delay import fitted
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import user_rates
from squintless._beamforming.precoder import Hybrid, dft_analog, full_power, network_of
from squintless._beamforming.quantized import quantize
from squintless._beamforming.target import blend, joint_target, polar
from squintless._beamforming.zero_forcing import zero_forcing_target, zero_forcing_within
from squintless._channel.geometry import is_far_horizon
from squintless._design.design import Design, Selection
from squintless._design.evaluate import evaluate
from squintless._design.problem import Problem

Ranking = Callable[[Annotated[Index, "candidate element"]], Annotated[Real, "candidate 1"]]

#: The nominal time of a design that is made in Python, one candidate at a time.
PYTHON_DESIGN_SECONDS = 1e-3


@dataclass(frozen=True)
class Method(ABC):
    """Nominal times were measured on one server core, and hold to within a small factor."""

    name: str

    serves_users: ClassVar[bool] = True
    wires_partly: ClassVar[bool] = True
    #: Whether it optimises the problem's objective under its constraints.
    optimises: ClassVar[bool] = False
    #: Whether it is a user's function, which is told of the constraints and judged by them.
    is_own: ClassVar[bool] = False
    #: Whether it sets delay lines. One that does not leaves them at 0.
    sets_delays: ClassVar[bool] = True
    #: Whether it shares the power out by water-filling, when there are no targets.
    water_fills: ClassVar[bool] = False
    #: Whether it counts a known error of the channel as noise.
    counts_error: ClassVar[bool] = False
    #: Whether it designs for `Downlink.squint_free`.
    ignores_squint: ClassVar[bool] = False

    @abstractmethod
    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        """The beamformer of the selected antennas."""

    def design(self, problem: Problem, selection: Selection) -> Design:
        """That, with its subarray."""
        return Design(selection.antennas, self.hybrid(problem, selection), selection.bound)

    def fitting(self, problem: Problem) -> FittingProblem:
        """The joint target as this method sees it."""
        return problem.fitting()

    def believed(self, problem: Problem) -> Problem:
        """The problem that it solves, and takes its rates from, when it is given this one."""
        return problem.with_error_as_noise() if self.counts_error else problem

    def with_network(self, problem: Problem, antennas: Index, sampled: Hybrid) -> Hybrid | None:
        """Its design with a network that was made on other subcarriers, if it has a rule."""
        return None

    def judge(self, problem: Problem) -> "Method":
        """The method whose designs a search compares, for this one's sake."""
        return self

    def ranking(self, problem: Problem) -> Ranking | None:
        """What a search ranks candidates by. None is the rate of Algorithm 1, which is quickest."""
        return partial(self.designed_merits, problem) if self._needs_designs(problem) else None

    def _needs_designs(self, problem: Problem) -> bool:
        """Whether no quicker score sees what the hardware or a back-off costs a candidate."""
        other_network = self.sets_delays and not problem.has_the_papers_hardware
        return other_network or problem.hardware.antenna_limit_db is not None

    def designed_merits(self, problem: Problem, subarrays: Index) -> Annotated[Real, "candidate 1"]:
        """Those of its own design on each subarray."""
        designs = [self.design(problem, Selection(antennas)) for antennas in subarrays]
        return evaluate(designs, [problem] * len(designs)).merits(self.is_own)[:, None]

    def candidate_seconds(self, problem: Problem) -> float:
        """The nominal time to rank a candidate; 0 where its target's score is all that it needs."""
        elements, chains = problem.codebook.selected, problem.hardware.rf_chains
        if self._needs_designs(problem):
            return _python_design_seconds(problem)
        if chains == elements and not self.always_iterates:
            return 0.0
        return 1e-5 * elements * chains * (1 + len(problem.downlink.channel) / 80)

    @property
    def always_iterates(self) -> bool:
        """Whether even an RF chain for each antenna leaves something to iterate."""
        return False

    def has_closed_form(self, problem: Problem) -> bool:
        """Whether `closed_forms` gives its fit to the joint target."""
        return False

    def objection(self, problem: Problem) -> str | None:
        """Why it cannot design for the problem's users and connection; None if it can."""
        if (users := problem.downlink.users) > 1 and not self.serves_users:
            return f"serves one user, and cannot be used with --users {users}"
        if not problem.hardware.fully_connected and not self.wires_partly:
            return "needs every phase shifter, and cannot be used with --connection partial"
        return None


def _python_design_seconds(problem: Problem) -> float:
    size = 1 + len(problem.downlink.channel) * problem.codebook.selected / 2000
    return PYTHON_DESIGN_SECONDS * size * (10 if problem.hardware.delay_lines else 1)


def _polar(problem: Problem) -> Callable[[Complex], Complex]:
    """The quickest for many matrices."""
    if not (problem.settings.compiled and problem.downlink.station.sensing.size):
        return polar
    from squintless._beamforming.compiled_polar import compiled_polar

    return compiled_polar


def _fitted_baseband(problem: Problem, sampled: Hybrid, target: Complex) -> Hybrid:
    delays = sampled.delays and replace(sampled.delays, ratios=problem.downlink.station.ratios)
    return fitted(sampled.analog, delays, target)


def _on_grid(problem: Problem, fitting: FittingProblem, antennas: Index, hybrid: Hybrid) -> Hybrid:
    bits = problem.hardware.phase_bits
    return hybrid if bits is None else quantize(fitting, antennas, hybrid, bits)


@dataclass(frozen=True)
class Alternation(Method):
    """The paper's Algorithm 1, with each subcarrier's beams toward the targets or the carrier's."""

    at_carrier: bool = False
    #: The baseband update (26)-(28).
    squint_update: bool = False

    serves_users = False

    @property
    def wires_partly(self) -> bool:  # type: ignore[override]
        return not self.squint_update

    sets_delays = wires_partly

    @property
    def always_iterates(self) -> bool:
        return self.squint_update

    def fitting(self, problem: Problem) -> FittingProblem:
        return problem.fitting(at_carrier=self.at_carrier, squint_update=self.squint_update)

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        if selection.fitted and problem.hardware.phase_bits is None:
            return selection.fitted
        fitting, antennas = self.fitting(problem), selection.antennas
        if self.sets_delays and not problem.has_the_papers_hardware:
            found = selection.fitted or problem.fit(joint_target(fitting, antennas), antennas)
            return problem.hardware.on_grid(found)
        found = selection.fitted or design_hybrid(fitting, antennas, problem.solver)
        return _on_grid(problem, fitting, antennas, found)

    def with_network(self, problem: Problem, antennas: Index, sampled: Hybrid) -> Hybrid | None:
        if self.squint_update:
            return None
        return _fitted_baseband(problem, sampled, joint_target(self.fitting(problem), antennas))

    def has_closed_form(self, problem: Problem) -> bool:
        continuous = problem.hardware.phase_bits is None
        return continuous and not self.at_carrier and not self.candidate_seconds(problem)


class Uncompensated(Alternation):
    """Algorithm 1 for one who knows the paths, and takes the carrier's beams for the band's."""

    ignores_squint = True
    wires_partly, sets_delays = True, False

    def believed(self, problem: Problem) -> Problem:
        if (link := problem.downlink).squint_free is None:  # It has been put in already.
            return problem
        station, hardware = link.station.at_carrier(), replace(problem.hardware, delay_lines=None)
        downlink = replace(link, station=station, channel=link.squint_free, squint_free=None)
        return replace(problem, downlink=downlink, hardware=hardware)

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        return COMPENSATED.hybrid(problem, selection)

    def _needs_designs(self, problem: Problem) -> bool:
        return COMPENSATED._needs_designs(problem)


def closed_forms(problems: Sequence[Problem], selections: Sequence[Selection]) -> list[Hybrid]:
    """The joint targets themselves, for many links of one station in the same array calls."""
    subarrays, first = np.array([each.antennas for each in selections]), problems[0].fitting()
    whole = np.array([problem.downlink.communication for problem in problems])
    communication = whole[np.arange(len(problems))[:, None], :, subarrays].swapaxes(1, 2)
    sensing = np.moveaxis(first.sensing[:, subarrays], 1, 0)
    target = blend(communication, sensing, communication, first.tradeoff, _polar(problems[0]))
    analog = dft_analog(subarrays.shape[1])
    return [Hybrid(analog, baseband) for baseband in full_power(analog, adjoint(analog) @ target)]


@dataclass(frozen=True)
class Baseline(Method):
    """Another fit to the joint target. Searches still rank by Algorithm 1."""

    fit: Callable[[Problem, Index], Hybrid]

    serves_users = wires_partly = sets_delays = False

    def judge(self, problem: Problem) -> Method:
        return COMPENSATED

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        antennas = selection.antennas
        return _on_grid(problem, problem.fitting(), antennas, self.fit(problem, antennas))


def _matching_pursuit(problem: Problem, antennas: Index) -> Hybrid:
    """`omp`, with the dictionary that suits the station."""
    station = problem.downlink.station
    on_line = station.geometry.is_half_wave_line and is_far_horizon(station.targets)
    beams = None if on_line else far_beams(station.geometry[antennas])
    return omp(problem.fitting(), antennas, problem.solver, beams)


class ZeroForcing(Method):
    """Regularised zero forcing in place of ``F_C``. Searches rank by its digital rate."""

    counts_error = True

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        link = problem.fitting(), selection.antennas, problem.downlink.users, problem.channel_snr_db
        if selection.fitted:
            return selection.fitted
        found = problem.fit(zero_forcing_target(*link), selection.antennas)
        return zero_forcing_within(*link, problem.hardware.on_grid(found))

    def with_network(self, problem: Problem, antennas: Index, sampled: Hybrid) -> Hybrid:
        link = problem.fitting(), antennas, problem.downlink.users, problem.channel_snr_db
        return zero_forcing_within(
            *link, _fitted_baseband(problem, sampled, zero_forcing_target(*link))
        )

    def ranking(self, problem: Problem) -> Ranking:
        return super().ranking(problem) or partial(self._digital, problem)

    def _digital(self, problem: Problem, subarrays: Index) -> Real:
        users, snr_db = problem.downlink.users, problem.channel_snr_db
        link = problem.fitting(), subarrays, users, snr_db
        targets = zero_forcing_target(*link, polar=_polar(problem))
        channels = np.moveaxis(problem.downlink.modes[..., subarrays], -2, 0)
        rates = user_rates(channels, targets, users, snr_db).mean(axis=1)
        return problem.objective.value(rates)[:, None]

    def candidate_seconds(self, problem: Problem) -> float:
        if self._needs_designs(problem):
            return _python_design_seconds(problem)
        downlink = problem.downlink
        streams = downlink.users * downlink.streams
        sizes = problem.codebook.selected + streams + len(downlink.station.targets)
        return 2e-7 * len(downlink.channel) * streams * sizes


class DelayPhase(Method):
    """Dai, Tan, Chen and Poor (2022): a chain on each strong path, and a water-filled baseband.

    With targets the chains point along the joint target, and the baseband is fitted to that. With
    several users it forces zeros.
    """

    water_fills = True

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        return next(self.widened(problem, selection.antennas, ()))

    def widened(
        self, problem: Problem, antennas: Index, shares: Sequence[float]
    ) -> Iterator[Hybrid]:
        """Its design, and then those whose beams are widened by each share; see `Paths.widened`."""
        fitting, downlink, hardware = problem.fitting(), problem.downlink, problem.hardware
        link = fitting, antennas, downlink.users, problem.channel_snr_db
        channel = 10 ** (problem.channel_snr_db / 20) * downlink.modes[..., antennas]
        alone = downlink.users == 1 and fitting.tradeoff == 1
        target = adjoint(channel) if alone else joint_target(fitting, antennas)
        found = hardware.paths(target, downlink.station.aperture(antennas))
        ratios, wired = downlink.station.ratios, hardware.wired(len(antennas))
        for paths in (found, *(found.widened(ratios, wired, share) for share in shares)):
            hybrid = hardware.on_grid(hardware.on_paths(paths, target, ratios))
            if alone:
                network = network_of(hybrid.analog, hybrid.delays)
                baseband = water_filled_baseband(channel, network, downlink.streams)
                hybrid = replace(hybrid, baseband=full_power(network, baseband))
            yield zero_forcing_within(*link, hybrid) if downlink.users > 1 else hybrid

    def ranking(self, problem: Problem) -> Ranking:
        return partial(self.designed_merits, problem)

    def candidate_seconds(self, problem: Problem) -> float:
        return _python_design_seconds(problem)


class MaxRate(Method):
    """It starts from the design that is fitted to the joint target, which searches rank by.

    They rank that without its back-off, which this method goes on to avoid.
    """

    optimises = water_fills = counts_error = True

    def judge(self, problem: Problem) -> Method:
        return fitted_method(problem)

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        return self.design(problem, Selection(selection.antennas, fitted=selection.fitted)).hybrid

    def design(self, problem: Problem, selection: Selection) -> Design:
        from squintless._design.max_rate.search import maximise

        antennas, hybrid = maximise(problem, selection, fitted_method(problem), DELAY_PHASE.widened)
        return Design(antennas, hybrid, selection.bound, blended=False)

    def has_closed_form(self, problem: Problem) -> bool:
        return fitted_method(problem).has_closed_form(problem.without_antenna_limit())

    def ranking(self, problem: Problem) -> Ranking | None:
        return fitted_method(problem).ranking(problem.without_antenna_limit())

    def candidate_seconds(self, problem: Problem) -> float:
        return fitted_method(problem).candidate_seconds(problem.without_antenna_limit())


COMPENSATED, ZERO_FORCING = Alternation("compensated"), ZeroForcing("zero-forcing")
MAX_RATE, DELAY_PHASE = MaxRate("max-rate"), DelayPhase("delay-phase")
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        COMPENSATED,
        Alternation("printed", at_carrier=True, squint_update=True),
        Uncompensated("uncompensated"),
        MAX_RATE,
        Baseline("omp", _matching_pursuit),
        Baseline("pe-altmin", lambda problem, q: pe_altmin(problem.fitting(), q, problem.solver)),
        ZERO_FORCING,
        DELAY_PHASE,
    )
}


def fitted_method(problem: Problem) -> Method:
    """The plainest method that serves the problem's users."""
    return ZERO_FORCING if problem.downlink.users > 1 else COMPENSATED
