"""Time contenders in turn, so that a change in the machine's load reaches them all."""

from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

from squintless._beamforming.fitting import FittingProblem, pose
from squintless._channel.scenes import SceneModel, draw_scenes, scene_channel

PROJECT = Path(__file__).parents[1]
#: What was measured, what it is compared with, and the outcome.
Row = tuple[str, str, str]


def race(*contenders: Callable[[], Any], rounds: int = 3) -> tuple[list[float], list[Any]]:
    """Each contender's median time and its answer. The first round is a warm-up."""
    times: list[list[float]] = [[] for _ in contenders]
    answers = []
    for _ in range(rounds):
        answers = []
        for contender, taken in zip(contenders, times, strict=True):
            start = perf_counter()
            answers.append(contender())
            taken.append(perf_counter() - start)
    return [median(taken[1:]) for taken in times], answers


def problems(count: int, antennas: int, **model: Any) -> Iterator[FittingProblem]:
    """The paper's design problem on some scenes."""
    scene_model = SceneModel(**model)
    scenes = draw_scenes(scene_model, 0, range(count), "benchmark")
    for scene in (scenes[row] for row in range(count)):
        channel = scene_channel(scene_model, scene, antennas)
        yield pose(channel, scene_model.band.ratios, scene.target_deg, streams=3, tradeoff=0.5)


def agree(condition: object, what: str) -> None:
    """Stop the benchmark if contenders differ: their times would then mean nothing."""
    if not condition:
        raise SystemExit(f"The contenders disagree: {what}")


def ms(seconds: float) -> str:
    """A time in milliseconds."""
    return f"{1e3 * seconds:.1f} ms" if seconds < 0.1 else f"{1e3 * seconds:.0f} ms"
