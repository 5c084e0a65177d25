"""The exhaustive search: against NumPy and the CNN, over threads, and at ten times the size."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.race import Row, agree, ms, problems, race
from benchmarks.rivals import numpy_search
from squintless._arrays import Index
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import Problem
from squintless._channel.scenes import SceneModel, draw_scenes
from squintless._config.load import load_config
from squintless._experiments.learning_scenes import rate_scenes
from squintless._learning.inference import untrained_pass
from squintless._selection.codebook import Codebook
from squintless._selection.search import Search, best_subarrays

#: Real operations per candidate and subcarrier, for 3 modes, streams and targets: the sums
#: (56 x 1.9 levels), the polar factor (637), the received beams (254), the determinant (175).
_FLOPS = 1172
_CONFIG = load_config("paper")
_SCENES = draw_scenes(SceneModel(), 0, range(1000), "benchmark")


def _search(problem: Problem, selected: int, threads: int = 1, group_size: int = 1) -> Index:
    codebook = Codebook(problem.channel.shape[-1], selected, group_size)
    return best_subarrays(problem, codebook, Solver(selected), [0], Search(threads=threads))[0]


def against_numpy() -> Iterator[Row]:
    cases, square = list(problems(5, 16)), np.random.default_rng(0).random((1500, 1500))
    (ours, theirs, product), answers = race(
        lambda: [_search(problem, 8) for problem in cases],
        lambda: [numpy_search(problem, 8) for problem in cases],
        lambda: square @ square,
    )
    agree(np.array_equal(*answers[:2]), "NumPy picks another subarray")
    ours, theirs = ours / len(cases), theirs / len(cases)
    yield f"8 of 16, one thread: {ms(ours)}", f"NumPy: {ms(theirs)}", f"{theirs / ours:.0f}x faster"
    rate, peak = _FLOPS * 12870 * 16 / ours / 1e9, 2 * len(square) ** 3 / product / 1e9
    yield f"Scoring: {rate:.1f} GFLOP/s", f"matrix product: {peak:.1f}", f"{rate / peak:.0%} of it"


def against_cnn() -> Iterator[Row]:
    cases = list(problems(20, 16))
    with untrained_pass((16, 19), 12870, filters=256, hidden=1024, threads=2) as (one_pass, _):
        times, _ = race(
            lambda: [_search(problem, 8, threads=2) for problem in cases],
            lambda: [one_pass() for _ in cases],
            rounds=6,
        )
    ours, cnn = (seconds / len(cases) for seconds in times)
    yield f"8 of 16, two threads: {ms(ours)}", f"CNN: {ms(cnn)}", f"{ours / cnn:.2f}x its time"


def _label(count: int, threads: int) -> Index:
    return rate_scenes(_CONFIG, _SCENES[:count], threads)["best"].values


def threads() -> Iterator[Row]:
    (large,) = problems(1, 25)
    for name, work in (
        ("Labelling 1000 scenes", partial(_label, 1000)),
        ("1,081,575 candidates", partial(_search, large, 8)),
    ):
        (one, two), answers = race(partial(work, 1), partial(work, 2), rounds=12)
        agree(np.array_equal(*answers), "the thread count changes the answer")
        yield f"{name}, two threads: {ms(two)}", f"one: {ms(one)}", f"{one / two:.2f}x faster"


def scaling() -> Iterator[Row]:
    (usual,), (larger,), (wider,) = (
        problems(1, 16),
        problems(1, 20),
        problems(1, 16, subcarriers=160),
    )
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
