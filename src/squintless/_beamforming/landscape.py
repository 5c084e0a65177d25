"""What ``_kernels.descent`` climbs, in NumPy: the statement of what ``_kernels.max_rate`` computes.

A point holds the baseband ``B[m]``, and then perhaps a turn for each analog phase. With
``X[m] = A B[m] / |A B[m]|`` the power constraint holds by construction, and an entry of ``A``
that is zero stays so.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.goal import Goal
from squintless._kernels import descent


@dataclass(frozen=True)
class Ascent:
    """The problem that each of some subarrays is to solve."""

    goal: Goal
    terms: descent.Terms
    effort: descent.Effort
    #: Rates are divided by this.
    rate_unit: float
    #: None for a digital precoder.
    analog: Annotated[Complex, "element rf_chain"] | None = None
    turning: bool = False


class Summits(NamedTuple):
    """Where each subarray's climb ended. The analog matrix is that of the last."""

    baseband: Annotated[Complex, "candidate subcarrier rf_chain stream"]
    analog: Annotated[Complex, "element rf_chain"]
    multipliers: Annotated[Real, "candidate direction"]
    #: What `descent.climb` returns.
    outcomes: Annotated[Real, "candidate 5"]


def new_memory(vectors: Real, directions: int) -> descent.Memory:
    """Room for a climb whose vectors have this form."""
    return descent.Memory(vectors, np.zeros((descent.MEMORY, 2)), *np.zeros((4, directions)))


class Landscape:
    """The rate and amplitudes of one subarray, with their slope and curvature."""

    def __init__(self, ascent: Ascent, antennas: Index, shape: tuple[int, ...]) -> None:
        self.goal, self.unit = ascent.goal.on(antennas), ascent.rate_unit
        self.elements, self.shape, self.turning = len(antennas), shape, ascent.turning
        identity = np.eye(self.elements, dtype=np.complex128)
        self.first_analog: Complex = identity if ascent.analog is None else ascent.analog
        self.weight_count = 2 * int(np.prod(shape))
        self.size = self.weight_count + self.turning * self.first_analog.size

    def baseband(self, vector: Real) -> Complex:
        """A view of that part of a point."""
        return vector[: self.weight_count].view(np.complex128).reshape(self.shape)

    def turns(self, vector: Real) -> Real:
        """A view of the rest."""
        return vector[self.weight_count :].reshape(self.first_analog.shape)

    def measure(self, point: Real, amplitudes: Real) -> float:
        """The rate, and ``sqrt(gain / K)``, whose gradient stays near unit size at any gain."""
        self.analog: Complex = self.first_analog * np.exp(
            1j * self.turns(point) if self.turning else 0j
        )
        precoder = self.analog @ self.baseband(point)
        self.norms = np.linalg.norm(precoder, axis=(1, 2), keepdims=True)
        self.beams = precoder / self.norms
        rate, self.pulls = self.goal.rate(self.beams)
        gains, self.field = self.goal.gains(self.beams)
        amplitudes[:] = np.sqrt(gains / self.elements + descent.FAINT_AMPLITUDE**2)
        return rate / self.unit

    def differentiate(self, point: Real, prices: Real, gradient: Real) -> None:
        """The power is fixed, so the part of the slope along the beams falls away."""
        slope = adjoint(self.goal.channel) @ self.pulls / self.unit
        slope += self.goal.pull(self.field, prices / self.elements)
        slope -= self.beams * (self.beams.conj() * slope).real.sum(axis=(1, 2), keepdims=True)
        slope *= -2 / (len(slope) * self.norms)
        self.baseband(gradient)[:] = adjoint(self.analog) @ slope
        if self.turning:
            feeds = (slope @ adjoint(self.baseband(point))).sum(axis=0)
            self.turns(gradient)[:] = (self.analog.conj() * feeds).imag

    def stiffen(self, point: Real, prices: Real) -> None:
        """A user's curvature is ``I``, plus what its beams pay for leaking elsewhere.

        That is the price of each ceiling, and the weighted MMSE's cost at each other stream's
        receive filter. That of an element's phases is the correlation of the signals they turn.
        """
        goal, users = self.goal, len(self.goal.weights)
        owners = np.arange(self.shape[-1]) // (self.shape[-1] // users)
        own = self.pulls * (np.arange(users).repeat(goal.modes)[:, None] == owners) / self.unit
        weights = goal.weights[owners] / self.unit
        errors = weights - ((goal.channel @ self.beams).conj() * own).real.sum(axis=1)
        errors = np.maximum(errors, descent.RIDGE * weights + 1e-300)
        listeners = adjoint(own) @ goal.channel @ self.analog / np.sqrt(errors)[..., None]
        leaks = listeners[:, None] * (owners != np.c_[:users])[..., None]
        paid = np.maximum(-prices, 0).repeat(goal.polarizations)[:, None] / self.elements
        ceilings = np.sqrt(paid) * goal.toward @ self.analog
        shared = adjoint(self.analog) @ self.analog + descent.RIDGE * np.eye(self.shape[1])
        curvature = adjoint(leaks) @ leaks + (shared + adjoint(ceilings) @ ceilings)[:, None]
        self.inverses = np.linalg.inv(curvature)
        feeds = self.baseband(point) / self.norms
        shared = (feeds @ adjoint(feeds)).mean(axis=0)
        coupling = (self.analog[:, :, None] * self.analog[:, None].conj() * shared).real
        idle = descent.IDLE_CHAIN / self.elements * np.eye(self.shape[1])
        self.phase_inverses = np.linalg.inv(coupling + idle)

    def soften(self, vector: Real) -> None:
        """Divide by the curvature, in place."""
        (subcarriers, chains, _), values = self.shape, self.baseband(vector)
        by_user = values.reshape(subcarriers, chains, len(self.goal.weights), -1).swapaxes(1, 2)
        by_user[:] = self.inverses @ by_user
        values *= subcarriers / 2 * self.norms**2
        if self.turning:
            self.turns(vector)[:] = (self.phase_inverses @ self.turns(vector)[..., None])[
                ..., 0
            ] / 2


def climb_each(
    ascent: Ascent,
    subarrays: Annotated[Index, "candidate element"],
    starts: Annotated[Complex, "candidate subcarrier rf_chain stream"],
    multipliers: Annotated[Real, "direction"],
) -> Summits:
    """Climb on each subarray from its baseband."""
    ends = []
    for antennas, start in zip(subarrays, starts, strict=True):
        model = Landscape(ascent, antennas, start.shape)
        memory = new_memory(np.zeros((descent.VECTORS, model.size)), len(multipliers))
        baseband = model.baseband(memory.vectors[descent.POINT])
        baseband[:], memory.multipliers[:] = start, multipliers
        outcome = descent.climb(model, ascent.terms, ascent.effort, memory)
        ends.append((baseband.copy(), memory.multipliers, outcome))
    basebands, forces, outcomes = map(np.array, zip(*ends, strict=True))
    return Summits(basebands, model.analog, forces, outcomes)
