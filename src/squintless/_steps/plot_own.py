"""Draw one of the paper's rate figures with a user's curves beside ours."""

from importlib import import_module

import xarray as xr

from squintless._io.netcdf import read_dataset
from squintless._report.saving import save_figure
from squintless._report.style import OWN
from squintless._steps.job import Job


def run(job: Job) -> None:
    """The first input is ours. Trials and points must be the same in all.

    A scheme that serves none of the figure's sizes is left out.
    """
    ours, *own = map(read_dataset, job.inputs)
    marked = [
        data.assign_coords(scheme=[f"{OWN}{number}: {data['scheme'].item()}"]).drop_vars(
            "conditioning", errors="ignore"
        )
        for number, data in enumerate(own)
        if data["spectral_efficiency"].notnull().any()
    ]
    joined = xr.concat(
        [ours, *marked],
        "scheme",
        data_vars="minimal",
        coords="minimal",
        compat="equals",
        join="exact",
    )
    figure = import_module(job.modules[0]).draw(joined)
    for output in job.outputs:
        save_figure(figure, output)
