"""The learned selector away from its training set."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from squintless._report.statistics import mean_interval
from squintless._report.style import RATIO_LABEL, SELECTORS, finish, new_figure

CAPTION = (
    "The learned selector on links unlike those that it trained on, with no retraining. Every "
    "selector is given all subcarriers. With no targets the design serves the user alone. The "
    "few ray-traced links take turns, each time with new noise and new targets from the other "
    "angles, so their intervals say nothing about other links."
)


def draw(data: xr.Dataset) -> Figure:
    """A group of points for each condition."""
    figure, (axes,) = new_figure(height_in=3.3)
    names, places = data["selector"].values, np.arange(data.sizes["condition"])
    for name, offset in zip(names, np.linspace(-0.33, 0.33, len(names)), strict=True):
        mean, low, high = mean_interval(data["rate_ratio"].sel(selector=name).values)
        axes.plot(places + offset, mean, **{**SELECTORS[name].keywords, "linestyle": "none"})
        axes.vlines(places + offset, low, high, SELECTORS[name].colour, linewidth=0.7)
    angles = "{:g}° to {:g}°".format(*data.attrs["angle_range_deg"]).replace("-", "\N{MINUS SIGN}")
    labels = {
        "as_trained": "As\ntrained",
        "other_angles": f"Angles\n{angles}",
        "more_paths": f"{data.attrs['paths']} paths",
        "no_targets": "No\ntargets",
        "ray_traced": "Ray-\ntraced",
    }
    axes.set_xticks(places, [labels[name] for name in data["condition"].values])
    axes.set_xticks(places[1:] - 0.5, minor=True)
    axes.grid(False, axis="x")
    axes.grid(True, which="minor", axis="x")
    axes.tick_params(axis="x", which="both", length=0)
    axes.set_ylabel(RATIO_LABEL)
    note = f"Input at {data.attrs['test_snr_db']:g} dB; shortlist of {data.attrs['shortlist']}"
    return finish(figure, data, note, extension=True)
