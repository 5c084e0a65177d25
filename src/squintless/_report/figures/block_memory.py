"""The sequential search's memory."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from squintless._report.style import BLACK, BLUE, GREY, finish, new_figure

CAPTION = (
    "Peak memory of one exhaustive search against the number of blocks, which the paper "
    "discusses but does not plot. The fixed part, which no splitting saves, is the peak with "
    "a hundred times the most blocks shown."
)


def draw(data: xr.Dataset) -> Figure:
    """The measured peak beside the paper's 1/B."""
    figure, (axes,) = new_figure(height_in=2.4)
    blocks, megabytes = data["blocks"].values, data["peak_bytes"].values / 1e6
    axes.loglog(blocks, megabytes, "o-", color=BLACK, markerfacecolor="none", label="Measured")
    varying = megabytes - float(data["fixed_bytes"]) / 1e6
    axes.loglog(blocks, varying, "s-", color=BLUE, markerfacecolor="none", label="Less fixed part")
    axes.loglog(blocks, varying[0] * blocks[0] / blocks, "--", color=GREY, label="$1/B$")
    axes.set_xticks(blocks, [str(count) for count in blocks])
    axes.minorticks_off()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Blocks $B$", ylabel="Peak memory (MB)")
    return finish(
        figure, data, f"One search of {data.attrs['candidates']:,} candidates.", columns=3
    )
