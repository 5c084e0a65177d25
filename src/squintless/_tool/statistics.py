"""A comparison's means and paired differences, from its links' values alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from squintless._errors import SquintlessError
from squintless._io.record import Field, Record, field
from squintless._report.comparison_table import compared_by
from squintless._report.measures import MEASURES, RATE
from squintless._report.statistics import mean_interval
from squintless._report.swept import flags_at
from squintless._selection.search import TIE

#: A whole result keeps only their mean.
LINK_SECONDS = "link_seconds"


def padding(name: str, dtype: np.dtype[Any]) -> Any:
    """A variable's value where nothing was run."""
    return 0 if name == "failed" else {"f": np.nan, "O": ""}.get(dtype.kind, -1)


def with_statistics(result: Record) -> Record:
    """Each scheme's means are over its own designed links, and a difference over those of both."""
    if "left_out" in result and "keep_going" not in result.attrs:
        _leave_out_failed_points(result)
    rates = result.fields["spectral_efficiency"]
    dims, designed = rates.dims[1:], ~np.isnan(rates.values)
    variables, shape = dict(result.variables), designed.shape[1:]

    def links_of(name: str, cell: tuple[int, ...], chosen: NDArray[np.bool_]) -> NDArray[Any]:
        array = result.variables[name]
        place: Any = slice(None), cell[0], ..., *cell[1:]
        values = np.asarray(array.values[place][chosen])
        return values[:, ~np.isnan(values).all(axis=0)] if "user" in array.dims else values

    for name, measure in MEASURES.items():
        if (statistic := measure.over_links) and name in result:
            (long_name, reduce), values = statistic.reduction, np.full(shape, np.nan)
            for cell in map(tuple, np.argwhere(designed.any(axis=0))):
                values[cell] = reduce(links_of(name, cell, designed[:, *cell]))
            variables[statistic.name] = field(dims, values, measure.units, long_name)
    merit, both = compared_by(result)[0], designed & designed[:, :1]
    paired = np.full((4, *shape), np.nan)
    for cell in map(tuple, np.argwhere(both.any(axis=0))):
        own, first = (links_of(merit, each, both[:, *cell]) for each in (cell, (0, *cell[1:])))
        _, low, high = mean_interval(own - first) if len(own) > 1 else (np.nan,) * 3
        paired[:, *cell] = (own - first).mean(), low, high, (own - first > TIE * first).mean()
    for values, (name, units, long_name) in zip(paired, _paired_names(merit), strict=True):
        variables[name] = field(dims, values, units, long_name)
    if "keep_going" in result.attrs:
        long_name = "links on which it and the first scheme worked"
        variables["paired_links"] = field(dims, both.sum(axis=0), "1", long_name)
    variables["seconds"] = _mean_seconds(result.variables[LINK_SECONDS])
    return Record(variables, result.coordinates, result.attrs)


def _paired_names(merit: str) -> Iterator[tuple[str, str, str]]:
    fair = merit == "objective_value"
    mean, more = ("mean objective", "a higher objective") if fair else ("mean", "more rate")
    yield "difference", RATE, f"{mean} less the first scheme's"
    yield "difference_low", RATE, "lower end of its paired 95% interval"
    yield "difference_high", RATE, "upper end of its paired 95% interval"
    yield "share_won", "1", f"share of links with {more} than the first scheme"


def _mean_seconds(times: Field) -> Field:
    over = tuple(axis for axis, dim in enumerate(times.dims) if dim in ("link", "snr_db"))
    with np.errstate(invalid="ignore"):
        mean = np.nansum(times.values, over) / np.isfinite(times.values).sum(over)
    dims = [dim for axis, dim in enumerate(times.dims) if axis not in over]
    return field(dims, mean, "s", "mean time to select and design a link")


def _leave_out_failed_points(result: Record) -> None:
    """In place. All their links count as failed, so that a merge or a resumed run knows."""
    reasons = result.variables["left_out"]
    failed = result["failed"].reshape(-1, *reasons.values.shape).any(axis=0)
    for point in map(tuple, np.argwhere(failed)):
        texts = result["failure"][..., *point]
        reasons.values[point] = next(filter(None, texts.flat), reasons.values[point])
        for name, array in result.variables.items():
            if array.dims[:2] == ("link", "scheme") and name != "failure":
                array.values[..., *point] = name == "failed" or padding(name, array.values.dtype)
    if failed.any() and all(reasons.values.flat):
        first = np.argwhere(failed)[0]
        raise SquintlessError(
            f"At {flags_at(result, reasons.dims, first)} of --vary: {reasons.values[*first]} No "
            "point is left. With --keep-going, such a link is marked and the rest go on."
        )
