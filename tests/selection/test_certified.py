from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from squintless._beamforming.fitting import receive_modes
from squintless._channel.scenes import SceneModel, draw_scenes, scene_channel
from squintless._random import complex_normal
from squintless._selection.certified import certified_selection
from squintless._selection.codebook import Codebook


def score(channel, antennas, snr_db, streams):
    part = channel[..., antennas]
    gram = np.eye(part.shape[1]) + 10 ** (snr_db / 10) / streams * part @ part.conj().mT
    return np.linalg.slogdet(gram)[1].mean() / np.log(2)


@given(
    seed=st.integers(0, 999),
    receive=st.integers(1, 5),
    picks=st.integers(1, 8),
    group_size=st.integers(1, 3),
    snr_db=st.sampled_from([-30, 0, 30]),
    compiled=st.booleans(),
)
def test_brute_force_lies_between_score_and_bound(
    seed, receive, picks, group_size, snr_db, compiled
):
    codebook = Codebook(8 * group_size, picks * group_size, group_size)
    channel = complex_normal(np.random.default_rng(seed), (3, receive, codebook.antennas))
    scores = {
        groups: score(channel, codebook.expand(np.array(groups)), snr_db, 2)
        for groups in combinations(range(8), picks)
    }
    found = certified_selection(channel, codebook, snr_db, 2, compiled)
    chosen = tuple(found.antennas[::group_size] // group_size)
    np.testing.assert_array_equal(found.antennas, codebook.expand(np.array(chosen)))
    assert found.score == pytest.approx(scores[chosen])
    assert max(scores.values()) <= found.bound
    swaps = [value for groups, value in scores.items() if len({*groups, *chosen}) <= picks + 1]
    assert max(swaps) <= found.score + 1e-8


def test_bound_is_the_relaxed_optimum_of_a_convex_solver():
    channel = complex_normal(np.random.default_rng(0), (2, 4, 10))
    weights = cp.Variable(10, bounds=[0, 1])
    grams = [np.eye(4) + 5 * h @ cp.diag(weights) @ h.conj().T for h in channel]
    total = sum(cp.log_det(cp.hermitian_wrap(gram)) for gram in grams)
    optimum = cp.Problem(cp.Maximize(total), [cp.sum(weights) == 3]).solve("CLARABEL")
    found = certified_selection(channel, Codebook(10, 3), 10, 2)
    assert found.score < 0.97 * found.bound
    assert 1 - 1e-6 <= found.bound / (optimum / 2 / np.log(2)) <= 1.002


@pytest.mark.parametrize("snr_db", [-40, 0, 20, 100])
@pytest.mark.parametrize(("group_size", "paths"), [(1, 5), (4, 5), (8, 1)])
def test_the_kernels_choose_as_numpy_does(snr_db, group_size, paths):
    model = SceneModel(subcarriers=11, receive_antennas=6, paths=paths)
    for channel in scene_channel(model, draw_scenes(model, 0, range(3)), 96):
        sizes = Codebook(96, 24, group_size), snr_db, 3
        ours, twin = (certified_selection(channel, *sizes, compiled) for compiled in (True, False))
        np.testing.assert_array_equal(ours.antennas, twin.antennas)
        assert ours.bound == pytest.approx(twin.bound, rel=1e-8)


def test_mean_gap_on_an_array_too_large_to_search():
    model = SceneModel()
    channels = scene_channel(model, draw_scenes(model, 0, range(8)), 128)
    found = [certified_selection(receive_modes(h), Codebook(128, 8), 0, 3) for h in channels]
    assert np.mean([1 - each.score / each.bound for each in found]) <= 0.005


@pytest.mark.parametrize("entry", [0, 1])
def test_equal_antennas_tie_to_the_first(entry):
    found = certified_selection(np.full((2, 2, 12), entry, dtype=complex), Codebook(12, 3), 0, 1)
    assert found.antennas.tolist() == [0, 1, 2]
    assert found.score == pytest.approx(np.log2(1 + 6 * entry))
    assert found.bound == pytest.approx(found.score)
