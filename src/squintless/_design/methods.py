"""The ways to design a subarray's beamformer, with what each supports and costs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.baselines import far_beams, omp, pe_altmin
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import user_rates
from squintless._beamforming.precoder import Hybrid, dft_analog, full_power
from squintless._beamforming.quantized import quantize
from squintless._beamforming.target import blend, joint_target
from squintless._beamforming.zero_forcing import design_zero_forcing, zero_forcing_target
from squintless._channel.geometry import is_far_horizon
from squintless._design.problem import Design, Problem, Selection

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

    @abstractmethod
    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        """The beamformer of the selected antennas."""

    def design(self, problem: Problem, selection: Selection) -> Design:
        """That, with its subarray."""
        return Design(selection.antennas, self.hybrid(problem, selection), selection.certificate)

    def fitting(self, problem: Problem) -> FittingProblem:
        """The joint target as this method sees it."""
        return problem.fitting()

    def ranking(self, problem: Problem) -> Ranking | None:
        """What a search ranks candidates by. None is the rate of Algorithm 1, which is quickest."""
        return None if problem.hardware.fully_connected else partial(self._designed, problem)

    def _designed(self, problem: Problem, subarrays: Index) -> Real:
        precoders = [self.hybrid(problem, Selection(antennas)).precoder for antennas in subarrays]
        return objective_values(problem, subarrays, np.array(precoders))

    def candidate_seconds(self, problem: Problem) -> float:
        """The nominal time to rank a candidate; 0 where its target's score is all that it needs."""
        elements, chains = problem.codebook.selected, problem.hardware.rf_chains
        if not problem.hardware.fully_connected:
            return PYTHON_DESIGN_SECONDS
        if chains == elements and not self.always_iterates:
            return 0.0
        return 1e-5 * elements * chains * (1 + len(problem.downlink.channel) / 80)

    @property
    def always_iterates(self) -> bool:
        """Whether even an RF chain for each antenna leaves something to iterate."""
        return False

    def has_closed_form(self, problem: Problem) -> bool:
        """Whether `closed_forms` gives its designs."""
        return False

    def objection(self, problem: Problem) -> str | None:
        """Why it cannot design for the problem's users and connection; None if it can."""
        if (users := problem.downlink.users) > 1 and not self.serves_users:
            return f"serves one user, and cannot be used with --users {users}"
        if not problem.hardware.fully_connected and not self.wires_partly:
            return "needs every phase shifter, and cannot be used with --connection partial"
        return None


def objective_values(
    problem: Problem,
    subarrays: Annotated[Index, "candidate element"],
    precoders: Annotated[Complex, "candidate subcarrier element stream"],
) -> Annotated[Real, "candidate 1"]:
    """The objective of each subarray's precoder."""
    channels = np.moveaxis(problem.downlink.modes[..., subarrays], -2, 0)
    rates = user_rates(channels, precoders, problem.downlink.users, problem.channel_snr_db)
    return problem.objective.value(rates.mean(axis=1))[:, None]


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

    @property
    def always_iterates(self) -> bool:
        return self.squint_update

    def fitting(self, problem: Problem) -> FittingProblem:
        return problem.fitting(at_carrier=self.at_carrier, squint_update=self.squint_update)

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        fitting, antennas, hardware = self.fitting(problem), selection.antennas, problem.hardware
        if not hardware.fully_connected:
            return hardware.on_grid(hardware.fit(joint_target(fitting, antennas), problem.settings))
        fitted = selection.fitted or design_hybrid(fitting, antennas, problem.solver)
        return _on_grid(problem, fitting, antennas, fitted)

    def has_closed_form(self, problem: Problem) -> bool:
        continuous = problem.hardware.phase_bits is None
        return continuous and not self.at_carrier and not self.candidate_seconds(problem)


def closed_forms(problems: Sequence[Problem], selections: Sequence[Selection]) -> list[Design]:
    """The joint targets themselves, for many links of one station in the same array calls."""
    subarrays, first = np.array([each.antennas for each in selections]), problems[0].fitting()
    whole = np.array([problem.downlink.communication for problem in problems])
    communication = whole[np.arange(len(problems))[:, None], :, subarrays].swapaxes(1, 2)
    sensing = np.moveaxis(first.sensing[:, subarrays], 1, 0)
    target = blend(communication, sensing, communication, first.tradeoff)
    analog = dft_analog(subarrays.shape[1])
    return [
        Design(each.antennas, Hybrid(analog, baseband), each.certificate)
        for each, baseband in zip(
            selections, full_power(analog, adjoint(analog) @ target), strict=True
        )
    ]


@dataclass(frozen=True)
class Baseline(Method):
    """Another fit to the joint target. Searches still rank by Algorithm 1."""

    fit: Callable[[Problem, Index], Hybrid]

    serves_users = wires_partly = False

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

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        link = problem.fitting(), selection.antennas, problem.downlink.users, problem.channel_snr_db
        return selection.fitted or design_zero_forcing(*link, problem.hardware, problem.settings)

    def ranking(self, problem: Problem) -> Ranking:
        return super().ranking(problem) or partial(self._digital, problem)

    def _digital(self, problem: Problem, subarrays: Index) -> Real:
        users, snr_db = problem.downlink.users, problem.channel_snr_db
        targets = zero_forcing_target(problem.fitting(), subarrays, users, snr_db)
        return objective_values(problem, subarrays, targets)

    def candidate_seconds(self, problem: Problem) -> float:
        if not problem.hardware.fully_connected:
            return PYTHON_DESIGN_SECONDS
        downlink = problem.downlink
        streams = downlink.users * downlink.streams
        sizes = problem.codebook.selected + streams + len(downlink.station.targets)
        return 2e-7 * len(downlink.channel) * streams * sizes


class MaxRate(Method):
    """It starts from the design that is fitted to the joint target, which searches rank by."""

    optimises = True

    def hybrid(self, problem: Problem, selection: Selection) -> Hybrid:
        return self.design(problem, Selection(selection.antennas, fitted=selection.fitted)).hybrid

    def design(self, problem: Problem, selection: Selection) -> Design:
        from squintless._design.max_rate.search import maximise

        antennas, hybrid = maximise(problem, selection, fitted_method(problem).hybrid)
        return Design(antennas, hybrid, selection.certificate, blended=False)

    def ranking(self, problem: Problem) -> Ranking | None:
        return fitted_method(problem).ranking(problem)

    def candidate_seconds(self, problem: Problem) -> float:
        return fitted_method(problem).candidate_seconds(problem)


COMPENSATED, ZERO_FORCING = Alternation("compensated"), ZeroForcing("zero-forcing")
MAX_RATE = MaxRate("max-rate")
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        COMPENSATED,
        Alternation("printed", at_carrier=True, squint_update=True),
        MAX_RATE,
        Baseline("omp", _matching_pursuit),
        Baseline("pe-altmin", lambda problem, q: pe_altmin(problem.fitting(), q, problem.solver)),
        ZERO_FORCING,
    )
}


def fitted_method(problem: Problem) -> Method:
    """The plainest method that serves the problem's users."""
    return ZERO_FORCING if problem.downlink.users > 1 else COMPENSATED
