"""Figure 8c."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rate_claims import GROUPING_LOSS
from squintless._report.rates import (
    BEST,
    PAIRED,
    UNCOMPENSATED,
    finish_rates,
    is_the_papers,
    rate_plot,
)
from squintless._report.style import mark_papers_points

CAPTION = (
    "The paper's Figure 8c: rate against the group size, with the number of candidates that "
    "each size leaves. The stars are where the paper's losses of 6% and 11% put the best subarray "
    f"with and without compensation. {PAIRED}"
)


def draw(data: xr.Dataset) -> Figure:
    """The rate against G, with the candidates in the tick labels."""
    figure, (upper, lower) = rate_plot(data, "Group size $G$ (candidates)", BEST)
    sizes, counts = data["group_size"].values, data["candidates"].values
    if is_the_papers(data, "se_vs_group_size", antennas=16, selected=8) and 1 in sizes:
        ungrouped = data["spectral_efficiency"].sel(group_size=1, scheme=[BEST, UNCOMPENSATED])
        mark_papers_points(upper, [4, 4], ungrouped.mean("trial") * np.subtract(1, GROUPING_LOSS))
    lower.set_xscale("log", base=2)
    lower.set_xticks(sizes, [f"{g} ({n:,.0f})" for g, n in zip(sizes, counts, strict=True)])
    return finish_rates(figure, data, "se_vs_group_size")
