"""The scoring kernel against its NumPy twin, where rounding is least forgiving."""

from itertools import combinations

import numpy as np
import pytest
from cases import make_link, naive_rate
from numpy.testing import assert_allclose, assert_array_equal

from squintless._beamforming.fitting import pose
from squintless._random import complex_normal
from squintless._selection.codebook import Codebook
from squintless._selection.compiled_scoring import CompiledScorer
from squintless._selection.scoring import candidate_rates, reference_rates

CODEBOOK = Codebook(8, 5)
SUBARRAYS = np.array(list(combinations(range(8), 5)))
SNR_DB = [-20, 0, 30]


def assert_twins_agree(problem, snr_db=SNR_DB, rtol=1e-7):
    expected = reference_rates(problem, SUBARRAYS, snr_db)
    assert expected.min() > 0
    assert_allclose(candidate_rates(problem, CODEBOOK, snr_db), expected, rtol=rtol)


@pytest.mark.parametrize("paths", [1, 2, 3, 6])
@pytest.mark.parametrize("targets", range(6))
@pytest.mark.parametrize("streams", [1, 2, 3, 4])
def test_every_shape_and_rank(streams, targets, paths):
    link = make_link(streams, paths=paths, targets=targets, subcarriers=[1, 3, 9, 17][streams - 1])
    assert_twins_agree(pose(*link, streams=streams, tradeoff=0.4))


@pytest.mark.parametrize("paths", [1, 3])
@pytest.mark.parametrize("gap_deg", [0, 1e-12, 1e-9, 1e-6, 1e-3, 1e-1])
@pytest.mark.parametrize("offsets", [[0, 1], [0, 1, 2], [0, 1, 1e15], [0, 1, 2, 3, 4]])
def test_coincident_targets(offsets, gap_deg, paths):
    channel, ratios, _ = make_link(1, paths=paths)
    targets = 40 + np.minimum(gap_deg * np.array(offsets), 25)
    assert_twins_agree(pose(channel, ratios, targets, streams=3, tradeoff=0.5), rtol=1e-6)


@pytest.mark.parametrize("tradeoff", [0, 0.3, 1])
def test_full_rank_channel_against_the_naive_formula(tradeoff):
    channel, ratios = complex_normal(np.random.default_rng(0), (3, 6, 8)), np.array([0.9, 1, 1.1])
    rates = candidate_rates(
        pose(channel, ratios, [-20, 10, 35], streams=3, tradeoff=tradeoff), CODEBOOK, [5]
    )
    expected = [naive_rate(channel, ratios, [-20, 10, 35], q, 3, tradeoff, 5) for q in SUBARRAYS]
    assert_allclose(rates[:, 0], expected, rtol=1e-9)


def test_extreme_snrs_neither_vanish_nor_overflow():
    assert_twins_agree(
        pose(*make_link(2, paths=6, subcarriers=8), streams=4, tradeoff=0.5), [-200, 150], 1e-4
    )


@pytest.mark.parametrize("targets", [[], [10, 30, 60]])
def test_empty_subcarriers_and_dead_antennas(targets):
    channel, ratios, _ = make_link(3)
    channel[0], channel[..., :3] = 0, 0
    assert_twins_agree(pose(channel, ratios, targets, streams=2, tradeoff=0.5))


@pytest.mark.parametrize("ranks", [range(17, 41), [55, 0, 1, 30, 30, 29]])
def test_a_candidate_has_the_same_bits_in_any_company(ranks):
    scorer = CompiledScorer([pose(*make_link(0), streams=3, tradeoff=0.5)], CODEBOOK, [SNR_DB])
    assert_array_equal(scorer.rates(np.array(ranks)), scorer.rates(np.arange(56))[:, ranks])
    with pytest.raises(IndexError):
        scorer.rates(np.arange(50, 57))


@pytest.mark.parametrize("gap_deg", [0, 1e-7, 1e-4, 1e-1])
@pytest.mark.parametrize(("streams", "targets"), [(2, 2), (2, 4), (4, 2), (1, 3)])
def test_one_or_two_columns_that_nearly_coincide(streams, targets, gap_deg):
    channel, ratios, _ = make_link(4, paths=6)
    directions = 40 + gap_deg * np.arange(targets)
    assert_twins_agree(pose(channel, ratios, directions, streams=streams, tradeoff=0.5), rtol=1e-6)
