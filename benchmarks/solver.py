"""Algorithm 1 against Pymanopt, and what screening loses."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.race import Row, agree, ms, problems, race
from benchmarks.rivals import pymanopt_step
from squintless._arrays import Index
from squintless._beamforming.alternation import alternate, residual
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.hybrid import design_hybrid, hybrid_rates
from squintless._beamforming.precoder import Hybrid, Solver, fit_baseband
from squintless._beamforming.target import joint_target
from squintless._config.load import load_config
from squintless._selection.codebook import Codebook
from squintless._selection.search import Enumeration, best_subarrays


def _misfit(problem: FittingProblem, antennas: Index, hybrid: Hybrid) -> float:
    target = joint_target(problem, antennas)
    return residual(hybrid.analog, fit_baseband(hybrid.analog, target), target)


def _design_all(
    design: Callable[..., Hybrid], cases: list[tuple[FittingProblem, Index]]
) -> list[Hybrid]:
    return [design(*case, Solver(8, seed=seed)) for seed, case in enumerate(cases)]


def against_pymanopt() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for selected in (16, 32):
        cases = [(problem, Codebook(64, selected, 4).random(rng)) for problem in problems(30, 64)]
        designs = (design_hybrid, partial(alternate, analog_step=pymanopt_step))
        times, answers = race(*(partial(_design_all, design, cases) for design in designs))
        ours, theirs = (seconds / len(cases) for seconds in times)
        misfits = [
            sum(_misfit(*case, hybrid) for case, hybrid in zip(cases, hybrids, strict=True))
            for hybrids in answers
        ]
        agree(misfits[0] < 1.1 * misfits[1], "Pymanopt fits far better")
        outcome = f"{theirs / ours:.0f}x faster, {misfits[0] / misfits[1]:.3f}x its residual"
        yield f"Algorithm 1, K = {selected}: {ms(ours)}", f"Pymanopt: {ms(theirs)}", outcome


def screening() -> Iterator[Row]:
    config = load_config("paper")
    for codebook, chains, shortlist, scenes in (
        (Codebook(32, 16, 4), 8, config.search.shortlist, 100),
        (Codebook(64, 16, 4), 8, config.search.shortlist, 10),
        (Codebook(128, 8, 4), 4, config.se_vs_rf_chains.shortlist, 30),
    ):
        losses = []
        for seed, problem in enumerate(problems(scenes, codebook.antennas)):
            solver = Solver(chains, seed=seed)
            searches = (Enumeration(shortlist), Enumeration(threads=2))
            winners = [best_subarrays(problem, codebook, solver, [0], how)[0] for how in searches]
            screened, exhaustive = hybrid_rates(problem, np.array(winners), solver, [0])[:, 0]
            losses.append(1 - screened / exhaustive)
        yield (
            f"Screened to {shortlist}: {codebook.selected} of {codebook.antennas}, {chains} chains",
            f"exhaustive, {scenes} scenes",
            f"mean loss {np.mean(losses):.4%}, worst {max(losses):.3%}",
        )
