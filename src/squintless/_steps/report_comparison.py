"""A comparison's tables and plot, from its stored result."""

from squintless._io.atomic import atomic, write_text
from squintless._io.netcdf import read_dataset
from squintless._io.record import Record
from squintless._report.comparison_plot import draw_comparison
from squintless._report.comparison_table import comparison_table, write_comparison
from squintless._report.saving import save_undated
from squintless._steps.job import Job
from squintless._tool.summary import summarize


def run(job: Job) -> None:
    """The text is what ``squintless compare`` prints."""
    data, (text, latex, csv, *pictures) = read_dataset(job.inputs[0]), job.outputs
    result = Record.from_xarray(data)
    write_text(text, summarize(result) + "\n")
    write_comparison(result, latex)
    write_text(csv, comparison_table(result).csv())
    figure = draw_comparison(data)
    for picture in pictures:
        with atomic(picture) as partial:
            save_undated(figure, partial)
