"""The learned selector beside every other."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.style import (
    RATIO_LABEL,
    SELECTORS,
    TEST_SNR_LABEL,
    curve,
    finish,
    new_figure,
)

CAPTION = (
    "Selectors on the same unseen scenes and noise, given one subcarrier (top) or all of them "
    "(bottom). The rate ratio is the chosen subarray's true rate over the best one's. The denoised "
    "input is the channel cut to as many modes as it has paths, with steering vectors fitted to "
    "the target responses; the learned selector uses the same fit. Rescoring rates the network's "
    "shortlist on the denoised input. The fixed and random subarrays use no input."
)


def draw(data: xr.Dataset) -> Figure:
    """A panel for each input."""
    figure, panels = new_figure(2, height_in=5.0, sharex=True, sharey=True)
    for axes, given in zip(panels, ("one_subcarrier", "all_subcarriers"), strict=True):
        shown = data["rate_ratio"].isel(selector=data["input"].isin([given, "none"]).values)
        for name in shown["selector"].values:
            curve(axes, shown.sel(selector=name), SELECTORS[name.removesuffix("_one_subcarrier")])
        axes.set(title=f"Input: {given.replace('_', ' ')}", ylabel=RATIO_LABEL)
    panels[-1].set_xlabel(TEST_SNR_LABEL)
    note = f"Unseen scenes; shortlist of {data.attrs['shortlist']}"
    return finish(figure, data, note, extension=True)
