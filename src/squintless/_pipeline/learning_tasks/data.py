"""Draw and label the scenes on which the CNN trains, and those on which all are tested."""

from collections.abc import Iterator

from squintless._experiments.learning_scenes import rate_scenes, split_scenes, with_labels
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes, scenes_dataset
from squintless._pipeline.job import Recomputed, Run


def draw(run: Run) -> None:
    """Store one split's scenes as paths."""
    scenes = split_scenes(run.config, run.job.arguments["split"])
    write_dataset(run.stamped(scenes_dataset(scenes)), run.outputs[0])


def check_scenes(run: Run) -> Iterator[Recomputed]:
    """Every scene."""
    scenes = split_scenes(run.config, run.job.arguments["split"])
    yield Recomputed(run.outputs[0], scenes_dataset(scenes))


def label(run: Run) -> None:
    """Store every candidate's rate and, for the training scenes, their classes."""
    rated = rate_scenes(run.config, read_scenes(run.inputs[0]), run.threads)
    if run.job.arguments["split"] == "seen":
        rated = with_labels(rated, run.config.learning_data.label_tolerance)
    write_dataset(run.stamped(rated), run.outputs[0])


def check_labels(run: Run) -> Iterator[Recomputed]:
    """The rates of a few scenes, and every class from the stored rates."""
    scenes = read_scenes(run.inputs[0])
    rated = rate_scenes(run.config, scenes[:: max(1, len(scenes) // 8)])
    yield Recomputed(run.outputs[0], rated[["spectral_efficiency"]])
    if run.job.arguments["split"] == "seen":
        stored = read_dataset(run.outputs[0])[["spectral_efficiency"]]
        labelled = with_labels(stored, run.config.learning_data.label_tolerance)
        yield Recomputed(run.outputs[0], labelled[["label", "class_candidate"]])
