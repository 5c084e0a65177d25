"""Train the paper's CNN."""

from collections.abc import Iterator
from pathlib import Path

from squintless._arrays import Real
from squintless._experiments import cnn_training
from squintless._experiments.learning_scenes import POPULATIONS, observe, stored_labels
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes
from squintless._learning.weights import write_cnn
from squintless._pipeline.job import Recomputed, Run
from squintless._pipeline.recipes import digest, syntax_digest
from squintless._resources import PACKAGE

#: The modules of _learning/ that decide what training does with its data.
_TRAINING_CODE = ("cnn", "cnn_training", "samples", "tiles", "winograd")


def _rates(labels: tuple[Path, ...]) -> dict[str, Real]:
    tables = (read_dataset(path)["spectral_efficiency"].values for path in labels)
    return dict(zip(POPULATIONS, tables, strict=True))


def train(run: Run) -> None:
    """Store the weights and the training curve. A finished checkpoint saves the training."""
    config, labels = run.config, stored_labels(read_dataset(run.inputs[2]))
    clean = {
        split: observe(config, read_scenes(path))
        for split, path in zip(POPULATIONS, run.inputs[:2], strict=True)
    }
    code = digest([syntax_digest(PACKAGE / "_learning" / f"{name}.py") for name in _TRAINING_CODE])
    checkpoint = run.folder / "checkpoints" / "cnn.pt"
    network, history = cnn_training.train(config, clean, labels, checkpoint, code, run.threads)
    write_cnn(network, labels.candidate, run.outputs[0])
    curve = cnn_training.training_curve(config, history, _rates(run.inputs[2:]), labels.candidate)
    write_dataset(run.stamped(curve), run.outputs[1])


def check_training(run: Run) -> Iterator[Recomputed]:
    """Not the training, but that the curve follows from the stored choices and labels."""
    stored, rates = read_dataset(run.outputs[1]), _rates(run.inputs[2:])
    classes = stored_labels(read_dataset(run.inputs[2])).candidate
    accuracy, ratio = cnn_training.score_probes(run.config, stored["chosen"].values, rates, classes)
    probed = stored[["accuracy", "rate_ratio"]].sel(split=list(rates))
    yield Recomputed(run.outputs[1], probed.copy(data={"accuracy": accuracy, "rate_ratio": ratio}))
