"""Train the paper's CNN, on all its scenes or on the first ``scenes`` of the job's arguments."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._arrays import Real
from squintless._experiments import cnn_training
from squintless._experiments.learning_scenes import observe, stored_labels
from squintless._experiments.populations import SPLITS
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes
from squintless._learning.backend import Backend, fastest_backend, float32_backend
from squintless._learning.cnn_training import History
from squintless._learning.samples import Single
from squintless._learning.weights import read_cnn, read_weights, write_cnn
from squintless._steps.checking import Recomputed, Scrutiny, in_scratch
from squintless._steps.job import Job

_CONVOLUTION_BIASES = "size of the convolutions' biases"
#: Rounding flips near-ties in the poolings, which has moved these by 5e-4 on another CPU.
DRIFT = {_CONVOLUTION_BIASES: 3e-3}


def _rows(job: Job, split: str) -> slice:
    return slice(job.arguments.get("scenes") if split == "seen" else None)


def _clean(job: Job) -> dict[str, Single]:
    paths = zip(SPLITS, job.inputs[:2], strict=True)
    return {
        split: observe(job.config, read_scenes(path)[_rows(job, split)]) for split, path in paths
    }


def _rates(job: Job) -> dict[str, Real]:
    paths = zip(SPLITS, job.inputs[2:], strict=True)
    return {
        split: read_dataset(path)["spectral_efficiency"].values[_rows(job, split)]
        for split, path in paths
    }


def _rescheduled(job: Job, **changes: int) -> Job:
    return replace(job, settings={**job.settings, "cnn": job.settings["cnn"] | changes})


def _backend(job: Job) -> Backend:
    return fastest_backend(job.config.cnn.filters, job.threads, job.config.execution.gpus)


def _train(job: Job, clean: dict[str, Single], backend: Backend) -> tuple[History, xr.Dataset]:
    config = job.config
    labels = stored_labels(read_dataset(job.inputs[2]).isel(trial=_rows(job, "seen")))
    checkpoint = job.results / "checkpoints" / job.outputs[0].name
    network, history = cnn_training.train(config, clean, labels, checkpoint, job.code, backend)
    write_cnn(network, labels.candidate, job.outputs[0])
    return history, cnn_training.training_curve(config, history, _rates(job), labels.candidate)


def run(job: Job) -> None:
    """Store the weights and the training curve. A finished checkpoint saves the training."""
    _, curve = _train(job, _clean(job), _backend(job))
    write_dataset(job.stamped(curve), job.outputs[1])


def check(job: Job, _: Scrutiny) -> Iterator[Recomputed]:
    """Not the training, but that the curve follows from the stored choices and labels."""
    stored, rates = read_dataset(job.outputs[1]), _rates(job)
    classes = stored_labels(read_dataset(job.inputs[2])).candidate
    accuracy, ratio = cnn_training.score_probes(job.config, stored["chosen"].values, rates, classes)
    probed = stored[["accuracy", "rate_ratio"]].sel(split=list(rates))
    scored = probed.copy(data={"accuracy": accuracy, "rate_ratio": ratio})
    yield Recomputed(job.outputs[1], scored, partial=True)


def rehearse(job: Job) -> dict[str, list[float]]:
    """The first six steps, with the schedule compressed so that they halve the rate and evaluate.

    Biases start at zero, so their lengths measure the steps.
    """
    clean = _clean(job)
    short = _rescheduled(job, iterations=6, halve_every=2, evaluate_every=4, evaluation_samples=8)
    with in_scratch(short) as scratch:
        backend = float32_backend(job.config.cnn.filters, job.threads)
        history, curve = _train(scratch, clean, backend)
        sizes = [float(np.linalg.norm(w.astype(float))) for w in read_weights(scratch.outputs[0])]
    probes = cnn_training.draw_probes(job.config, clean).values()
    return {
        "loss": history.loss,
        "curve's loss": curve["loss"].values.tolist(),
        "curve's accuracy": curve["accuracy"].sel(split="train").values.tolist(),
        "size of the weights": sizes[::2],
        _CONVOLUTION_BIASES: sizes[1:6:2],
        "size of the dense biases": sizes[7::2],
        "size of the probes": [float(np.abs(p.samples).sum(dtype=np.float64)) for p in probes],
    }


def replay(job: Job) -> Iterator[Recomputed]:
    """Train up to the curve's first point. Weights that are here must give its last."""
    cnn, clean, (weights, stored) = job.config.cnn, _clean(job), job.outputs
    with in_scratch(_rescheduled(job, iterations=min(cnn.evaluate_every, cnn.iterations))) as first:
        _, curve = _train(first, clean, _backend(job))
    # Fifty steps in single precision have drifted by a quarter of this on another CPU.
    yield Recomputed(stored, curve[["loss"]], relative=1e-3, partial=True)
    yield Recomputed(stored, curve[["chosen"]], outliers=0.05, partial=True)
    if weights.exists():
        choose = read_cnn(weights, job.threads, job.config.execution.gpus)
        last = read_dataset(stored).isel(iteration=[-1])
        probes = cnn_training.draw_probes(job.config, clean).values()
        chosen = np.array([[choose(probe.samples) for probe in probes]])
        given = last[["chosen"]].copy(data={"chosen": chosen})
        yield Recomputed(stored, given, outliers=0.01, partial=True)
