"""The exhaustive search: against NumPy and the CNN, over threads, and at scale."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from time import sleep

import numpy as np

from benchmarks.race import Row, agree, ms, problems, race
from benchmarks.rivals import numpy_search
from squintless._arrays import Index
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.precoder import Solver
from squintless._channel.scenes import SceneModel, draw_scenes
from squintless._config.load import load_config
from squintless._experiments.learning_scenes import rate_scenes
from squintless._learning.inference import untrained_pass
from squintless._selection.codebook import Codebook
from squintless._selection.search import Enumeration, best_subarrays
from squintless._threads import ordered_map

#: Real operations per candidate and subcarrier, for 3 modes, streams and targets: the sums
#: (56 x 1.9 levels), the polar factor (637), the received beams (254), the determinant (175).
_FLOPS = 1172
_CONFIG = load_config("paper")
_SCENES = draw_scenes(SceneModel(), 0, range(1000), "benchmark")


def _search(problem: FittingProblem, selected: int, threads: int = 1, prune: bool = True) -> Index:
    codebook, how = Codebook(problem.channel.shape[-1], selected), Enumeration(threads=threads)
    return best_subarrays(problem, codebook, Solver(selected), [0], replace(how, prune=prune))[0]


def against_numpy() -> Iterator[Row]:
    cases, square = list(problems(5, 16)), np.random.default_rng(0).random((1500, 1500))
    richer = list(problems(5, 16, paths=8))
    times, answers = race(
        lambda: [_search(problem, 8) for problem in cases],
        lambda: [_search(problem, 8, prune=False) for problem in cases],
        lambda: [numpy_search(problem, 8) for problem in cases],
        lambda: [_search(problem, 8) for problem in richer],
        lambda: square @ square,
        rounds=4,
    )
    agree(all(np.array_equal(found, answers[2]) for found in answers[:2]), "the winners differ")
    ours, unpruned, theirs, rich = (seconds / len(cases) for seconds in times[:4])
    work = f"8 of 16, one thread: {ms(ours)}"
    yield work, f"NumPy: {ms(theirs)}", f"{theirs / ours:.0f}x faster"
    yield work, f"without the bound: {ms(unpruned)}", f"{unpruned / ours:.1f}x faster"
    work = f"The same on eight paths, too many for the bound: {ms(rich)}"
    yield work, f"three paths: {ms(ours)}", f"{rich / ours:.1f}x the time"
    rate, peak = _FLOPS * 12870 * 16 / unpruned / 1e9, 2 * len(square) ** 3 / times[4] / 1e9
    yield f"Scoring: {rate:.1f} GFLOP/s", f"matrix product: {peak:.1f}", f"{rate / peak:.0%} of it"


def against_cnn() -> Iterator[Row]:
    cases = list(problems(20, 16))
    with untrained_pass((16, 19), 12870, filters=256, hidden=1024, threads=2) as (one_pass, _):
        times, _ = race(
            lambda: [_search(problem, 8, threads=2) for problem in cases],
            lambda: [one_pass() for _ in cases],
            lambda: sleep(0.3),  # Torch's threads spin for a while after their work.
            rounds=8,
        )
    ours, cnn = (seconds / len(cases) for seconds in times[:2])
    yield f"8 of 16, two threads: {ms(ours)}", f"CNN: {ms(cnn)}", f"{ours / cnn:.2f}x its time"


def _label(count: int, threads: int) -> Index:
    return rate_scenes(_CONFIG, _SCENES[:count], threads)["best"].values


def _products(threads: int) -> None:
    square = np.ones((400, 400))
    list(ordered_map(lambda _: (square @ square)[0, 0], range(60), threads))


def threads() -> Iterator[Row]:
    runs = (partial(work, count) for work in (partial(_label, 1000), _products) for count in (1, 2))
    (one, two, alone, together), answers = race(*runs, rounds=12)
    agree(np.array_equal(*answers[:2]), "the labels differ")
    work = f"Matrix products that share nothing, two threads: {ms(together)}"
    yield work, f"one: {ms(alone)}", f"{alone / together:.2f}x faster, all that the machine gives"
    work = f"Labelling 1000 scenes, two threads: {ms(two)}"
    yield work, f"one: {ms(one)}", f"{one / two:.2f}x faster"
    (large,) = problems(1, 25)
    (one, two), answers = race(*(partial(_search, large, 8, count) for count in (1, 2)), rounds=12)
    agree(np.array_equal(*answers), "the thread count changes the answer")
    work = f"1,081,575 candidates, two threads: {ms(two)}"
    yield work, f"one: {ms(one)}", f"{one / two:.2f}x faster"


def scaling() -> Iterator[Row]:
    (usual,) = problems(1, 16)
    (larger,) = problems(1, 20)
    (wider,) = problems(1, 16, subcarriers=160)
    for name, small, large in (
        ("9.8x the candidates", partial(_search, usual, 8), partial(_search, larger, 8)),
        ("10x the subcarriers", partial(_search, usual, 8), partial(_search, wider, 8)),
        ("10x the trials", partial(_label, 100, 1), partial(_label, 1000, 1)),
    ):
        (before, after), _ = race(small, large, rounds=6)
        yield f"{name}: {ms(after)}", f"usual: {ms(before)}", f"{after / before:.1f}x the time"
    peaks = []
    for problem in (usual, larger, *problems(1, 25)):
        tracemalloc.start()
        _search(problem, 8)
        peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e3:.0f}")
        tracemalloc.stop()
    yield "Peak memory, 1x, 10x and 84x the candidates", "", f"{', '.join(peaks)} kB"
