"""The blank record of a comparison, at one point of a sweep and at all of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from squintless._design.solve import Scheme
from squintless._io.record import Field, Record, field
from squintless._options.table import OPTIONS
from squintless._report.measures import Measure
from squintless._tool.plan import Plan
from squintless._tool.result import blank_result
from squintless._tool.statistics import LINK_SECONDS, padding
from squintless._tool.sweep import Point, Sweep


def blank_comparison(
    plan: Plan,
    schemes: Mapping[str, Scheme],
    measures: Mapping[str, Measure],
    snr_db: Sequence[float],
    threads: int,
    swept: bool,
) -> Record:
    """These schemes at these SNRs. ``swept`` gives the SNR a dimension."""
    times = {LINK_SECONDS: (np.nan, "s", "time to select and design")}
    links = blank_result(plan, measures, times, scheme=len(schemes), snr_db=len(snr_db))
    variables = {name: _snr_last(each, swept) for name, each in links.variables.items()}
    coordinates = dict(links.coordinates)
    parts = np.array([(n, s.search.name, s.method.name) for n, s in schemes.items()], object)
    for name, words in zip(("scheme", "search", "method"), parts.T, strict=True):
        coordinates[name] = field("scheme", words, "1", f"name of the {name}")
    # Without a band, no variable has the subcarriers.
    attrs = dict(links.attrs, threads=threads, subcarriers=plan.links.truth.shape[1])
    if swept:
        del attrs["snr_db"]
        coordinates["snr_db"] = field("snr_db", snr_db, "dB", "signal-to-noise ratio")
    return Record(variables, coordinates, attrs)


def _snr_last(array: Field, swept: bool) -> Field:
    """With the SNR as its last dimension, or without it if that is not swept."""
    if "snr_db" not in array.dims:
        return array
    values = np.moveaxis(array.values, array.dims.index("snr_db"), -1)
    dims = tuple(dim for dim in array.dims if dim != "snr_db")
    return (
        Field((*dims, "snr_db"), values, array.attrs)
        if swept
        else Field(dims, values[..., 0], array.attrs)
    )


def stacked(by_point: Mapping[Point, Record], sweep: Sweep) -> Record:
    """One comparison for each point, as one with last dimensions of the options' names.

    Where the points have different numbers of antennas, users or drops, the shorter are padded.
    A point that was left out is all padding.
    """
    records, names = [*by_point.values()], [*sweep.axes]
    longest = max(records, key=lambda record: record.attrs.get("users", 1))
    grid, shape = [*product(*sweep.axes.values())], [*map(len, sweep.axes.values())]
    variables = {}
    for key, fullest in longest.variables.items():
        if "scheme" not in fullest.dims and "users" not in names:
            variables[key] = fullest
        elif all(key in record for record in records):
            parts = {p: _with_dims(r.variables[key], fullest.dims) for p, r in by_point.items()}
            whole = _padded(key, [parts.get(point) for point in grid])
            whole = whole.reshape(*whole.shape[:-1], *shape)
            variables[key] = Field((*fullest.dims, *names), whole, fullest.attrs)
    if sweep.is_grid:
        reasons = np.array([str(sweep.left_out.get(point, "")) for point in grid], object)
        variables["left_out"] = field(
            names, reasons.reshape(shape), "1", "why the point did not run"
        )
    coordinates = {
        key: max((r.coordinates[key] for r in records if key in r), key=lambda f: f.values.size)
        for key in longest.coordinates
    }
    searches = zip(*(record["search"] for record in records), strict=True)
    either = np.array([_either(each) for each in searches], object)
    coordinates["search"] = replace(coordinates["search"], values=either)
    for name, values in sweep.axes.items():
        ticks = np.array(values, object if isinstance(values[0], str) else None)
        coordinates[name] = field(name, ticks, *OPTIONS[name].axis or ())
    attrs: dict[str, Any] = {"varied": " ".join(names)}
    for key in dict.fromkeys(key for r in records for key in r.attrs if key not in names):
        each = [record.attrs[key] for record in records if key in record.attrs]
        if all(value == each[0] for value in each):
            attrs[key] = each[0]
        elif isinstance(each[0], list) and len(set(map(len, each))) > 1:
            attrs[key] = max(each, key=len)  # A floor for each user, whose number is varied.
        elif isinstance(each[0], list):
            attrs[key] = [value for values in dict.fromkeys(map(tuple, each)) for value in values]
        elif isinstance(each[0], str):
            attrs[key] = _either(each)
        else:
            attrs[key] = [*dict.fromkeys(each)] if sweep.is_grid else each
    return Record(variables, coordinates, attrs)


def _either(texts: Sequence[str]) -> str:
    return " or ".join(dict.fromkeys(texts))


def _with_dims(array: Field, dims: tuple[str, ...]) -> NDArray[Any]:
    """With an axis of 1 for each that it lacks, as one user's does."""
    return np.expand_dims(array.values, [a for a, dim in enumerate(dims) if dim not in array.dims])


def _padded(name: str, parts: Sequence[NDArray[Any] | None]) -> NDArray[Any]:
    present = {place: part for place, part in enumerate(parts) if part is not None}
    shape = np.max([part.shape for part in present.values()], axis=0)
    dtype = present[min(present)].dtype
    whole = np.full((*shape, len(parts)), padding(name, dtype), dtype)
    for place, part in present.items():
        whole[..., place][tuple(slice(size) for size in part.shape)] = part
    return whole
