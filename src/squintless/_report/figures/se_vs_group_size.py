"""Figure 8c."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import PAIRED, rate_plot

CAPTION = (
    "The paper's Figure 8c: rate against the group size, with the number of candidates that "
    "each size leaves. The random subarray is drawn from the same candidates. " + PAIRED
)


def draw(data: xr.Dataset) -> Figure:
    """The rate against G, with the candidates in the tick labels."""
    figure = rate_plot(data, "se_vs_group_size", "Group size $G$ (candidates)")
    sizes, counts = data["group_size"].values, data["candidates"].values
    axes = figure.axes[-1]
    axes.set_xscale("log", base=2)
    axes.set_xticks(sizes, [f"{g} ({n:,.0f})" for g, n in zip(sizes, counts, strict=True)])
    return figure
