"""The reproduction check of the jobs that test selectors trial by trial."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory

from squintless._io.netcdf import read_dataset
from squintless._pipeline.job import Recomputed, Run

#: On another CPU a near-tie may flip, and with it all of one trial's few values of a selector.
_FLIPPED = 0.05


def first_and_last(run: Run) -> Iterator[Recomputed]:
    """The first and the last trial, from the stored predictions and the selector's weights."""
    count = run.job.trials or 0
    with TemporaryDirectory() as scratch:
        output = Path(scratch, "again.nc")
        again = replace(run, outputs=(output,), trials=range(0, count, max(count - 1, 1)))
        resolve_name(run.job.task)(again)
        yield Recomputed(run.outputs[0], read_dataset(output), relative=1e-5, outliers=_FLIPPED)
