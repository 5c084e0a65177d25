"""Run an experiment and store its data."""

from importlib import import_module

import numpy as np
import xarray as xr

from squintless._io.netcdf import write_dataset
from squintless._pipeline.job import Run

#: Counts, which single precision would round.
_EXACT = ("candidates",)


def store_experiment(run: Run, *arguments: object) -> None:
    """Store the job's experiment in single precision, far finer than any sampling error."""
    experiment = import_module(f"squintless._experiments.{run.job.name}")
    data: xr.Dataset = experiment.run(run.config, *arguments)
    for name, values in data.data_vars.items():
        if values.dtype == np.float64 and name not in _EXACT:
            data[name] = values.astype(np.float32)
    write_dataset(run.stamped(data), run.outputs[0])


def evaluate(run: Run) -> None:
    """Run an experiment that needs the config alone."""
    store_experiment(run)
