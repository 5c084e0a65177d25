import numpy as np
import pytest
import scipy.linalg
from cases import make_link, naive_gains, posed_by
from numpy.testing import assert_allclose

from squintless._beamforming.fitting import pose
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.target import blend, completion, joint_target, polar
from squintless._random import complex_normal


@pytest.mark.parametrize("shape", [(3, 3), (2, 4), (5, 3)])
def test_polar_is_scipys(shape):
    matrix = complex_normal(np.random.default_rng(0), shape)
    assert_allclose(polar(matrix), scipy.linalg.polar(matrix)[0], atol=1e-12)


@pytest.mark.parametrize("shape", [(3, 3), (2, 4), (5, 3)])
def test_polar_of_a_singular_matrix_is_a_limit(shape):
    rng = np.random.default_rng(0)
    matrix = complex_normal(rng, (shape[0], 1)) @ complex_normal(rng, (1, shape[1]))
    nearby = scipy.linalg.polar(matrix + 1e-8 * completion(*shape))[0]
    assert_allclose(polar(matrix), nearby, atol=1e-6)


@pytest.mark.parametrize("receive", [4, 12])
def test_communications_only_rate_is_that_of_the_singular_values(receive):
    channel, ratios, _ = make_link(0, paths=5, receive_antennas=receive)
    precoder = joint_target(pose(channel, ratios, [], streams=2, tradeoff=0.5), np.arange(8))
    singular = np.linalg.svd(channel, compute_uv=False)[:, :2]
    expected = np.log2(1 + 10 * singular**2 / 2).sum(axis=1).mean()
    assert spectral_efficiency(channel, precoder, 10) == pytest.approx(expected)


def test_streams_beyond_the_rank_are_zero():
    problem = pose(*make_link(0, paths=1), streams=3, tradeoff=1)
    assert_allclose(np.linalg.norm(problem.communication, axis=1), [[1, 0, 0]] * 5)


def test_sensing_only_design_gives_its_target_the_whole_array_gain():
    channel, ratios, _ = make_link(0, antennas=32)
    antennas = np.array([0, 1, 9, 30])
    gains = {}
    for method in ("compensated", "printed"):
        problem = posed_by(method, channel, ratios, [50], streams=1, tradeoff=0)
        gains[method] = naive_gains(joint_target(problem, antennas), antennas, [50], ratios)[0]
    offsets = np.pi * np.outer(ratios - 1, antennas) * np.sin(np.radians(50))
    assert gains["compensated"] == pytest.approx(4)
    assert gains["printed"] == pytest.approx(
        np.mean(abs(np.exp(1j * offsets).sum(axis=1)) ** 2) / 4
    )


@pytest.mark.parametrize(("targets", "fixed"), [(1, True), (2, True), (3, False)])
def test_the_start_is_a_fixed_point_unless_targets_outnumber_streams(targets, fixed):
    problem = pose(*make_link(0, targets=targets), streams=2, tradeoff=0.5)
    beams = (problem.communication, problem.sensing)
    start = blend(*beams, problem.communication, 0.5)
    assert np.allclose(blend(*beams, start, 0.5), start) == fixed
