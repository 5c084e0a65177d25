"""Compare recomputed values with the stored ones."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import stdtrit

from squintless._steps.checking import TIGHT, Recomputed

if TYPE_CHECKING:
    from squintless._experiments.conditioning import Conditioning

#: They say how a file was made, not what it holds.
_PROVENANCE = ("configuration", "software")
#: The share of iterated designs' values, besides one trial's, that rounding may move at all.
_MOVED = 0.04
#: On another machine, a design that is not tight may move by this share of the largest value.
_WITHIN: dict["Conditioning", float] = {
    "local optimum": 0.01,
    "moving directions": 0.02,
    "max-min": 0.05,
    "forced update": 0.5,
}
#: Rounding now and then sends such a design to another local optimum. This share of its values
#: may be further off, by up to this factor; a discrete one by its whole range.
_JUMPS, _LONGEST_JUMP = 0.01, 10
#: Two subarrays can all but tie without squint and differ widely with it, so that rounding picks
#: one. One value in so many may show that.
_NEAR_TIES = 10_000
#: The chance that rounding alone passes for a shift of a curve, and the least shift that counts.
_FALSE_ALARM, _LEAST_SHIFT = 1e-6, 1e-5

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Difference:
    """One way in which a result does not reproduce, and the trials that show it, worst first."""

    text: str
    trials: tuple[int, ...] = ()


def _stored(again: Recomputed) -> xr.Dataset:
    fresh = again.dataset
    cut = [name for name in fresh.indexes if again.partial or name == "trial"]
    return again.read(again.path).sel({name: fresh[name].values for name in cut})


def is_exact(again: Recomputed) -> bool:
    """Whether every recomputed value is the stored one, to the last bit."""
    stored = _stored(again)
    return all(stored[name].equals(values) for name, values in again.dataset.items())


def differences(again: Recomputed) -> Iterator[Difference]:
    """Each thing that differs."""
    path, fresh = again.path, again.dataset
    try:
        stored = _stored(again)
    except (KeyError, ValueError):
        yield Difference(f"{path}: its coordinates are not those of the configuration")
        return
    if not again.partial:
        for name in (name for name in stored if name not in fresh):
            yield Difference(f"{path}: {name} is no longer computed")
        for key in _other_attributes(stored.attrs, fresh.attrs):
            yield Difference(f"{path}: the attribute {key} differs")
    for name, values in fresh.variables.items():
        if name not in stored.variables or stored[name].sizes != values.sizes:
            yield Difference(f"{path}: {name} is missing or has another shape")
        elif found := _compare(again, stored[name].transpose(*values.dims), values):
            yield Difference(f"{path}: {name} {found.text}", found.trials)


def _other_attributes(stored: Mapping[Any, Any], fresh: Mapping[Any, Any]) -> list[str]:
    names = sorted({*stored, *fresh} - {*_PROVENANCE})
    return [name for name in names if not np.array_equal(stored.get(name, ()), fresh.get(name, ()))]


def _compare(again: Recomputed, stored: xr.DataArray, fresh: xr.Variable) -> Difference | None:
    if other := _other_attributes(stored.attrs, fresh.attrs):
        return Difference(f"has another {other[0]}")
    old, new = stored.values, fresh.values
    if old.dtype.kind not in "biufc":
        return None if np.array_equal(old, new) else Difference("holds other text")

    def beyond(relative: float, room: float = 0) -> Mask:
        return np.asarray(~np.isclose(new, old, relative, again.absolute + room, equal_nan=True))

    tight, limits = np.ones(old.shape, bool), []
    for loose, within in _loose_values(stored) if again.elsewhere else ():
        tight &= ~(loose & np.isfinite(new))
        # Another beam makes an estimate a fresh draw, of which only a shift can be told.
        if stored.attrs.get("nature") != "draw":
            for factor, share in ((_LONGEST_JUMP, 0), (1, _JUMPS)):
                far = beyond(again.relative, factor * within * float(abs(stored).max())) & loose
                limits.append((far, share * loose.sum(), factor * within))
    outliers = again.outliers * old.size + (old.size // _NEAR_TIES if again.elsewhere else 0)
    limits.insert(0, (beyond(again.relative) & tight, outliers, again.relative))
    if again.iterated and "trial" in stored.dims:
        share = _MOVED + 1 / stored.sizes["trial"]
        limits.append((beyond(TIGHT) & tight, share * tight.sum(), TIGHT))
    for missed, allowed, tolerance in limits:
        if missed.sum() > math.ceil(allowed):
            return _too_large(stored, new, missed, tolerance)
    return _shift(stored, new, again.absolute) if again.iterated else None


def _loose_values(stored: xr.DataArray) -> Iterator[tuple[Mask, float]]:
    """The values of each kind of design that is not tight, and how far they may move."""
    if "conditioning" in stored.coords and stored.name not in stored.coords:
        kinds = stored["conditioning"].broadcast_like(stored).transpose(*stored.dims).values
        least = 1 / _LONGEST_JUMP if stored.attrs.get("nature") == "discrete" else 0
        for kind, within in _WITHIN.items():
            yield kinds == kind, max(within, least)


def _too_large(
    stored: xr.DataArray, new: NDArray[Any], missed: Mask, tolerance: float
) -> Difference:
    old = stored.values
    with np.errstate(all="ignore"):
        change = np.abs(new.astype(np.complex128) - old) / np.abs(old.astype(np.complex128))
    change = np.where(missed, np.nan_to_num(change, nan=np.inf, posinf=np.inf), 0)
    worst = np.unravel_index(change.argmax(), old.shape)
    place = (f"{d}={stored[d].values[i]}" for d, i in zip(stored.dims, worst, strict=True))
    return Difference(
        f"differs in {missed.sum()} of {missed.size} recomputed values, by up to "
        f"{100 * change[worst]:.2g}% (tolerance {100 * tolerance:g}%): stored "
        f"{old[worst]:.7g}, recomputed {new[worst]:.7g} at {', '.join(place)}",
        _worst_trials(stored.copy(data=change)),
    )


def _worst_trials(change: xr.DataArray) -> tuple[int, ...]:
    if "trial" not in change.dims:
        return ()
    largest = change.values.swapaxes(0, change.get_axis_num("trial"))
    largest = largest.reshape(len(largest), -1).max(axis=1)
    order = np.argsort(-largest, kind="stable")
    return tuple(change["trial"].values[order[largest[order] > 0]].tolist())


def _shift(stored: xr.DataArray, new: NDArray[Any], absolute: float) -> Difference | None:
    """Student's test, at each point of each curve, that the mean relative difference is zero.

    Rounding is as likely to raise a value as to lower it, and a changed equation is not.
    """
    count = stored.sizes.get("trial", 0)
    if count < 2 or stored.dtype.kind != "f" or stored.ndim < 2:
        return None
    old = stored.values.astype(np.float64)
    size = (np.abs(new) + np.abs(old)) / 2 + absolute / _LEAST_SHIFT
    change = stored.copy(data=np.nan_to_num((new - old) / size))
    mean, error = change.mean("trial"), change.std("trial", ddof=1) / math.sqrt(count)
    excess = abs(mean) - stdtrit(count - 1, 1 - _FALSE_ALARM / 2) * error
    if excess.max() <= _LEAST_SHIFT:
        return None
    at = dict(zip(mean.dims, np.unravel_index(excess.values.argmax(), mean.shape), strict=True))
    place = ", ".join(f"{dim}={stored[dim].values[index]}" for dim, index in at.items())
    return Difference(
        f"has shifted by {100 * mean[at].item():+.2g}% on average over {count} trials, "
        f"which rounding does not explain, at {place}",
        _worst_trials(abs(change[at])),
    )
