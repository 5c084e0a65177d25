import numpy as np
import pytest

from squintless._beamforming.delay import true_time_delay
from squintless._beamforming.fitting import pose
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.precoder import Solver
from squintless._channel.array import Band, steering
from squintless._random import complex_normal

RATIOS = Band(1, 0.2, 8).ratios


def test_one_path_gets_the_whole_array_gain_from_its_travel_times():
    channel, antennas = np.sqrt(32) * steering([53.0], 32, RATIOS).conj().mT, np.arange(32)
    problem = pose(channel, RATIOS, [], streams=1, tradeoff=1)
    design = true_time_delay(problem, antennas, Solver(1))
    plain = design_hybrid(problem, antennas, Solver(1))
    assert spectral_efficiency(channel, design.precoder, 0) == pytest.approx(np.log2(33), abs=2e-3)
    assert spectral_efficiency(channel, plain.precoder, 0) < np.log2(33) - 1
    np.testing.assert_allclose(design.delays[:, 0], antennas * np.sin(np.deg2rad(53)) / 2, atol=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_delays_fit_any_target_better_than_phases_alone(seed):
    channel, antennas = complex_normal(np.random.default_rng(seed), (8, 3, 12)), np.arange(2, 12)
    problem = pose(channel, RATIOS, [], streams=2, tradeoff=1)
    design = true_time_delay(problem, antennas, Solver(3))
    delayed, plain = (
        np.vdot(problem.communication[:, antennas], each.precoder).real
        for each in (design, design_hybrid(problem, antennas, Solver(3)))
    )
    assert delayed > plain
    assert design.delays.min() == 0
    np.testing.assert_allclose(np.abs(design.analog), 1 / np.sqrt(10))
    np.testing.assert_allclose(np.linalg.norm(design.precoder, axis=(1, 2)) ** 2, 2)
