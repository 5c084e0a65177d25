"""Figure 5."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import PAIRED, paired_curves, setup_note
from squintless._report.style import finish, new_figure

CAPTION = f"The paper's Figure 5: rate against SNR. Each SNR picks its own subarray. {PAIRED}"


def draw(data: xr.Dataset) -> Figure:
    """A row per array size: the rates, and their paired differences."""
    sizes = data["antennas"].values
    figure, panels = new_figure(len(sizes), 2, height_in=1.2 + 1.75 * len(sizes), sharex=True)
    for antennas, left, right in zip(sizes, panels[::2], panels[1::2], strict=True):
        paired_curves(left, right, data["spectral_efficiency"].sel(antennas=antennas))
        for axes in (left, right):
            axes.set_title(f"$N$ = {antennas}")
    for axes in panels[-2:]:
        axes.set_xlabel("SNR (dB)")
    return finish(figure, data, setup_note(data, "se_vs_snr"))
