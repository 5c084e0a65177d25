"""Measure the paper's two timing tables."""

from collections.abc import Iterator

from squintless._experiments.timing import AXES, answers, measure_tables
from squintless._io.netcdf import write_dataset
from squintless._steps.checking import Recomputed, Scrutiny
from squintless._steps.job import Job


def run(job: Job) -> None:
    """Store Table I's data, then Table II's."""
    tables = measure_tables(job.config, job.threads, with_cnn=job.arguments["cnn"])
    for table, output in zip(tables, job.outputs, strict=True):
        write_dataset(job.stamped(table), output)


def check(job: Job, _: Scrutiny) -> Iterator[Recomputed]:
    """Not the times, but what the timed searches went through and what they found."""
    for axis, output in zip(AXES, job.outputs, strict=True):
        yield Recomputed(output, answers(job.config, axis), partial=True)
