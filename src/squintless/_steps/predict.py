"""Run the trained CNN on the test inputs."""

from collections.abc import Iterator

from squintless._channel.scenes import Scenes
from squintless._experiments import cnn_predictions
from squintless._experiments.populations import SPLITS
from squintless._io.netcdf import write_dataset
from squintless._io.scenes import read_scenes
from squintless._learning.weights import read_cnn, write_untrained_cnn
from squintless._steps.checking import Recomputed, Scrutiny, in_scratch
from squintless._steps.job import Job


def _scenes(job: Job, scrutiny: Scrutiny | None = None) -> dict[str, Scenes]:
    paths = zip(SPLITS, job.inputs[:2], strict=True)
    scenes = {split: read_scenes(path)[: job.arguments.get("scenes")] for split, path in paths}
    if scrutiny is None:
        return scenes
    rows = scenes["seen"].trial[scrutiny.sample(min(map(len, scenes.values())))]
    return {split: some[rows] for split, some in scenes.items()}


def run(job: Job) -> None:
    """Store the CNN's choice for every test input."""
    choose = read_cnn(job.inputs[2], job.threads, job.config.execution.gpus)
    predictions = cnn_predictions.run(job.config, _scenes(job), choose)
    write_dataset(job.stamped(predictions), job.outputs[0])


def check(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """That the stored choices were made on today's inputs and, if they are here, weights."""
    choose = read_cnn(job.inputs[2], job.threads) if job.inputs[2].exists() else None
    fresh = cnn_predictions.run(job.config, _scenes(job, scrutiny), choose)
    yield Recomputed(job.outputs[0], fresh[["input_sum"]], scrutiny.tolerance(1e-5), partial=True)
    if choose:
        flipped = scrutiny.tolerance(0.1, 0.0)
        yield Recomputed(job.outputs[0], fresh[["chosen"]], outliers=flipped, partial=True)


def rehearse(job: Job) -> dict[str, list[float]]:
    """The choices of a small untrained network, which stands in where the weights are absent."""
    scene = job.config.scene
    shape = job.config.system.antennas, scene.receive_antennas + scene.targets
    with in_scratch(job) as scratch:
        weights = scratch.results / "untrained.pt"
        write_untrained_cnn(shape, job.config.seed, weights)
        fresh = cnn_predictions.run(job.config, _scenes(job, Scrutiny()), read_cnn(weights, 1))
    return {"choices": fresh["chosen"].values.ravel().tolist()}
