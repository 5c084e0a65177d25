"""Run an experiment that needs the config alone."""

from collections.abc import Iterator
from importlib import import_module

import numpy as np
import xarray as xr

from squintless._io.netcdf import write_dataset
from squintless._steps.checking import Recomputed, Scrutiny, again
from squintless._steps.job import Job

#: Counts, which single precision would round.
_EXACT = ("candidates",)


def run(job: Job, *arguments: object) -> None:
    """Store the job's experiment in single precision, far finer than any sampling error."""
    data: xr.Dataset = import_module(job.modules[0]).run(job.config, *arguments)
    for name, values in data.data_vars.items():
        if values.dtype == np.float64 and name not in _EXACT:
            data[name] = values.astype(np.float32)
    write_dataset(job.stamped(data), job.outputs[0])


def check(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """The whole file. Memory is kept to two digits, and follows NumPy's temporaries."""
    data, (output,) = again(job), job.outputs
    if measured := [name for name in data if data[name].attrs["units"] == "byte"]:
        yield Recomputed(output, data[measured], scrutiny.tolerance(0.25, 0.1), partial=True)
    rest, elsewhere = data.drop_vars(measured), not scrutiny.same_machine
    yield Recomputed(output, rest, absolute=1e-7, elsewhere=elsewhere, partial=bool(measured))
