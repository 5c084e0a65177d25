import pickle
import re

import numpy as np
import pytest
from cases import line_problem, naive_gains
from hypothesis import example, given, settings
from hypothesis import strategies as st

from squintless._beamforming.measures import spectral_efficiency
from squintless._channel.array import Band
from squintless._design.constraints import GainFloors
from squintless._design.evaluate import evaluate
from squintless._design.max_rate.search import UnreachableFloorsError
from squintless._design.methods import COMPENSATED, MAX_RATE
from squintless._design.searches import SEARCHES, LinkByLink, by_rate, fixed
from squintless._design.solve import Scheme, solve
from squintless._random import complex_normal
from squintless._selection.codebook import Codebook

RATIOS = Band(1, 0.1, 3).ratios


def rayleigh(seed, antennas=8):
    return complex_normal(np.random.default_rng(seed), (3, 2, antennas))


def improve(channel, codebook, targets_deg, rf_chains=4, streams=2, tradeoff=0.5, **options):
    """The rates and gains of the first subarray's design and of max-rate's, and the latter."""
    search = fixed(first := codebook.subarray(0))
    if options.pop("reselect", True):
        search = LinkByLink("first", lambda problem, method: by_rate(problem, method, first))
    if "floors" in options:
        options["constraints"] = (GainFloors(np.zeros(len(targets_deg)) + options.pop("floors")),)
    sizes = {"streams": streams, "codebook": codebook, "tradeoff": tradeoff}
    problem = line_problem(channel, RATIOS, targets_deg, rf_chains, **sizes, **options)
    start, best = (solve(problem, Scheme(search, method)) for method in (COMPENSATED, MAX_RATE))
    designs = [(each.antennas, each.hybrid.precoder) for each in (start, best)]
    rates = [spectral_efficiency(channel[..., q], precoder, 0) for q, precoder in designs]
    gains = [naive_gains(precoder, q, targets_deg, RATIOS) for q, precoder in designs]
    return rates, gains, best.antennas, best.hybrid


@settings(max_examples=10)
@given(
    seed=st.integers(0, 99),
    targets=st.integers(0, 4),
    rf_chains=st.integers(1, 4),
    streams=st.integers(1, 3),
    tradeoff=st.sampled_from([0, 0.5, 1]),
    bits=st.sampled_from([None, 2]),
)
@example(seed=0, targets=1, rf_chains=4, streams=2, tradeoff=0, bits=None)
@example(seed=0, targets=4, rf_chains=3, streams=2, tradeoff=0.5, bits=1)
def test_never_worse_and_within_the_hardware(seed, targets, rf_chains, streams, tradeoff, bits):
    streams, targets_deg = min(streams, rf_chains), [20, -35, 60, 5][:targets]
    rates, gains, antennas, hybrid = improve(
        rayleigh(seed),
        Codebook(8, 4, 2),
        targets_deg,
        rf_chains,
        streams,
        tradeoff,
        phase_bits=bits,
    )
    assert rates[1] >= rates[0] - 1e-12
    assert (gains[1] >= gains[0] * (1 - 1e-11)).all()
    assert antennas.tolist() in [Codebook(8, 4, 2).subarray(rank).tolist() for rank in range(6)]
    assert hybrid.baseband.shape == (3, rf_chains, streams)
    np.testing.assert_allclose(np.abs(hybrid.analog), 0.5)
    np.testing.assert_allclose(np.linalg.norm(hybrid.precoder, axis=(1, 2)) ** 2, streams)
    if bits:
        np.testing.assert_allclose((2 * hybrid.analog) ** 2**bits, 1, atol=1e-9)


@pytest.mark.parametrize(("rf_chains", "bits"), [(4, None), (4, 1), (2, None), (3, 3)])
def test_each_freedom_adds_rate(rf_chains, bits):
    channel = rayleigh(1) * np.repeat([1, 2], 4)
    link = channel, Codebook(8, 4, 2), [20, -35], rf_chains
    (start, kept), _, antennas, _ = improve(*link, phase_bits=bits, reselect=False)
    assert antennas.tolist() == [0, 1, 2, 3]
    assert 1.01 * start < kept < improve(*link, phase_bits=bits)[0][1] / 1.1


def test_finds_planted_antennas_in_a_huge_codebook():
    planted = np.arange(20, 200, 15)
    channel = 0.05 * rayleigh(0, 200)
    channel[..., planted] *= 40
    antennas = improve(channel, Codebook(200, 12), [10], 12, floors=[1.0])[2]
    np.testing.assert_array_equal(antennas, planted)


def test_a_silent_subcarrier_serves_the_targets():
    channel = rayleigh(0) * np.array([0, 1, 1])[:, None, None]
    rates, gains, antennas, hybrid = improve(channel, Codebook(8, 4, 4), [25])
    assert rates[1] > rates[0]
    assert gains[1] >= gains[0]
    assert naive_gains(hybrid.precoder[:1], antennas, [25], RATIOS[:1]) == pytest.approx(
        4, rel=0.01
    )


@pytest.mark.parametrize("rf_chains", [2, 4])
def test_floors_above_the_start_are_met(rf_chains):
    link = rayleigh(0), Codebook(8, 4, 2), [20, -35], rf_chains
    _, (before, after), *_ = improve(*link, tradeoff=1, floors=[3.0, 0.5])
    assert before[0] < 2
    assert (after >= [3.0, 0.5]).all()


def test_floors_that_only_another_subarray_can_meet():
    """Antennas two apart see these targets alike, so both can have the full gain of 2."""
    link = rayleigh(0, 4), Codebook(4, 2), [-30, 30], 2
    antennas = improve(*link, floors=1.9)[2]
    assert np.diff(antennas) == 2
    with pytest.raises(UnreachableFloorsError):
        improve(*link, floors=1.9, reselect=False)


@pytest.mark.parametrize(("rf_chains", "bits"), [(4, None), (2, None), (2, 2)])
def test_unreachable_floors_say_what_can_be_met(rf_chains, bits):
    link = rayleigh(0), Codebook(8, 4, 2), [20, -35, 60], rf_chains
    with pytest.raises(UnreachableFloorsError, match=r"6\.00, 6\.00, 6\.00 dB") as caught:
        improve(*link, floors=10**0.6, phase_bits=bits)
    message = str(pickle.loads(pickle.dumps(caught.value)))
    offered_db = np.array(re.search("Gains of (.*) dB can", message)[1].split(","), dtype=float)
    gains = improve(*link, floors=10 ** (offered_db / 10), phase_bits=bits)[1][1]
    assert (10 * np.log10(gains) >= offered_db).all()


def test_one_target_can_have_at_most_the_array_gain():
    with pytest.raises(UnreachableFloorsError) as caught:
        improve(rayleigh(0), Codebook(8, 4, 2), [20], floors=[5])
    assert caught.value.reachable == pytest.approx([4], rel=1e-5)


def test_the_stop_is_the_solvers(monkeypatch):
    link = rayleigh(1), Codebook(8, 4, 2), [20, -35]
    converged = improve(*link)[3]
    monkeypatch.setattr("squintless._design.max_rate.optimiser.MAX_STEPS", (2, 2))
    monkeypatch.setattr("squintless._design.max_rate.optimiser.MAX_ROUNDS", 1)
    capped = improve(*link, floors=0.01)[3]
    assert (converged.stop, capped.stop) == ("converged", "iteration cap")
    assert converged.iterations > capped.iterations == 2


@pytest.mark.parametrize("seed", range(6))
def test_the_convex_case_finds_the_best_of_a_small_codebook(seed):
    channel, codebook = rayleigh(seed), Codebook(8, 4, 2)
    sizes = {"streams": 2, "codebook": codebook, "constraints": (GainFloors(np.ones(2)),)}
    problem = line_problem(channel, RATIOS, [20, -35], 4, **sizes)
    searches = [SEARCHES["exhaustive"], *map(fixed, codebook.subarrays(range(6)))]
    designs = [solve(problem, Scheme(search, MAX_RATE)) for search in searches]
    found, *each = evaluate(designs, [problem] * 7).rate()
    assert found == pytest.approx(max(each), rel=1e-4)
