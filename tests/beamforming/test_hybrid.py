from dataclasses import replace

import numpy as np
import pymanopt
import pytest
from cases import make_problem
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from squintless._beamforming import alternation
from squintless._beamforming.hybrid import design_hybrid, hybrid_rates
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.precoder import Solver
from squintless._beamforming.target import joint_target
from squintless._random import complex_normal

METHODS = st.sampled_from(["compensated", "printed", "uncompensated"])
SEEDS = st.integers(0, 1000)


@pytest.fixture
def fit():
    rng = np.random.default_rng(1)
    return Solver(3).start(8), complex_normal(rng, (5, 3, 2)), complex_normal(rng, (5, 8, 2))


def test_gradient_matches_finite_differences(fit):
    analog, *rest = fit
    direction = complex_normal(np.random.default_rng(2), analog.shape)
    ahead, behind = (alternation.residual(analog + h * direction, *rest) for h in (1e-6, -1e-6))
    slope = np.vdot(alternation.gradient(*fit), direction).real
    assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-7)


def test_conjugate_gradient_reaches_pymanopts_minimum(fit):
    analog, baseband, target = fit
    manifold = pymanopt.manifolds.ComplexCircle(analog.size)
    wide, wanted = np.hstack(baseband) / np.sqrt(8), np.hstack(target)

    @pymanopt.function.numpy(manifold)
    def cost(point):
        return np.linalg.norm(point.reshape(8, 3) @ wide - wanted) ** 2

    @pymanopt.function.numpy(manifold)
    def gradient(point):
        return (2 * (point.reshape(8, 3) @ wide - wanted) @ wide.conj().T).ravel()

    theirs = pymanopt.optimizers.ConjugateGradient(verbosity=0).run(
        pymanopt.Problem(manifold, cost, euclidean_gradient=gradient),
        initial_point=np.sqrt(8) * analog.ravel(),
    )
    ours = alternation.conjugate_gradient(analog, baseband, target, steps=300)
    assert alternation.residual(ours, baseband, target) == pytest.approx(theirs.cost, rel=1e-6)


def test_squint_update_turns_a_phase_ramp_into_the_squinted_one():
    analog = np.exp(1j * np.outer(np.arange(3), [0.2, -0.9, 1.1])) / np.sqrt(3)
    updated = alternation.squint_update(analog, np.eye(3)[None, :, :1], np.array([1.5]))
    assert_allclose((analog @ updated)[0, :, 0], np.exp(0.3j * np.arange(3)) / np.sqrt(3))


@given(SEEDS, METHODS, st.integers(1, 3), st.integers(3, 10), st.integers(0, 5), st.integers(1, 11))
def test_kernel_follows_its_twin(seed, method, streams, chains, targets, subcarriers):
    problem = make_problem(
        seed, 12, streams, method=method, targets=targets, subcarriers=subcarriers
    )
    antennas = np.arange(1, 12)
    solver = Solver(chains, seed=seed, max_iterations=4, manifold_steps=4)
    compiled = design_hybrid(problem, antennas, solver)
    plain = alternation.alternate(problem, antennas, solver)
    assert (compiled.stop, compiled.iterations) == (plain.stop, plain.iterations)
    assert_allclose(compiled.precoder, plain.precoder, atol=1e-6)
    expected = spectral_efficiency(problem.channel[..., antennas], plain.precoder, [-10, 20])
    assert_allclose(
        hybrid_rates(problem, antennas[None], solver, [-10, 20])[0], expected, rtol=1e-6
    )


@given(SEEDS, METHODS, st.integers(3, 6), st.integers(1, 4), st.sampled_from([0, 0.5, 1]))
def test_design_meets_modulus_and_power(seed, method, chains, paths, tradeoff):
    problem = make_problem(seed, tradeoff=tradeoff, method=method, paths=paths)
    hybrid = design_hybrid(problem, np.array([0, 1, 3, 4, 6, 7]), Solver(chains, seed=seed))
    assert_allclose(abs(hybrid.analog), 1 / np.sqrt(6))
    assert_allclose(np.linalg.norm(hybrid.precoder, axis=(1, 2)) ** 2, 3)


@given(SEEDS, METHODS, st.integers(3, 6), st.integers(1, 5))
def test_phases_of_singular_vectors_change_nothing(seed, method, chains, targets):
    problem = make_problem(seed, method=method, targets=targets)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random((5, 1, 3)))
    rephased = replace(problem, communication=problem.communication * phases)
    solver = Solver(chains, seed=seed, max_iterations=10)
    first, second = (design_hybrid(p, np.arange(6), solver).precoder for p in (problem, rephased))
    assert_allclose(second, first * phases, atol=1e-5)


def test_a_chain_per_antenna_reproduces_the_target():
    problem, antennas = make_problem(0), np.arange(2, 7)
    hybrid = design_hybrid(problem, antennas, Solver(5))
    assert hybrid.stop == "exact"
    assert_allclose(hybrid.precoder, joint_target(problem, antennas), atol=1e-12)


@pytest.mark.parametrize("targets", [0, 2, 3])
def test_enough_chains_fit_a_narrowband_target(targets):
    """Three targets outnumber the two streams, where repeating (30) would move the target."""
    problem = make_problem(0, 16, streams=2, subcarriers=1, targets=targets)
    antennas = np.arange(16)
    hybrid = design_hybrid(problem, antennas, Solver(6, max_iterations=2000))
    assert_allclose(hybrid.precoder, joint_target(problem, antennas), atol=1e-3)


def test_solver_says_why_it_stopped():
    problem, antennas = make_problem(0), np.arange(8)
    assert design_hybrid(problem, antennas, Solver(3, max_iterations=2)).stop == "iteration cap"
    assert design_hybrid(problem, antennas, Solver(3, tolerance=0.1)).stop == "converged"


def test_printed_update_loses_little_when_stopped_and_much_when_repeated():
    shares = []
    for seed in range(20):
        problem = make_problem(seed, method="printed", subcarriers=16)
        antennas = np.arange(8)
        solvers = (Solver(8, seed=seed), Solver(8, seed=seed, tolerance=-np.inf, max_iterations=50))
        rates = [hybrid_rates(problem, antennas[None], solver, [0]).item() for solver in solvers]
        shares.append(
            [*rates, spectral_efficiency(problem.channel, joint_target(problem, antennas), 0)]
        )
    stopped, repeated, target = np.mean(shares, axis=0)
    assert 0.95 < stopped / target < 1
    assert repeated / target < 0.7


def test_a_subarray_outside_the_array_is_refused():
    with pytest.raises(IndexError):
        design_hybrid(make_problem(0), np.array([0, 1, 2, 8]), Solver(3))
