"""Join the ranges of trials that a job was split into."""

import xarray as xr

from squintless._io.netcdf import read_dataset, write_dataset
from squintless._pipeline.job import Run


def join(run: Run) -> None:
    """Write the file that the unsplit job would have written."""
    parts = [read_dataset(path) for path in run.inputs]
    whole = xr.concat(parts, "trial", data_vars="minimal", coords="minimal", compat="equals")
    write_dataset(whole, run.outputs[0])
