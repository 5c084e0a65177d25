"""Each selector's distance from the bound on the selection score."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import SCHEMES, curve, finish, new_figure

CAPTION = (
    "How far each selector's score falls below the Frank-Wolfe bound, which no subarray exceeds; "
    "the lower panel enlarges certified selection. The score measures communications alone, so "
    "the bound does not certify the joint design."
)


def draw(data: xr.Dataset) -> Figure:
    """The gap against ``K``, for every selector and for certified selection alone."""
    figure, (everyone, certified) = new_figure(2, height_in=3.9, sharex=True, height_ratios=[3, 2])
    gap = 100 * (1 - data.selection_score / data.selection_bound)
    for selector in data.selector.values:
        curve(everyone, gap.sel(selector=selector), SCHEMES[selector])
    curve(certified, gap.sel(selector="certified"), SCHEMES["certified"])
    for axes in (everyone, certified):
        axes.set_ylabel("Gap to the bound (%)")
    certified.set(xlabel="Selected antennas, $K$", xticks=data.selected.values, ylim=(0, None))
    note = "$N$ = {antennas}, $G$ = {group_size}, SNR {snr_db:g} dB.".format(**data.attrs)
    return finish(figure, data, note, extension=True, columns=3)
