"""Join the ranges of trials that a figure was split into."""

import shutil

from squintless._io.atomic import atomic
from squintless._steps.job import Job


def run(job: Job) -> None:
    """Write the file that a single job would have written."""
    paths = [path for path in job.inputs if path.suffix == ".nc"]
    if len(paths) == 1:
        with atomic(job.outputs[0]) as partial:
            shutil.copyfile(paths[0], partial)
        return
    # Imported here, as they take longer to load than the rest of a copy.
    import xarray as xr

    from squintless._io.netcdf import read_dataset, write_dataset

    parts = [read_dataset(path) for path in paths]
    whole = xr.concat(parts, "trial", data_vars="minimal", coords="minimal", compat="equals")
    write_dataset(whole, job.outputs[0])
