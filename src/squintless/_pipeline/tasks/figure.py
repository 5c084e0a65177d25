"""Draw one figure from its data."""

from importlib import import_module

from squintless._io.netcdf import read_dataset
from squintless._pipeline.job import Run
from squintless._report.saving import save_figure


def plot(run: Run) -> None:
    """Write the figure in each output's format."""
    figure = import_module(run.job.modules[0]).draw(read_dataset(run.inputs[0]))
    for output in run.outputs:
        save_figure(figure, output)
