"""The record that a comparison returns: what was measured, and its paired statistics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Index, Real
from squintless._design.constraints import QuietSectors
from squintless._design.design import Design
from squintless._design.evaluate import evaluate
from squintless._design.objectives import Objective
from squintless._design.problem import Problem
from squintless._io.record import Field, Record, field
from squintless._report.statistics import mean_interval
from squintless._selection.search import TIE
from squintless._tool.result import sensing_values
from squintless._tool.sweep import VARIABLE, Sweep

_RATE = "bit/s/Hz"
#: Attributes of a design that differ within a comparison.
_VARYING = ("method", "search", "search_reason", "snr_db")
_OF_THE_FILE = ("channel_gain_db", "removed_gain_db", "source_index")

_SENSING = "subcarrier_gain", "angle_error_deg", "ambiguity_db", *QuietSectors.variables

#: Each variable's dimensions before the SNR, values, units and long name.
_Values = dict[str, tuple[str, Any, str, str]]


@dataclass(frozen=True)
class Measured:
    """A link without signal has NaN, and antennas of -1."""

    rates: Annotated[Real, "link scheme snr user"]
    #: The `sensing_values`, by name.
    sensing: dict[str, Annotated[Real, "link scheme snr ..."]]
    antennas: Annotated[Index, "link scheme snr element"]
    limits_met: Annotated[Index, "link scheme snr"]
    seconds: Annotated[Real, "link scheme snr"]
    #: None if the channel is known.
    believed: Annotated[Real, "link scheme snr"] | None

    @classmethod
    def blank(cls, design: Record, schemes: int, levels: int) -> "Measured":
        """For the input of this blank result."""
        sizes, shape = design.sizes, (design.sizes["link"], schemes, levels)
        return cls(
            np.full((*shape, design.attrs.get("users", 1)), np.nan),
            {n: np.full(shape + design[n].shape[1:], np.nan) for n in _SENSING if n in design},
            np.full((*shape, sizes["element"]), -1),
            np.zeros(shape, np.int64),
            np.full(shape, np.nan),
            np.full(shape, np.nan) if "believed_rate" in design else None,
        )

    def enter(
        self,
        cell: tuple[int, ...],
        design: Design,
        truth: Problem,
        believed: Problem,
        seconds: float,
    ) -> None:
        """One design's measures, on the truth and on what its scheme took for that."""
        true = evaluate([design], [truth])
        (self.rates[cell],), (self.antennas[cell],) = true.user_rates(), true.subarrays
        (self.limits_met[cell],), self.seconds[cell] = true.violation() == 0, seconds
        for name, (values,) in sensing_values(true, self.sensing).items():
            self.sensing[name][cell] = values
        if self.believed is not None:
            (self.believed[cell],) = evaluate([design], [believed]).rate()


def _sensing_values(
    sensing: Mapping[str, Real], design: Record, live: NDArray[np.bool_]
) -> _Values:
    values: _Values = {}
    if "subcarrier_gain" in sensing:
        gains = sensing["subcarrier_gain"].mean(axis=3)
        every, weakest = gains.swapaxes(2, 3), gains[live].min(axis=-1).mean(axis=0)
        values["target_gain"] = "link scheme target", every, "1", "gain over an isotropic radiator"
        values["weakest_target_gain"] = "scheme", weakest, "1", "mean of each link's least gain"
    for name, each in sensing.items():
        like = design.variables[name]
        dims, units = " ".join(["link", "scheme", *like.dims[1:]]), like.attrs["units"]
        values[name] = dims, np.moveaxis(each, 2, -1), units, like.attrs["long_name"]
        if like.dims[1:] == ("target",):  # A target without a ghost has the lowest of all.
            worst = np.median(np.fmax.reduce(each[live], axis=-1, initial=-np.inf), axis=0)
            values[f"worst_{name}"] = "scheme", worst, units, "median of each link's largest"
    return values


def _values(measured: Measured, design: Record, objective: Objective, users: bool) -> _Values:
    sums = measured.rates.sum(axis=-1)
    live = ~np.isnan(sums[:, 0, 0])
    rates = sums[live]
    paired = rates - rates[:, :1]
    low = high = np.full(paired.shape[1:], np.nan)
    if len(paired) > 1:
        _, low, high = mean_interval(paired)
    won, antennas = (paired > TIE * rates[:, :1]).mean(axis=0), measured.antennas.swapaxes(2, 3)
    values: _Values = {
        "spectral_efficiency": ("link scheme", sums, _RATE, "spectral efficiency"),
        "antenna": ("link scheme element", antennas, "1", "selected antenna, from 0"),
        "mean_rate": ("scheme", rates.mean(axis=0), _RATE, "mean over the links"),
        "difference": ("scheme", paired.mean(axis=0), _RATE, "mean less the first scheme's"),
        "difference_low": ("scheme", low, _RATE, "lower end of its paired 95% interval"),
        "difference_high": ("scheme", high, _RATE, "upper end of its paired 95% interval"),
        "share_won": ("scheme", won, "1", "share of links with more rate than the first scheme"),
    }
    values |= _sensing_values(measured.sensing, design, live)
    if measured.believed is not None:
        values["believed_rate"] = (
            "link scheme",
            measured.believed,
            _RATE,
            "what the scheme expected",
        )
        mean = measured.believed[live].mean(axis=0)
        values["mean_believed_rate"] = "scheme", mean, _RATE, "its mean over the links"
    if users:
        every, weakest = measured.rates.swapaxes(2, 3), measured.rates[live].min(axis=-1)
        values["user_rate"] = "link scheme user", every, _RATE, "each user's spectral efficiency"
        values["weakest_user_rate"] = (
            "scheme",
            weakest.mean(axis=0),
            _RATE,
            "mean of each drop's least rate",
        )
    if "user_weights" in design.attrs:
        weighted = (measured.rates[live] @ design.attrs["user_weights"]).mean(axis=0)
        values["weighted_rate"] = "scheme", weighted, _RATE, "mean of the users' weighted sum"
    if objective.is_fair:
        mean = objective.value(measured.rates[live]).mean(axis=0)
        values["mean_objective"] = "scheme", mean, _RATE, "mean of each drop's objective"
    if "limits_met" in design:
        met = measured.limits_met
        values["limits_met"] = (
            "link scheme",
            met,
            "1",
            "1 if the design meets every ceiling and user's floor",
        )
        values["share_met"] = "scheme", met[live].mean(axis=0), "1", "share of links that meet them"
    return values


def comparison(
    design: Record,
    schemes: Sequence[tuple[str, str, str]],
    snr_db: Sequence[float],
    measured: Measured,
    objective: Objective,
    *,
    swept: bool,
    users: bool,
) -> Record:
    """``design`` is a blank result for the same input. A scheme is a name, search and method.

    ``swept`` gives the SNR a dimension, and ``users`` reports on each user even if there is one.
    """
    variables = {
        name: field(dims + " snr_db" * swept, values if swept else values[..., 0], units, long_name)
        for name, (dims, values, units, long_name) in _values(
            measured, design, objective, users
        ).items()
    }
    seconds = np.nanmean(measured.seconds, axis=(0, 2))
    variables["seconds"] = field("scheme", seconds, "s", "mean time to select and design a link")
    variables |= {name: design.variables[name] for name in _OF_THE_FILE}
    coordinates = dict(design.coordinates)
    for name, words in zip(
        ("scheme", "search", "method"), np.array(schemes, object).T, strict=True
    ):
        coordinates[name] = field("scheme", words, "1", f"name of the {name}")
    attrs = {key: value for key, value in design.attrs.items() if key not in _VARYING}
    attrs["subcarriers"] = design.sizes["subcarrier"]  # Without a band, no variable has them.
    if swept:
        coordinates["snr_db"] = field("snr_db", snr_db, "dB", "signal-to-noise ratio")
    else:
        attrs["snr_db"] = snr_db[0]
    return Record(variables, coordinates, attrs)


def stacked(records: Sequence[Record], sweep: Sweep) -> Record:
    """One comparison for each value, as one with a last dimension of the option's name.

    Where the values have different numbers of antennas, users or drops, the shorter are padded.
    """
    name, longest = sweep.name, max(records, key=lambda record: len(record.fields))
    variables = {}
    for key, like in longest.variables.items():
        if key in _OF_THE_FILE and name != "users":
            variables[key] = like
        elif all(key in record for record in records):
            parts = [_with_dims(record.variables[key], like.dims) for record in records]
            variables[key] = Field((*like.dims, name), _padded(parts), like.attrs)
    coordinates = {
        key: max((r.coordinates[key] for r in records if key in r), key=lambda f: f.values.size)
        for key in longest.coordinates
    }
    searches = zip(*(record["search"] for record in records), strict=True)
    either = np.array([_either(each) for each in searches], object)
    coordinates["search"] = replace(coordinates["search"], values=either)
    coordinates[name] = field(name, sweep.values, *VARIABLE[name])
    attrs: dict[str, Any] = {"varied": name}
    for key in dict.fromkeys(key for record in records for key in record.attrs if key != name):
        each = [record.attrs[key] for record in records if key in record.attrs]
        if all(value == each[0] for value in each):
            attrs[key] = each[0]
        else:
            attrs[key] = _either(each) if isinstance(each[0], str) else each
    return Record(variables, coordinates, attrs)


def _either(texts: Sequence[str]) -> str:
    return " or ".join(dict.fromkeys(texts))


def _with_dims(array: Field, dims: tuple[str, ...]) -> NDArray[Any]:
    """With an axis of 1 for each that it lacks, as one user's does."""
    return np.expand_dims(array.values, [a for a, dim in enumerate(dims) if dim not in array.dims])


def _padded(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    shape = np.max([part.shape for part in parts], axis=0)
    whole = np.full((*shape, len(parts)), np.nan if parts[0].dtype.kind == "f" else -1)
    for place, part in enumerate(parts):
        whole[..., place][tuple(slice(size) for size in part.shape)] = part
    return whole
