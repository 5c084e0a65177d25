"""Run the trained CNN on the test inputs."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from squintless._arrays import Index
from squintless._channel.scenes import Scenes
from squintless._experiments import cnn_predictions
from squintless._experiments.populations import SPLITS
from squintless._io.netcdf import write_dataset
from squintless._io.scenes import read_scenes
from squintless._learning.samples import Single
from squintless._learning.weights import read_cnn, write_untrained_cnn
from squintless._steps.checking import Recomputed, Scrutiny, in_scratch
from squintless._steps.job import Job


def _scenes(job: Job) -> dict[str, Scenes]:
    paths = zip(SPLITS, job.inputs[:2], strict=True)
    return {split: read_scenes(path)[: job.arguments.get("scenes")] for split, path in paths}


def _only(scenes: dict[str, Scenes], trials: Sequence[int]) -> dict[str, Scenes]:
    return {
        split: some[np.flatnonzero(np.isin(some.trial, trials))] for split, some in scenes.items()
    }


def _trained(job: Job) -> Callable[[Single], Index]:
    return read_cnn(job.inputs[2], job.threads, job.config.execution.gpus)


def run(job: Job) -> None:
    """Store the CNN's choice for every test input."""
    predictions = cnn_predictions.run(job.config, _scenes(job), _trained(job))
    write_dataset(job.stamped(predictions), job.outputs[0])


def check(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """That the stored choices were made on today's inputs and, if they are here, weights."""
    choose = _trained(job) if job.inputs[2].exists() else None
    fresh = cnn_predictions.run(job.config, _only(_scenes(job), scrutiny.trials), choose)
    yield Recomputed(job.outputs[0], fresh[["input_sum"]], scrutiny.tolerance(1e-5), partial=True)
    if choose:
        flipped = scrutiny.tolerance(0.1, 0.0)
        yield Recomputed(job.outputs[0], fresh[["chosen"]], outliers=flipped, partial=True)


def rehearse(job: Job) -> dict[str, list[float]]:
    """The choices of a small untrained network, which stands in where the weights are absent."""
    scene = job.config.scene
    shape = job.config.system.antennas, scene.receive_antennas + scene.targets
    scenes = _scenes(job)
    ends = _only(scenes, [0, min(map(len, scenes.values())) - 1])
    with in_scratch(job) as scratch:
        weights = scratch.results / "untrained.pt"
        write_untrained_cnn(shape, job.config.seed, weights)
        fresh = cnn_predictions.run(job.config, ends, read_cnn(weights, 1))
    return {"choices": fresh["chosen"].values.ravel().tolist()}
