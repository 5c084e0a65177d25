"""Train the learned selector."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from squintless._experiments import selector_training
from squintless._learning.selector import Selector, read_selector, write_selector
from squintless._steps.checking import Recomputed, in_scratch
from squintless._steps.job import Job


def _train(job: Job) -> Selector:
    system = job.config.system.model_copy(update=job.arguments)
    checkpoint = job.results / "checkpoints" / f"{job.outputs[0].stem}.pt"
    config = job.config.model_copy(update={"system": system})
    selector = selector_training.train(config, checkpoint, job.code)
    write_selector(selector, job.outputs[0])
    return selector


def run(job: Job) -> None:
    """Store the weights for ``system``, with the job's arguments laid over it.

    A finished checkpoint saves the training.
    """
    _train(job)


def _sizes(selector: Selector) -> list[float]:
    arrays = (selector.mean, selector.deviation, *selector.weights, *selector.biases)
    return [float(np.linalg.norm(array.astype(np.float64))) for array in arrays]


def rehearse(job: Job) -> dict[str, list[float]]:
    """The whole schedule in twenty steps, on the first scenes."""
    short = job.settings["learned_selector"] | {"training_scenes": 48, "iterations": 20}
    with in_scratch(replace(job, settings={**job.settings, "learned_selector": short})) as scratch:
        trained, stored = _train(scratch), read_selector(scratch.outputs[0])
    return {
        "size of each layer": _sizes(trained),
        "size of each stored layer": _sizes(stored),
        "shortlist": [stored.shortlist],
    }


def _contents(path: Path) -> xr.Dataset:
    with np.load(path) as file:
        return xr.Dataset({name: (f"{name}_entry", file[name].ravel()) for name in file.files})


def replay(job: Job) -> Iterator[Recomputed]:
    """Train again. The weights are stored in half precision, which rounds at 5e-4."""
    with in_scratch(job) as scratch:
        run(scratch)
        yield Recomputed(job.outputs[0], _contents(scratch.outputs[0]), 2e-3, 1e-4, read=_contents)
