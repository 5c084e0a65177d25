"""Write a timing table."""

from squintless._io.atomic import write_text
from squintless._io.netcdf import read_dataset
from squintless._report.tables import timing_table
from squintless._steps.job import Job


def run(job: Job) -> None:
    """Write it as CSV and LaTeX."""
    table = timing_table(read_dataset(job.inputs[0]))
    for output, text in zip(job.outputs, (table.csv(), table.latex()), strict=True):
        write_text(output, text)
