import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

from squintless._beamforming.fitting import pose
from squintless._beamforming.precoder import Solver
from squintless._channel.array import steering
from squintless._channel.scenes import SceneModel, draw_scenes, scene_channel
from squintless._errors import SquintlessError
from squintless._learning.deploy import PACKAGED, load_selector
from squintless._learning.features import feature_count, fit_responses, lag_sums, link_features
from squintless._learning.selector import Selector, write_selector
from squintless._learning.selector_training import dense_network
from squintless._random import complex_normal
from squintless._selection.codebook import Codebook
from squintless._selection.scoring import reference_rates
from squintless._selection.search import Enumeration, best_subarrays

MODEL, CODEBOOK = SceneModel(), Codebook(32, 8, 4)
RATIOS = MODEL.band.ratios


def link(trial):
    scene = draw_scenes(MODEL, 1, [trial], "unit tests")[0]
    return scene_channel(MODEL, scene, 32), scene.target_deg


def problem_of(trial):
    channel, targets = link(trial)
    return pose(channel, RATIOS, targets, streams=3, tradeoff=0.5)


def features(channel, sensing):
    return link_features(channel[None], sensing[None], RATIOS, 4)[0]


def test_lag_sums_are_the_sums_of_diagonals():
    matrices = complex_normal(np.random.default_rng(0), (2, 5, 5))
    expected = [[np.trace(matrix, -lag) for lag in range(5)] for matrix in matrices]
    np.testing.assert_allclose(lag_sums(matrices), expected)


@given(st.integers(0, 1000))
def test_features_ignore_phases_scale_and_order(trial):
    channel, targets = link(trial)
    sensing, rng = steering(targets, 32, RATIOS), np.random.default_rng(trial)
    mixed = 1e-6 * unitary_group.rvs(16, 16, rng) @ channel
    rephased = sensing[..., ::-1] * np.exp(2j * np.pi * rng.random((16, 1, 3)))
    usual = features(channel, sensing)
    assert len(usual) == feature_count(32, 4)
    np.testing.assert_allclose(features(mixed, rephased), usual, atol=1e-3)


def test_features_ignore_a_common_shift_of_sines():
    channel, targets = link(0)
    sensing = steering(targets, 32, RATIOS)
    shift = np.exp(1j * np.pi * 0.75 * np.outer(RATIOS, np.arange(32)))
    shifted = features(channel * shift.conj()[:, None], sensing * shift[..., None])
    np.testing.assert_allclose(shifted, features(channel, sensing), atol=1e-3)


def test_the_band_is_focused_onto_the_carrier():
    path, target = (steering(np.rad2deg(np.arcsin([sine])), 32, RATIOS) for sine in (0.75, 0.25))
    found, lags = features(path.conj().mT, target), np.arange(1, 25)
    focused = found[61 + lags] + 1j * found[92 + lags]
    taper = (32 - lags) / (33 - lags)
    np.testing.assert_allclose(focused, taper * np.exp(0.5j * np.pi * lags), atol=0.04)


def test_planted_targets_are_found_below_the_noise():
    rng = np.random.default_rng(0)
    true = steering([[-40, 5, 52]], 32, RATIOS)
    echoes = true * np.exp(2j * np.pi * rng.random((16, 1, 3)))
    noisy = echoes + complex_normal(rng, true.shape) * np.sqrt(10 / 32)
    assert abs((fit_responses(noisy, RATIOS).conj() * true).sum(axis=2)).min() > 0.95


def test_numpy_inference_and_its_file_match_torch(tmp_path):
    size, rng = feature_count(32, 4), np.random.default_rng(0)
    network = dense_network([size, 9, 7, 28], rng)
    values = [parameter.detach().numpy() for parameter in network.parameters()]
    mean, deviation = np.full(size, 1, np.float32), np.full(size, 2, np.float32)
    selector = Selector(CODEBOOK, 3, mean, deviation, tuple(values[::2]), tuple(values[1::2]))
    inputs = rng.uniform(-20, 20, (5, size)).astype(np.float32)
    expected = network(((torch.from_numpy(inputs) - 1) / 2).clamp(-5, 5)).detach()
    np.testing.assert_allclose(selector.scores(inputs), expected, atol=1e-5)
    write_selector(selector, tmp_path / "own.npz")
    np.testing.assert_allclose(
        load_selector(tmp_path / "own.npz").scores(inputs), expected, atol=2e-3
    )


def test_the_packaged_selector_works_on_new_scenes():
    selector, solver = load_selector(), Solver(8)
    subarrays = np.array([CODEBOOK.subarray(rank) for rank in range(28)])
    alone, rescored = [], []
    for problem in map(problem_of, range(60)):
        rates = reference_rates(problem, subarrays, [0])[:, 0]
        alone.append(rates[selector.rank(problem)[0]] / rates.max())
        chosen = selector.select(problem, solver, 0)
        rescored.append(reference_rates(problem, chosen[None], [0]).item() / rates.max())
    assert np.mean(alone) > 0.97
    assert np.mean(rescored) > 0.99
    assert PACKAGED.stat().st_size < 2e6


@pytest.mark.parametrize("rf_chains", [8, 4])
def test_rescoring_every_candidate_is_the_exhaustive_search(rf_chains):
    selector = replace(load_selector(), shortlist=28)
    problem = problem_of(0)
    solver = Solver(rf_chains)
    (best,) = best_subarrays(problem, CODEBOOK, solver, [0], Enumeration())
    np.testing.assert_array_equal(selector.select(problem, solver, 0), best)


@pytest.mark.parametrize(
    ("subcarriers", "receive", "targets"), [(1, 1, []), (5, 40, [0, 0, 9, 70])]
)
def test_any_band_receiver_and_targets_fit(subcarriers, receive, targets):
    channel = complex_normal(np.random.default_rng(0), (subcarriers, receive, 32))
    channel[1:2] = 0
    problem = pose(channel, RATIOS[:subcarriers], targets, streams=1, tradeoff=0.5)
    found = link_features(problem.channel[None], problem.sensing[None], problem.ratios, 4)
    assert np.isfinite(found).all()
    assert len(set(load_selector().select(problem, Solver(8), 0))) == 8


def test_another_array_is_told_how_to_train_a_model():
    with pytest.raises(SquintlessError, match=r"8 of 32 .* not 16 of 64 .*antennas: 64.*--model"):
        load_selector().check(Codebook(64, 16, 4))
    with pytest.raises(SquintlessError, match=r"--select 8 --group-size 4.*larger groups"):
        load_selector().check(Codebook(32, 8, 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format_version 2"),
        ({"codebook": [64, 8, 4]}, "not a selector"),
        ({"bias_0": np.zeros(3)}, "not a selector"),
        ({"mean": np.full(feature_count(32, 4), np.nan)}, "not a selector"),
        ({"shortlist": 0}, "not a selector"),
        ({"mean": np.array([{}], dtype=object)}, "not a selector"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, change, message):
    with np.load(PACKAGED) as good:
        np.savez(tmp_path / "bad.npz", **{**good, **change})
    with pytest.raises(SquintlessError, match=message):
        load_selector(tmp_path / "bad.npz")


def test_other_files_are_refused(tmp_path, canyon_file):
    (tmp_path / "cut.npz").write_bytes(PACKAGED.read_bytes()[:5000])
    for path in (tmp_path / "cut.npz", tmp_path / "absent.npz", tmp_path, canyon_file):
        with pytest.raises(SquintlessError, match="the workflow writes"):
            load_selector(path)


def test_deployment_needs_no_torch():
    code = "import sys, squintless._learning.deploy as d; d.load_selector(); "
    subprocess.run([sys.executable, "-c", code + "sys.exit('torch' in sys.modules)"], check=True)
