"""What the plots of rate against one parameter share."""

import json
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squintless._report.style import RATE_LABEL, curve, finish, new_figure, scheme_look

PAIRED = "Paired differences are from the best compensated subarray in the same trial."


def configuration(data: xr.Dataset) -> Any:
    """The config sections that a file was made with."""
    return json.loads(data.attrs["configuration"])


def setup_note(data: xr.Dataset, name: str, *hidden: str) -> str:
    """The fixed parameters of the figure ``name``, and the search that it used."""
    config = configuration(data)
    values = config["system"] | config[name]
    labels = {
        "antennas": "$N$ = {}",
        "selected": "$K$ = {}",
        "group_size": "$G$ = {}",
        "tradeoff": r"$\varepsilon$ = {:g}",
        "snr_db": "{:g} dB",
    }
    fixed = [
        label.format(values[key])
        for key, label in labels.items()
        if key not in hidden and not isinstance(values[key], list)
    ]
    return f"{', '.join(fixed)}. Search: {data.attrs['search']}."


def scheme_curves(axes: Axes, values: xr.DataArray) -> None:
    """One curve per scheme of ``values(trial, scheme, x)``."""
    for scheme in values["scheme"].values:
        curve(axes, values.sel(scheme=scheme), scheme_look(scheme))


def paired_curves(absolute: Axes, relative: Axes, rates: xr.DataArray) -> None:
    """The rates, and each subarray scheme's difference from the best compensated one.

    All schemes share a trial's channel, so differences have far narrower intervals than rates.
    """
    scheme_curves(absolute, rates)
    best = rates.sel(scheme="best_compensated", drop=True)
    scheme_curves(relative, rates.drop_sel(scheme="full_digital") - best)
    absolute.set_ylabel(RATE_LABEL)
    relative.set_ylabel("Paired difference (bit/s/Hz)")


def rate_plot(data: xr.Dataset, name: str, label: str) -> Figure:
    """Each scheme's rate along the data's last dimension, above the paired differences."""
    rates = data["spectral_efficiency"]
    figure, (upper, lower) = new_figure(2, height_in=4.5, sharex=True, height_ratios=[4, 3])
    paired_curves(upper, lower, rates)
    lower.set(xlabel=label, xticks=rates[rates.dims[-1]].values)
    return finish(figure, data, setup_note(data, name))
