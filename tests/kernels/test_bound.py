"""The single-precision bound stays above the twin's rate, and the search that it prunes exact."""

from dataclasses import replace
from itertools import combinations

import numba
import numpy as np
import pytest
from cases import make_link, make_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from squintless._beamforming.fitting import pose
from squintless._beamforming.precoder import Solver
from squintless._kernels.bound import _ROOT_ERROR, _gram, _root
from squintless._kernels.matrix import matrix, pack, unpack
from squintless._random import complex_normal
from squintless._selection.codebook import Codebook
from squintless._selection.compiled_scoring import CompiledScorer
from squintless._selection.pruning import Bound, can_prune, contenders
from squintless._selection.scoring import reference_rates
from squintless._selection.search import TIE, Enumeration, best_subarrays

SNR_DB = [-200, -40, 0, 25, 60, 150]
LARGE = Codebook(12, 4)
SUBARRAYS = np.array(list(combinations(range(12), 4)))


def looseness(problem, codebook, snr_db=SNR_DB):
    """Each candidate's bound over its rate, which must not be below 1."""
    subarrays = codebook.expand(np.array([*combinations(range(codebook.groups), codebook.picks)]))
    rates = reference_rates(problem, subarrays, snr_db)
    bounds = Bound(problem, codebook, snr_db).rates(range(codebook.size))
    assert not (bounds < rates).any()
    return bounds / np.maximum(rates, 1e-300)


@settings(max_examples=150)
@given(
    seed=st.integers(0, 1000),
    streams=st.integers(1, 3),
    targets=st.integers(0, 3),
    paths=st.integers(1, 5),
    subcarriers=st.sampled_from([1, 5, 17]),
    tradeoff=st.sampled_from([0, 1e-4, 0.3, 0.5, 0.999, 1]),
    spread_deg=st.sampled_from([0, 1e-6, 1e-3, 0.03, 0.3, 3, 60]),
    sizes=st.sampled_from([(1, 1), (2, 1), (4, 2), (6, 1)]),
)
def test_no_rate_is_above_its_bound(
    seed, streams, targets, paths, subcarriers, tradeoff, spread_deg, sizes
):
    channel, ratios, _ = make_link(seed, paths=paths, subcarriers=subcarriers)
    rng = np.random.default_rng(seed)
    directions = 20 + spread_deg * rng.uniform(-1, 1, min(targets, streams))
    channel *= 10 ** rng.uniform(-3, 0, 8) if seed % 2 else 1
    problem = pose(channel, ratios, directions, streams=streams, tradeoff=tradeoff)
    looseness(problem, Codebook(8, *sizes))


@pytest.mark.parametrize("tradeoff", [0, 0.5])
def test_every_spectrum_of_the_cross_product(tradeoff):
    """Three antennas hold a unitary ``F_C``, so ``F_S`` plants any singular values in ``A``."""
    rng, levels = np.random.default_rng(0), [0, *np.logspace(-5, 0, 16)]
    for second, third in combinations([*levels, 1], 2):
        left, right, user = np.linalg.qr(complex_normal(rng, (3, 1, 3, 3))).Q
        problem = pose(user * [[3], [2], [1]], np.ones(1), [0] * 3, streams=3, tradeoff=tradeoff)
        looseness(replace(problem, sensing=left * [1, second, third] @ right), Codebook(3, 3))


@numba.njit
def lower_roots(matrices, out):
    for chunk in range(len(matrices)):
        m = matrix(out, chunk)
        m[0, 0], m[1, 1], m[2, 2], m[1, 0], m[2, 0], m[2, 1] = _root(
            _gram(matrix(matrices, chunk))
        )[0]


def test_the_root_keeps_within_its_allowance_at_any_condition():
    rng, count = np.random.default_rng(0), 16_000
    left, right = np.linalg.qr(complex_normal(rng, (2, count, 3, 3))).Q
    singular = 10 ** -(rng.random((count, 1, 3)) * rng.choice([1, 4, 9], (count, 1, 1)))
    singular /= singular.max(axis=-1, keepdims=True)
    matrices = pack(left * singular @ right.conj().mT, single=True)
    lower_roots(matrices, roots := np.zeros_like(matrices))
    errors = np.linalg.eigvalsh(unpack(roots, count) - right * singular @ right.conj().mT)
    assert (abs(errors) < _ROOT_ERROR * np.linalg.norm(singular, axis=-1)).all()


@pytest.mark.parametrize("targets", [[], [10, 30]])
def test_empty_subcarriers_and_dead_antennas(targets):
    channel, ratios, _ = make_link(3)
    channel[0], channel[..., :3] = 0, 0
    looseness(pose(channel, ratios, targets, streams=2, tradeoff=0.5), Codebook(8, 2))


def test_beams_that_are_not_the_channels_own():
    problem = replace(make_problem(0), communication=make_problem(1).communication)
    looseness(problem, Codebook(8, 4))


def test_the_bound_is_tight_enough_to_rule_most_out():
    problem = make_problem(0, 12)
    assert looseness(problem, LARGE, [0]).max() < 1.02
    bounds, scorer = Bound(problem, LARGE, [0]), CompiledScorer([problem], LARGE, [[0]])
    assert len(contenders(bounds, scorer, range(LARGE.size), 1)[0]) < LARGE.size / 10


def hard_problem(kind):
    channel, ratios, targets = make_link(1, 12, paths=1 if kind == "near ties" else 3)
    noise = complex_normal(np.random.default_rng(0), channel.shape)
    channel += {"near ties": 1e-7, "weak modes": 1e-2}.get(kind, 0) * noise
    targets = {"near ties": [], "close targets": [40, 40 + 1e-4, 40.1]}.get(kind, targets)
    return pose(channel, ratios, targets, streams=1 if kind == "near ties" else 3, tradeoff=0.5)


@pytest.mark.parametrize("kind", ["usual", "near ties", "close targets", "weak modes"])
@pytest.mark.parametrize("snr_db", [[-200], [-10, 0, 15], [150]])
def test_the_pruned_search_finds_the_twins_first_best(kind, snr_db):
    problem = hard_problem(kind)
    assert can_prune(problem, snr_db) or snr_db == [150]
    rates = reference_rates(problem, SUBARRAYS, snr_db)
    expected = SUBARRAYS[(rates >= rates.max(axis=0) * (1 - TIE)).argmax(axis=0)]
    for search in (
        Enumeration(),
        Enumeration(block_size=37, threads=2),
        Enumeration(block_size=8, threads=3),
    ):
        assert_array_equal(best_subarrays(problem, LARGE, Solver(4), snr_db, search), expected)


def test_an_exact_tie_among_pruned_candidates_goes_to_the_first():
    """With one path and one target, moving a subarray along the array keeps its rate."""
    problem = make_problem(0, 12, streams=1, paths=1, targets=1)
    rates = reference_rates(problem, SUBARRAYS, [0])[:, 0]
    tied = SUBARRAYS[rates >= rates.max() * (1 - TIE)]
    assert len(tied) > 1
    for search in (Enumeration(), Enumeration(block_size=50, threads=2)):
        assert_array_equal(best_subarrays(problem, LARGE, Solver(4), [0], search), tied[:1])


def test_a_pruned_shortlist_is_the_twins():
    problem, designed = hard_problem("usual"), []

    def rates(subarrays):
        designed.extend(map(tuple, subarrays))
        return np.ones((len(subarrays), 2))

    best_subarrays(problem, LARGE, Solver(3), [-10, 20], Enumeration(10, 200, rates=rates))
    leaders = np.argsort(-reference_rates(problem, SUBARRAYS, [-10, 20]), axis=0)[:10]
    assert designed == [*map(tuple, SUBARRAYS[np.unique(leaders)])]


def test_shapes_and_channels_that_the_bound_does_not_suit_are_scored_whole():
    full_rank = complex_normal(np.random.default_rng(0), (2, 8, 12))
    assert not can_prune(pose(full_rank, np.ones(2), [10], streams=3, tradeoff=0.5), [0])
    assert not can_prune(make_problem(0, streams=2), [0])
    assert not can_prune(make_problem(0, streams=4), [0])
