"""Recompute part of a stored result, and compare."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

from squintless._arrays import Real
from squintless._io.netcdf import read_dataset
from squintless._steps.job import Job

#: Rates are stored in single precision, which rounds at 6e-8.
TIGHT = 1e-6
_SAMPLED_TRIALS = 8
#: They say how a file was made, not what it holds.
_PROVENANCE = ("configuration", "software")


@dataclass(frozen=True)
class Scrutiny:
    """How closely to look: without a ``seed`` as ``verify`` does, and with one as ``accept``."""

    seed: int | None = None

    def sample(self, count: int) -> list[int]:
        """Of ``count`` trials, the first and the last, or those that the seed picks."""
        if self.seed is None:
            return sorted({0, count - 1})
        order = np.random.default_rng(self.seed).permutation(count)
        return sorted(order[:_SAMPLED_TRIALS].tolist())

    def tolerance(self, loose: float, tight: float = TIGHT) -> float:
        """``verify`` must pass on any machine. ``accept`` may refuse, which costs a rebuild."""
        return loose if self.seed is None else tight


@dataclass(frozen=True)
class Recomputed:
    """Some trials of a stored file, computed again.

    Values must match within ``relative`` times the stored value plus ``absolute``. ``outliers``
    is the share of a variable's values that may miss, for results that a near-tie can flip.
    Where a variable is marked as ``unstable_at``, it need only match as that mark says.
    Unless ``dataset`` is ``partial``, the variables, coordinates and attributes must be the same.
    """

    path: Path
    dataset: xr.Dataset
    relative: float = TIGHT
    absolute: float = 1e-9
    outliers: float = 0.0
    partial: bool = False
    read: Callable[[Path], xr.Dataset] = read_dataset

    def differences(self) -> Iterator[str]:
        """A line for each thing that differs."""
        path, fresh = self.path, self.dataset
        cut = [name for name in fresh.indexes if self.partial or name == "trial"]
        try:
            stored = self.read(path).sel({name: fresh[name].values for name in cut})
        except (KeyError, ValueError):
            yield f"{path}: its coordinates are not those of the configuration"
            return
        if not self.partial:
            yield from (f"{path}: {n} is no longer computed" for n in stored if n not in fresh)
            for key in _other_attributes(stored.attrs, fresh.attrs):
                yield f"{path}: the attribute {key} differs"
        for name, values in fresh.variables.items():
            if name not in stored.variables or stored[name].sizes != values.sizes:
                yield f"{path}: {name} is missing or has another shape"
            elif reason := self._compare(stored[name].transpose(*values.dims), values):
                yield f"{path}: {name} {reason}"

    def _compare(self, stored: xr.DataArray, fresh: xr.Variable) -> str | None:
        if other := _other_attributes(stored.attrs, fresh.attrs):
            return f"has another {other[0]}"
        old, new = stored.values, fresh.values
        if old.dtype.kind not in "biufc":
            return None if np.array_equal(old, new) else "holds other text"
        absolute = self.absolute + _wander(stored)
        beyond = ~np.isclose(new, old, self.relative, absolute, equal_nan=True)
        if beyond.sum() <= self.outliers * beyond.size:
            return None
        with np.errstate(all="ignore"):
            change = np.abs(new.astype(np.complex128) - old) / np.abs(old.astype(np.complex128))
        change = np.where(beyond, np.nan_to_num(change, nan=np.inf, posinf=np.inf), 0)
        worst = np.unravel_index(change.argmax(), old.shape)
        place = (f"{d}={stored[d].values[i]}" for d, i in zip(stored.dims, worst, strict=True))
        return (
            f"differs in {beyond.sum()} of {beyond.size} recomputed values, by up to "
            f"{100 * change[worst]:.2g}% (tolerance {100 * self.relative:g}%): stored "
            f"{old[worst]:.7g}, recomputed {new[worst]:.7g} at {', '.join(place)}"
        )


def _wander(stored: xr.DataArray) -> Real:
    """How far rounding alone may move each value; see ``_experiments.coordinates.unstable``."""
    if "unstable_at" not in stored.attrs:
        return np.zeros(stored.shape)
    room = xr.full_like(stored, stored.attrs["unstable_within"] * abs(stored).max().item())
    for name, label in (place.split("=") for place in stored.attrs["unstable_at"].split(", ")):
        room = room.where(stored[name] == label, 0)
    return np.asarray(room.values)


def _other_attributes(stored: Mapping[Any, Any], fresh: Mapping[Any, Any]) -> list[str]:
    names = sorted({*stored, *fresh} - {*_PROVENANCE})
    return [name for name in names if not np.array_equal(stored.get(name, ()), fresh.get(name, ()))]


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
    """A sample of trials. A changed equation moves many values, and other rounding few.

    On another CPU, iterated designs moved up to 1.4% of a sample's values, by up to 5e-5.
    """
    fresh = again(job, scrutiny.sample(len(job.trials)))
    every = Recomputed(job.outputs[0], fresh, scrutiny.tolerance(2e-3, 2e-4), absolute=1e-6)
    yield every
    if scrutiny.seed is not None and not any(every.differences()):
        yield replace(every, relative=TIGHT, outliers=0.04)


def check_choices(job: Job, scrutiny: Scrutiny) -> Iterator[Recomputed]:
    """A sample of trials. On another CPU a near-tie may flip a selector's choice."""
    fresh, flipped = again(job, scrutiny.sample(len(job.trials))), scrutiny.tolerance(0.05, 0.0)
    yield Recomputed(job.outputs[0], fresh, scrutiny.tolerance(1e-5), outliers=flipped)
