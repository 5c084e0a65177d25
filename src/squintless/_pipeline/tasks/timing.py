"""Measure the paper's two timing tables."""

from squintless._experiments.timing import measure_table
from squintless._io.netcdf import write_dataset
from squintless._pipeline.job import Run


def measure(run: Run) -> None:
    """Store Table I's data, then Table II's."""
    for axis, output in zip(("selected", "group_size"), run.outputs, strict=True):
        write_dataset(run.stamped(measure_table(run.config, axis, run.threads)), output)
