"""Figures 8a and 8b."""

from itertools import cycle

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import (
    BLACK,
    GREY,
    PINK,
    WINE,
    Look,
    finish,
    mark_papers_points,
    new_figure,
)

CAPTION = "The paper's Figures 8a and 8b: the number of candidate subarrays for each group size."
#: For 32 of 64 antennas, as the paper prints them.
_STATED = 1.83e18, 6e9, 12870
_LOOKS = ((BLACK, "."), (WINE, "p"), (PINK, "<"), (GREY, ">"))


def draw(data: xr.Dataset) -> Figure:
    """A panel per array size."""
    figure, panels = new_figure(1, data.sizes["antennas"], height_in=2.4)
    for antennas, axes in zip(data["antennas"].values, panels, strict=True):
        for group, look in zip(data["group_size"].values, cycle(_LOOKS)):
            counts = data["candidates"].sel(antennas=antennas, group_size=group).dropna("selected")
            axes.semilogy(counts["selected"], counts, **Look(f"$G$ = {group}", *look).keywords)
        if antennas == 64:
            mark_papers_points(axes, [32] * len(_STATED), _STATED)
        axes.set(title=f"$N$ = {antennas}", xlabel="Selected antennas $K$")
    panels[0].set_ylabel("Candidate subarrays")
    return finish(figure, data, "Exact counts; no trials.", name="subarray_counts", columns=3)
