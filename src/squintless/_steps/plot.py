"""Draw one figure from its data."""

from importlib import import_module

from squintless._io.netcdf import read_dataset
from squintless._report.saving import save_figure
from squintless._steps.job import Job


def run(job: Job) -> None:
    """Write the figure in each output's format."""
    figure = import_module(job.modules[0]).draw(read_dataset(job.inputs[0]))
    for output in job.outputs:
        save_figure(figure, output)
        figure.set_layout_engine("none")  # Finding the layout is slow, so the others keep it.
