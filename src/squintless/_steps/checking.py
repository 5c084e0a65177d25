"""Recompute part of a stored result, for ``_pipeline.differences`` to compare."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from squintless._io.netcdf import read_dataset
from squintless._steps.job import Job

#: Rates are stored in single precision, which rounds at 6e-8.
TIGHT = 1e-6


@dataclass(frozen=True)
class Scrutiny:
    """Which trials to recompute, and whether this machine rounds as the one that built them."""

    trials: Sequence[int] = ()
    same_machine: bool = False

    def tolerance(self, elsewhere: float, here: float = TIGHT) -> float:
        """The one that holds on this machine."""
        return here if self.same_machine else elsewhere


@dataclass(frozen=True)
class Recomputed:
    """Some trials of a stored file, computed again.

    Values must match within ``relative`` times the stored value plus ``absolute``. Unless
    ``dataset`` is ``partial``, the variables, coordinates and attributes must be the same.
    """

    path: Path
    dataset: xr.Dataset
    relative: float = TIGHT
    absolute: float = 1e-9
    #: The share of a variable's values that may miss, for results that a near-tie can flip.
    outliers: float = 0.0
    #: The tolerance is for an iteration that ends a round earlier, which is rare and has no
    #: direction. So most values must match tightly, and no curve may shift.
    iterated: bool = False
    #: On another machine, values get the room that their ``conditioning`` allows, and a very few
    #: others may be those of another subarray.
    elsewhere: bool = False
    partial: bool = False
    read: Callable[[Path], xr.Dataset] = read_dataset


@contextmanager
def in_scratch(job: Job) -> Iterator[Job]:
    """The job, with its outputs and checkpoints in a temporary folder."""
    with TemporaryDirectory() as scratch:
        *outputs, record = (
            scratch / path.relative_to(job.results) for path in (*job.outputs, job.record)
        )
        yield replace(job, outputs=tuple(outputs), record=record)


def again(job: Job, trials: Sequence[int] = ()) -> xr.Dataset:
    """The file that the job writes today, for these trials."""
    with in_scratch(replace(job, trials=trials)) as scratch:
        job.module.run(scratch)
        return read_dataset(scratch.outputs[0])


def check_designs(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """Rates and gains of iterated designs."""
    yield as_iterated(job.outputs[0], again(job, scrutiny.trials), scrutiny)


def as_iterated(path: Path, fresh: xr.Dataset, scrutiny: Scrutiny) -> Recomputed:
    """With the tolerances of iterated designs."""
    return Recomputed(
        path,
        fresh,
        scrutiny.tolerance(2e-3, 2e-4),
        absolute=1e-6,
        iterated=True,
        elsewhere=not scrutiny.same_machine,
    )


def check_choices(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """On another machine a near-tie may flip a selector's choice."""
    fresh, flipped = again(job, scrutiny.trials), scrutiny.tolerance(1e-3, 0.0)
    yield Recomputed(job.outputs[0], fresh, scrutiny.tolerance(1e-5), outliers=flipped)
