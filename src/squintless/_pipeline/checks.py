"""What ``squintless verify`` recomputes of each job, and within which tolerances."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from squintless._experiments.timing import answers
from squintless._io.netcdf import read_dataset
from squintless._pipeline.job import Recomputed, Run
from squintless._pipeline.study import call

#: Another CPU's rounding can end an iteration a round earlier, or flip a near-tie.
_ITERATED = 2e-3
#: Memory is kept to two digits and follows NumPy's temporaries.
_MEMORY = 0.25


def _again(run: Run, trials: range | None = None) -> xr.Dataset:
    with TemporaryDirectory() as scratch:
        output = Path(scratch, "again.nc")
        call(run.job.task, replace(run, outputs=(output,), trials=trials))
        return read_dataset(output)


def scenes(run: Run) -> Iterator[Recomputed]:
    """Every scene."""
    yield Recomputed(run.outputs[0], _again(run))


def trials(run: Run) -> Iterator[Recomputed]:
    """The first and the last trial."""
    count = run.job.trials or 0
    sample = range(0, count, max(count - 1, 1))
    yield Recomputed(run.outputs[0], _again(run, sample), relative=_ITERATED, absolute=1e-6)


def single(run: Run) -> Iterator[Recomputed]:
    """The whole file."""
    data = _again(run)
    if "peak_bytes" in data:
        yield Recomputed(run.outputs[0], data[["peak_bytes"]], relative=_MEMORY)
    yield Recomputed(run.outputs[0], data.drop_vars("peak_bytes", errors="ignore"), absolute=1e-7)


def timing(run: Run) -> Iterator[Recomputed]:
    """Not the times, but what the timed searches went through and what they found."""
    for output, axis in zip(run.outputs, ("selected", "group_size"), strict=True):
        yield Recomputed(output, answers(run.config, axis))
