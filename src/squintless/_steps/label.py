"""Label the scenes on which the CNN trains, and those on which all selectors are tested."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from squintless._experiments.learning_scenes import rate_scenes, with_labels
from squintless._experiments.populations import SPLITS
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes
from squintless._steps.checking import Recomputed, Scrutiny
from squintless._steps.job import Job


def _finished(job: Job, rated: xr.Dataset) -> xr.Dataset:
    if job.arguments["population"] == SPLITS["seen"]:
        rated = with_labels(rated, job.config.learning_data.label_tolerance)
    return job.stamped(rated)


def run(job: Job) -> None:
    """Store every candidate's rate and, for the training scenes, their classes."""
    rated = rate_scenes(job.config, read_scenes(job.inputs[0]), job.threads)
    write_dataset(_finished(job, rated), job.outputs[0])


def check(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """The rates of these scenes, and every class from the stored rates."""
    scenes, (output,) = read_scenes(job.inputs[0]), job.outputs
    rated = rate_scenes(job.config, scenes[np.array(scrutiny.trials)])
    yield Recomputed(output, rated, partial=True)
    yield Recomputed(output, _finished(job, read_dataset(output)[list(rated)]), partial=True)
