import numpy as np
import pytest
from scipy.io import loadmat

from squintless._beamforming.baselines import omp, pe_altmin
from squintless._beamforming.fitting import FittingProblem, pose
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.precoder import Solver
from squintless._channel.array import Band, steering
from squintless._random import complex_normal

ARRAY = np.arange(144)


@pytest.fixture(scope="module")
def reference(reference_data):
    """The output of Yu, Shen, Zhang and Letaief's MATLAB code, as (link, subcarrier, ...)."""
    stored = loadmat(reference_data / "altmin_reference.mat")
    names = ("H", "At", "Fopt", "Fmo", "Fpe", "Fomp")
    return {name: np.moveaxis(stored[name], -1, 0)[:, None] for name in names}


def problems(reference):
    for channel, optimum in zip(reference["H"], reference["Fopt"], strict=True):
        yield FittingProblem(channel, optimum, optimum[..., :0], np.ones(1), 1.0)


def rate_ratio(reference, method, theirs):
    ours = np.array([method(problem, ARRAY, Solver(3)).precoder for problem in problems(reference)])
    rates = [spectral_efficiency(reference["H"], f, 0).mean() for f in (ours, reference[theirs])]
    return rates[0] / rates[1]


def test_manifold_solver_reaches_mo_altmin(reference):
    assert rate_ratio(reference, design_hybrid, "Fmo") >= 0.997


def test_pe_altmin_matches_its_authors(reference):
    assert rate_ratio(reference, pe_altmin, "Fpe") == pytest.approx(1, abs=0.005)


def test_omp_matches_the_reference(reference):
    for link, problem in enumerate(problems(reference)):
        ours = omp(problem, ARRAY, Solver(3), reference["At"][link, 0]).precoder
        np.testing.assert_allclose(ours, reference["Fomp"][link], atol=1e-10)


def test_omp_finds_beams_that_different_subcarriers_use():
    antennas = np.array([2, 3, 4, 6, 9, 10, 11, 13, 14, 17])
    beams = steering(np.rad2deg(np.arcsin([-0.5, 0.25])), 18, np.ones(1))[0]
    channel = beams.conj().T[:, None, :]
    problem = pose(channel, np.array([0.9, 1.1]), [], streams=1, tradeoff=1)
    precoder = omp(problem, antennas, Solver(2)).precoder
    np.testing.assert_allclose(
        spectral_efficiency(channel[..., antennas], precoder, 0), np.log2(1 + 10 / 18)
    )


def test_pe_altmin_recovers_a_planted_wideband_design():
    rng = np.random.default_rng(0)
    analog = np.fft.fft(np.eye(16), norm="ortho")[:, [1, 5]]
    target = analog @ np.linalg.qr(complex_normal(rng, (4, 2, 2)))[0]
    problem = FittingProblem(target.conj().mT, target, target[..., :0], np.ones(4), 1.0)
    found = pe_altmin(problem, np.arange(16), Solver(2, tolerance=1e-9, max_iterations=2000))
    np.testing.assert_allclose(found.precoder, target, atol=0.01)


@pytest.mark.parametrize("method", [omp, pe_altmin])
@pytest.mark.parametrize("rf_chains", [2, 4, 6])
def test_hardware_constraints_hold_even_on_a_silent_subcarrier(method, rf_chains):
    channel = complex_normal(np.random.default_rng(0), (3, 4, 12)) * np.arange(3)[:, None, None]
    for targets_deg in ([], [-10, 20, 50]):
        problem = pose(channel, Band(1, 0.1, 3).ratios, targets_deg, streams=2, tradeoff=0.5)
        hybrid = method(problem, np.arange(0, 12, 2), Solver(rf_chains))
        assert hybrid.analog.shape == (6, rf_chains)
        np.testing.assert_allclose(np.abs(hybrid.analog), 1 / np.sqrt(6))
        np.testing.assert_allclose(np.linalg.norm(hybrid.precoder, axis=(1, 2)) ** 2, 2)
