"""Algorithm 1 for a list of subarrays. Twin: ``_beamforming.alternation.alternate``."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, Real
from squintless._kernels.algebra import (
    adjoint_product,
    inner_product,
    log_det_sum,
    lower_gram,
    product,
)
from squintless._kernels.compiler import inlined, kernel, routine
from squintless._kernels.constants import RESIDUAL_FLOOR
from squintless._kernels.lanes import (
    WIDTH,
    ComplexLanes,
    RealLanes,
    abs2,
    add_product,
    complex_total,
    conj,
    exceeds,
    maximum,
    real,
    times_j,
    total,
    widen,
)
from squintless._kernels.manifold import CROSS, POINT, WORK_MATRICES, Quadratic, conjugate_gradient
from squintless._kernels.matrix import Matrix, allocate, matrix
from squintless._kernels.polar import Scratch, polar, polar_scratch

#: Keeps the normal equations solvable should two analog beams coincide.
_PIVOT_FLOOR = 1e-14


class PackedProblem(NamedTuple):
    """The full array's quantities, with subcarriers along the lanes."""

    channel: Annotated[Real, "chunk mode antenna part lane"]
    communication: Annotated[Real, "chunk antenna stream part lane"]
    sensing: Annotated[Real, "chunk antenna target part lane"]
    ratios: Annotated[Real, "chunk 1 1 part lane"]
    live: Annotated[Real, "chunk 1 1 part lane"]
    completion: Annotated[Complex, "target stream"]
    tradeoff: float
    conflict_weight: float
    squint_update: bool


class Stopping(NamedTuple):
    """When to stop."""

    tolerance: float
    max_iterations: int
    manifold_steps: int


class State(NamedTuple):
    """One thread's working memory."""

    analog: Annotated[Complex, "element rf_chain"]
    baseband: Annotated[Real, "chunk rf_chain stream part lane"]
    cholesky: Annotated[Complex, "rf_chain rf_chain"]
    communication: Annotated[Real, "chunk element stream part lane"]
    sensing: Annotated[Real, "chunk element target part lane"]
    target: Annotated[Real, "chunk element stream part lane"]
    precoder: Annotated[Real, "element stream part lane"]
    mixing: Annotated[Real, "2 target stream part lane"]
    received: Annotated[Real, "mode stream part lane"]
    gram: Annotated[Real, "2 stream stream part lane"]
    polar: Scratch
    quadratic: Quadratic


class Designs(NamedTuple):
    """What `design` fills in for each subarray. ``nats`` adds up the subcarriers' rates."""

    analog: Annotated[Complex, "candidate element rf_chain"]
    baseband: Annotated[Real, "candidate chunk rf_chain stream part lane"]
    iterations: Annotated[Index, "candidate"]
    converged: Annotated[NDArray[np.bool_], "candidate"]
    nats: Annotated[Real, "candidate snr"]


def new_designs(state: State, candidates: int, snrs: int) -> Designs:
    """Room for this many designs."""
    return Designs(
        np.empty((candidates, *state.analog.shape), dtype=np.complex128),
        allocate(candidates, *state.baseband.shape[:3]),
        np.empty(candidates, dtype=np.int64),
        np.empty(candidates, dtype=np.bool_),
        np.zeros((candidates, snrs)),
    )


def new_state(link: PackedProblem, elements: int, rf_chains: int) -> State:
    """Working memory for subarrays of one size."""
    chunks, modes = link.channel.shape[:2]
    targets, streams = link.completion.shape
    square = np.zeros((rf_chains, rf_chains), dtype=np.complex128)
    return State(
        analog=np.zeros((elements, rf_chains), dtype=np.complex128),
        baseband=allocate(chunks, rf_chains, streams),
        cholesky=square,
        communication=allocate(chunks, elements, streams),
        sensing=allocate(chunks, elements, targets),
        target=allocate(chunks, elements, streams),
        precoder=allocate(elements, streams),
        mixing=allocate(2, targets, streams),
        received=allocate(modes, streams),
        gram=allocate(2, streams, streams),
        polar=polar_scratch(targets, streams),
        quadratic=Quadratic(
            square.copy(), allocate(WORK_MATRICES, rf_chains, -(-elements // WIDTH))
        ),
    )


@kernel
def design(
    link: PackedProblem,
    subarrays: Annotated[Index, "candidate element"],
    start: Annotated[Complex, "element rf_chain"],
    stopping: Stopping,
    snr: Annotated[Real, "snr"],
    state: State,
    designs: Designs,
) -> None:
    """Design each subarray, and rate it."""
    for candidate in range(len(subarrays)):
        target_power = _begin(link, subarrays[candidate], start, state)
        _fit_baseband(state)
        previous, iterations, converged = math.inf, 0, False
        while iterations < stopping.max_iterations and not converged:
            iterations += 1
            _analog_step(link, state, target_power, stopping.manifold_steps)
            _fit_baseband(state)
            if link.squint_update:
                _squint_update(link, state)
            misfit, conflict, target_power = _realign(link, state)
            cost = misfit + link.conflict_weight * conflict
            stalled = previous - cost <= stopping.tolerance * misfit
            converged, previous = stalled or misfit <= RESIDUAL_FLOOR * target_power, cost
        _add_rates(link, subarrays[candidate], snr, state, designs.nats[candidate])
        designs.iterations[candidate], designs.converged[candidate] = iterations, converged
        _copy(state.analog, designs.analog[candidate])
        _copy(state.baseband, designs.baseband[candidate])


@inlined
def _copy(source: Real | Complex, out: Real | Complex) -> None:
    for index in range(source.size):
        out.flat[index] = source.flat[index]


@inlined
def _live(link: PackedProblem, chunk: int) -> RealLanes:
    return real(matrix(link.live, chunk)[0, 0])


@routine
def _begin(link: PackedProblem, antennas: Index, start: Complex, state: State) -> float:
    """Take the subarray's rows and the starting phases; return the first target's power."""
    _copy(start, state.analog)
    power = real(0.0)
    for chunk in range(len(link.live)):
        user, target = matrix(state.communication, chunk), matrix(state.target, chunk)
        _take_rows(matrix(link.communication, chunk), antennas, user)
        _take_rows(matrix(link.sensing, chunk), antennas, matrix(state.sensing, chunk))
        _blend(link, state, chunk, user)
        power += _live(link, chunk) * inner_product(target, target)
    return float(total(power))


@inlined
def _take_rows(source: Matrix, rows: Index, out: Matrix) -> None:
    for row in range(out.rows):
        for column in range(out.columns):
            out[row, column] = source[rows[row], column]


@routine
def _blend(link: PackedProblem, state: State, chunk: int, aligned_to: Matrix) -> None:
    """(30) and (18): the target for ``D = polar(F_S^H aligned_to)``."""
    user, radar = matrix(state.communication, chunk), matrix(state.sensing, chunk)
    cross, mixing = matrix(state.mixing, 0), matrix(state.mixing, 1)
    target = matrix(state.target, chunk)
    adjoint_product(radar, aligned_to, cross)
    polar(cross, mixing, link.completion, state.polar)
    product(radar, mixing, target)
    for row in range(target.rows):
        for column in range(target.columns):
            lit = (1 - link.tradeoff) * target[row, column]
            target[row, column] = link.tradeoff * user[row, column] + lit


@routine
def _realign(link: PackedProblem, state: State) -> tuple[float, float, float]:
    """Update the target; return ``|F - F_SC|^2``, ``|F_SC - F_C|^2`` and ``|F_SC|^2``."""
    misfit, conflict, power = real(0.0), real(0.0), real(0.0)
    precoder = matrix(state.precoder, 0)
    for chunk in range(len(link.live)):
        user, target = matrix(state.communication, chunk), matrix(state.target, chunk)
        live = _live(link, chunk)
        product(state.analog, matrix(state.baseband, chunk), precoder)
        if link.completion.shape[0] <= target.columns:
            _blend(link, state, chunk, precoder)
        for row in range(target.rows):
            for column in range(target.columns):
                entry = target[row, column]
                misfit += live * abs2(precoder[row, column] - entry)
                conflict += live * abs2(entry - user[row, column])
                power += live * abs2(entry)
    return total(misfit), total(conflict), total(power)


@inlined
def _band_dots(left: Real, row: int, right: Real, column: int) -> tuple[complex, complex]:
    """``sum_m L[m] R[m]^H`` at ``(row, column)`` and in the row above, or twice in row 0."""
    here, above = widen(0.0), widen(0.0)
    for chunk in range(len(left)):
        first, second = matrix(left, chunk), matrix(right, chunk)
        for stream in range(first.columns):
            factor = conj(second[column, stream])
            here = add_product(here, first[row, stream], factor)
            above = add_product(above, first[max(row - 1, 0), stream], factor)
    return complex_total(here), complex_total(above)


@inlined
def _place(work: Real, which: int, chain: int, element: int, value: complex) -> None:
    chunk, lane = element // WIDTH, element % WIDTH
    work[which, chain, chunk, 0, lane], work[which, chain, chunk, 1, lane] = value.real, value.imag


@routine
def _analog_step(link: PackedProblem, state: State, target_power: float, steps: int) -> None:
    elements, chains = state.analog.shape
    gram, work = state.quadratic.gram_transposed, state.quadratic.work
    last = len(link.live) - 1
    baseband, live = matrix(state.baseband, last), _live(link, last)
    for entry in range(baseband.rows * baseband.columns):  # Spare lanes must add nothing.
        baseband[0, entry] *= live
    for chain in range(chains):
        for row in range(chain, -1, -2):
            pair = _band_dots(state.baseband, row, state.baseband, chain)
            for other, value in ((row, pair[0]), (max(row - 1, 0), pair[1])):
                gram[other, chain], gram[chain, other] = value.conjugate(), value
        for row in range(elements - 1, -1, -2):
            pair = _band_dots(state.target, row, state.baseband, chain)
            _place(work, CROSS, chain, row, pair[0])
            _place(work, CROSS, chain, max(row - 1, 0), pair[1])
        for element in range(elements):
            _place(work, POINT, chain, element, state.analog[element, chain])
    conjugate_gradient(state.quadratic, elements, target_power, steps)
    for chain in range(chains):
        for element in range(elements):
            chunk, lane = element // WIDTH, element % WIDTH
            state.analog[element, chain] = complex(
                work[POINT, chain, chunk, 0, lane], work[POINT, chain, chunk, 1, lane]
            )


@routine
def _fit_baseband(state: State) -> None:
    """(25), through the Cholesky factor of ``F_RF^H F_RF``, kept with its diagonal inverted."""
    analog, factor = state.analog, state.cholesky
    for row in range(len(factor)):
        for column in range(row + 1):
            entry = 0j
            for element in range(len(analog)):
                entry += analog[element, row].conjugate() * analog[element, column]
            for step in range(column):
                entry -= factor[row, step] * factor[column, step].conjugate()
            if column < row:
                factor[row, column] = entry * factor[column, column].real
            else:
                factor[row, row] = 1 / math.sqrt(max(entry.real, _PIVOT_FLOOR))
    for chunk in range(len(state.target)):
        _solve(state, matrix(state.target, chunk), matrix(state.baseband, chunk))


@routine
def _solve(state: State, wanted: Matrix, out: Matrix) -> None:
    """``out = pinv(F_RF) wanted``."""
    factor = state.cholesky
    adjoint_product(state.analog, wanted, out)
    for row in range(out.rows):
        for column in range(out.columns):
            entry = out[row, column]
            for step in range(row):
                entry -= factor[row, step] * out[step, column]
            out[row, column] = entry * factor[row, row].real
    for row in range(out.rows - 1, -1, -1):
        for column in range(out.columns):
            entry = out[row, column]
            for step in range(row + 1, out.rows):
                entry -= conj(factor[step, row]) * out[step, column]
            out[row, column] = entry * factor[row, row].real


@inlined
def _phasor(angle: RealLanes) -> ComplexLanes:
    """``exp(j angle)`` to rounding for ``|angle| <= pi``: a series at an eighth, squared thrice."""
    result = widen(1.0)
    for term in range(13, 0, -1):
        result = 1.0 + times_j(result) * (angle * (0.125 / term))
    for _ in range(3):
        result *= result
    return result


@routine
def _squint_update(link: PackedProblem, state: State) -> None:
    """(26)-(28), with ``exp(j eta angle) = exp(j angle) exp(j (eta - 1) angle)``."""
    virtual = matrix(state.precoder, 0)
    for chunk in range(len(link.live)):
        baseband = matrix(state.baseband, chunk)
        detuning = real(matrix(link.ratios, chunk)[0, 0]) - 1.0
        for element in range(virtual.rows):
            for stream in range(virtual.columns):
                virtual[element, stream] = 0.0
            for chain in range(baseband.rows):
                entry = state.analog[element, chain]
                squinted = entry * _phasor(detuning * math.atan2(entry.imag, entry.real))
                for stream in range(virtual.columns):
                    virtual[element, stream] += squinted * baseband[chain, stream]
        _solve(state, virtual, baseband)


@routine
def _add_rates(link: PackedProblem, antennas: Index, snr: Real, state: State, nats: Real) -> None:
    precoder, received = matrix(state.precoder, 0), matrix(state.received, 0)
    gram, factor = matrix(state.gram, 0), matrix(state.gram, 1)
    for chunk in range(len(link.live)):
        channel = matrix(link.channel, chunk)
        product(state.analog, matrix(state.baseband, chunk), precoder)
        for mode in range(received.rows):
            for stream in range(received.columns):
                entry = widen(0.0)
                for element in range(len(antennas)):
                    entry += channel[mode, antennas[element]] * precoder[element, stream]
                received[mode, stream] = entry
        lower_gram(received, gram)
        power = inner_product(precoder, precoder)
        scale = _live(link, chunk) * exceeds(power, 0.0) / maximum(power, 1e-300)
        for index in range(len(snr)):
            nats[index] += log_det_sum(gram, scale * snr[index], factor)
