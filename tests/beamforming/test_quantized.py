from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from squintless._beamforming.fitting import pose
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.precoder import Solver
from squintless._beamforming.quantized import fitted_target, quantize, round_phases, rounded
from squintless._channel.array import Band
from squintless._errors import SquintlessError
from squintless._random import complex_normal


def designed(seed, elements, rf_chains):
    channel = complex_normal(np.random.default_rng(seed), (4, 3, elements))
    problem = pose(channel, Band(1, 0.1, 4).ratios, [-15, 40], streams=2, tradeoff=0.5)
    return (
        problem,
        np.arange(elements),
        design_hybrid(problem, np.arange(elements), Solver(rf_chains)),
    )


def residual(analog, target):
    columns = np.hstack(target)
    return np.linalg.norm(analog @ np.linalg.lstsq(analog, columns, rcond=1e-9)[0] - columns) ** 2


@given(seed=st.integers(0, 99), rf_chains=st.integers(2, 6), bits=st.sampled_from([1, 2, 3, 12]))
def test_on_the_grid_at_full_power_and_no_worse_than_rounding(seed, rf_chains, bits):
    start = designed(seed, 6, rf_chains)
    hybrid, target = quantize(*start, bits), fitted_target(*start)
    np.testing.assert_allclose((np.sqrt(6) * hybrid.analog) ** 2**bits, 1, atol=1e-9)
    np.testing.assert_allclose(np.linalg.norm(hybrid.precoder, axis=(1, 2)) ** 2, 2)
    assert residual(hybrid.analog, target) <= residual(rounded(*start, bits).analog, target) + 1e-7


def test_no_single_phase_can_improve_the_fit():
    start = designed(0, 8, 3)
    analog, target = quantize(*start, 2).analog, fitted_target(*start)
    reached = residual(analog, target)
    assert reached < 0.95 * residual(rounded(*start, 2).analog, target)
    for element, chain, turn in product(range(8), range(3), [1j, -1, -1j]):
        moved = analog.copy()
        moved[element, chain] *= turn
        assert residual(moved, target) >= reached - 1e-7


@pytest.mark.parametrize("elements", [2, 3, 6, 8, 12, 16])
def test_one_bit_loses_nothing_with_an_rf_chain_per_antenna(elements):
    start = designed(0, elements, elements)
    np.testing.assert_allclose(quantize(*start, 1).precoder, start[2].precoder, atol=1e-9)


def test_rounding_takes_the_nearest_phase():
    analog = np.exp(1j * np.deg2rad([[40], [50], [-170], [-100]]))
    np.testing.assert_allclose(2 * round_phases(analog, 2), [[1], [1j], [-1], [-1j]], atol=1e-15)


@pytest.mark.parametrize("bits", [0, 33])
def test_impossible_resolution(bits):
    with pytest.raises(SquintlessError, match="1 to 32"):
        quantize(*designed(0, 4, 4), bits)
