import subprocess
import sys
import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from cases import make_link, make_problem, naive_rate
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from squintless._beamforming.alternation import alternate
from squintless._beamforming.fitting import pose
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.precoder import Solver
from squintless._errors import SquintlessError
from squintless._selection.codebook import Codebook
from squintless._selection.search import (
    Enumeration,
    best_designs,
    best_subarray_each,
    best_subarrays,
)


def test_codebook_is_lexicographic():
    codebook = Codebook(12, 6, 2)
    expected = [[2 * g + i for g in groups for i in (0, 1)] for groups in combinations(range(6), 3)]
    assert [codebook.subarray(rank).tolist() for rank in range(codebook.size)] == expected


def test_a_codebook_too_large_to_list_still_unranks():
    codebook = Codebook(128, 64)
    assert codebook.subarray(codebook.size - 1).tolist() == list(range(64, 128))


@pytest.mark.parametrize("sizes", [(8, 9, 1), (8, 0, 1), (8, 6, 4), (10, 4, 4), (8, 4, 0)])
def test_impossible_codebooks(sizes):
    with pytest.raises(SquintlessError):
        Codebook(*sizes)


@pytest.mark.parametrize("seed", range(4))
def test_search_is_brute_force(seed):
    link = make_link(seed)
    problem = pose(*link, streams=3, tradeoff=0.5)
    found = best_subarrays(problem, Codebook(8, 4), Solver(4), [-15, 15], Enumeration())
    for antennas, snr_db in zip(found, [-15, 15], strict=True):
        rates = {q: naive_rate(*link, q, snr_db=snr_db) for q in combinations(range(8), 4)}
        assert tuple(antennas) == max(rates, key=rates.get)


@pytest.mark.parametrize("method", ["compensated", "printed"])
def test_search_with_few_chains_designs_every_candidate(method):
    problem, solver = make_problem(5, 6, method=method), Solver(3, max_iterations=5)
    rates = {
        q: spectral_efficiency(
            problem.channel[..., q], alternate(problem, np.array(q), solver).precoder, 0
        )
        for q in combinations(range(6), 4)
    }
    (found,) = best_subarrays(problem, Codebook(6, 4), solver, [0], Enumeration())
    assert tuple(found) == max(rates, key=rates.get)


def test_screening_designs_the_targets_leaders_only():
    link, solver = make_link(2), Solver(3, max_iterations=5)
    problem = pose(*link, streams=3, tradeoff=0.5)
    ranked = sorted(combinations(range(8), 5), key=lambda q: -naive_rate(*link, q))
    rates = [
        spectral_efficiency(
            problem.channel[..., q], alternate(problem, np.array(q), solver).precoder, 0
        )
        for q in ranked[:12]
    ]
    for shortlist in (1, 4, 12):
        (found,) = best_subarrays(problem, Codebook(8, 5), solver, [0], Enumeration(shortlist))
        assert tuple(found) == ranked[np.argmax(rates[:shortlist])]


@given(
    st.integers(0, 1000),
    st.integers(1, 80),
    st.integers(1, 3),
    st.sampled_from([(4, None), (3, None), (3, 5)]),
)
def test_blocks_threads_and_other_snrs_change_nothing(seed, block_size, threads, hardware):
    problem, codebook = make_problem(seed), Codebook(8, 4)
    solver, shortlist = Solver(hardware[0], max_iterations=5), hardware[1]
    alone = [
        best_subarrays(problem, codebook, solver, [snr], Enumeration(shortlist))[0]
        for snr in (-20, 20)
    ]
    together = best_subarrays(
        problem, codebook, solver, [-20, 20], Enumeration(shortlist, block_size, threads)
    )
    assert_array_equal(together, alone)


@pytest.mark.parametrize("block_size", [1, 7, 4096])
def test_a_tie_goes_to_the_first(block_size):
    """With one path and no targets, every subarray has the same rate but for rounding."""
    problem = make_problem(0, 10, streams=1, paths=1, targets=0)
    found = best_subarrays(
        problem, Codebook(10, 4), Solver(4), [0], Enumeration(block_size=block_size)
    )
    assert found.tolist() == [[0, 1, 2, 3]]


def test_memory_does_not_follow_the_number_of_candidates():
    problem, peaks = make_problem(0, 24), []
    for selected in (4, 4, 7):  # A warm-up, then 10,626 and 346,104 candidates.
        tracemalloc.start()
        best_subarrays(problem, Codebook(24, selected), Solver(selected), [0], Enumeration())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_each_link_of_a_mixed_batch_gets_its_own_brute_force_answer():
    links = [make_link(seed, paths=3 + seed % 2, subcarriers=5 + seed % 3) for seed in range(8)]
    tradeoffs, snr_db = [0.5] * 7 + [0.2], np.linspace(-25, 25, 8)
    problems = [pose(*x, streams=3, tradeoff=eps) for x, eps in zip(links, tradeoffs, strict=True)]
    found = best_subarray_each(problems, Codebook(8, 5), snr_db)
    for antennas, link, eps, snr in zip(found, links, tradeoffs, snr_db, strict=True):
        rates = {q: naive_rate(*link, q, 3, eps, snr) for q in combinations(range(8), 5)}
        assert tuple(antennas) == max(rates, key=rates.get)


def test_a_tie_in_a_batch_goes_to_the_first():
    problems = [make_problem(seed, 10, streams=1, paths=1, targets=0) for seed in range(3)]
    assert best_subarray_each(problems, Codebook(10, 4), 0).tolist() == [[0, 1, 2, 3]] * 3


@pytest.mark.parametrize(("chains", "shortlist"), [(4, None), (3, None), (3, 4)])
def test_the_twins_pick_what_the_kernels_pick(chains, shortlist):
    problem, codebook, search = make_problem(4, 6), Codebook(6, 4), Enumeration(shortlist, 7)
    solvers = [Solver(chains, max_iterations=4, compiled=compiled) for compiled in (True, False)]
    assert_array_equal(*(best_subarrays(problem, codebook, s, [-10, 20], search) for s in solvers))


def test_an_uncompiled_search_never_imports_numba():
    script = """if True:
        import sys
        import numpy as np
        from squintless._beamforming.hybrid import design_hybrid
        from squintless._beamforming.precoder import Solver
        from squintless._beamforming.fitting import pose
        from squintless._selection.codebook import Codebook
        from squintless._selection.search import Enumeration, best_subarrays
        from squintless.selection import exhaustive

        channel = np.random.default_rng(0).normal(size=(1, 2, 4)) + 0j
        problem = pose(channel, np.ones(1), [20], streams=1, tradeoff=0.5)
        for solver in (Solver(chains, compiled=False) for chains in (1, 2)):
            (antennas,) = best_subarrays(problem, Codebook(4, 2), solver, [0], Enumeration())
            design_hybrid(problem, antennas, solver)
        exhaustive(channel, None, 2, rf_chains=2, streams=1)
        sys.exit("numba" in sys.modules)
    """
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("antennas", "chains"), [(6, 3), (6, 4), (10, 3)])
def test_a_winner_comes_with_the_design_that_it_would_get_alone(antennas, chains):
    problem, solver = make_problem(3, antennas), Solver(chains, max_iterations=4)
    asked = problem, Codebook(antennas, 4), solver, [-20, 20], Enumeration()
    for (found, hybrid), winner in zip(best_designs(*asked), best_subarrays(*asked), strict=True):
        assert_array_equal(found, winner)
        assert_array_equal(hybrid.precoder, design_hybrid(problem, winner, solver).precoder)
