"""The record that a comparison returns: what was measured, and its paired statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Index, Real
from squintless._design.objectives import Objective
from squintless._io.record import Record, field
from squintless._report.statistics import mean_interval
from squintless._selection.search import TIE

_RATE = "bit/s/Hz"
#: Attributes of a design that differ within a comparison.
_VARYING = ("method", "search", "search_reason", "snr_db")
_OF_THE_FILE = ("channel_gain_db", "removed_gain_db", "source_index")


@dataclass(frozen=True)
class Measured:
    """A link without signal has NaN, and antennas of -1."""

    rates: Annotated[Real, "link scheme snr user"]
    gains: Annotated[Real, "link scheme snr target"]
    antennas: Annotated[Index, "link scheme snr element"]
    limits_met: Annotated[Index, "link scheme snr"]
    seconds: Annotated[Real, "link scheme snr"]


def _values(
    measured: Measured, design: Record, objective: Objective
) -> dict[str, tuple[str, Any, str, str]]:
    """Each variable's dimensions before the SNR, values, units and long name."""
    sums = measured.rates.sum(axis=-1)
    live = ~np.isnan(sums[:, 0, 0])
    rates, gains = sums[live], measured.gains[live]
    paired = rates - rates[:, :1]
    low = high = np.full(paired.shape[1:], np.nan)
    if len(paired) > 1:
        _, low, high = mean_interval(paired)
    won, antennas = (paired > TIE * rates[:, :1]).mean(axis=0), measured.antennas.swapaxes(2, 3)
    values: dict[str, tuple[str, Any, str, str]] = {
        "spectral_efficiency": ("link scheme", sums, _RATE, "spectral efficiency"),
        "antenna": ("link scheme element", antennas, "1", "selected antenna, from 0"),
        "mean_rate": ("scheme", rates.mean(axis=0), _RATE, "mean over the links"),
        "difference": ("scheme", paired.mean(axis=0), _RATE, "mean less the first scheme's"),
        "difference_low": ("scheme", low, _RATE, "lower end of its paired 95% interval"),
        "difference_high": ("scheme", high, _RATE, "upper end of its paired 95% interval"),
        "share_won": ("scheme", won, "1", "share of links with more rate than the first scheme"),
    }
    if gains.shape[-1]:
        every, weakest = measured.gains.swapaxes(2, 3), gains.min(axis=-1).mean(axis=0)
        values["target_gain"] = "link scheme target", every, "1", "gain over an isotropic radiator"
        values["weakest_target_gain"] = "scheme", weakest, "1", "mean of each link's least gain"
    if "user_rate" in design:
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
) -> Record:
    """``design`` is a blank result for the same input. A scheme is a name, search and method."""
    swept = len(snr_db) > 1
    variables = {
        name: field(dims + " snr_db" * swept, values if swept else values[..., 0], units, long_name)
        for name, (dims, values, units, long_name) in _values(measured, design, objective).items()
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
