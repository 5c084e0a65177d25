"""Figure 5."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import scheme_curves, setup_note
from squintless._report.style import RATE_LABEL, finish, new_figure

CAPTION = (
    "The paper's Figure 5: rate against SNR. Each SNR picks its own subarray. The right-hand "
    "panels show each subarray scheme's shortfall from the best compensated one in the same "
    "trials, where the paired intervals are far narrower."
)


def draw(data: xr.Dataset) -> Figure:
    """A row per array size: the rates, and their paired differences."""
    sizes = data["antennas"].values
    figure, panels = new_figure(len(sizes), 2, height_in=1.2 + 1.6 * len(sizes), sharex=True)
    for antennas, left, right in zip(sizes, panels[::2], panels[1::2], strict=True):
        rates = data["spectral_efficiency"].sel(antennas=antennas)
        scheme_curves(left, rates)
        best = rates.sel(scheme="best_compensated", drop=True)
        scheme_curves(right, rates.drop_sel(scheme="full_digital") - best)
        left.set(title=f"$N$ = {antennas}", ylabel=RATE_LABEL)
        right.set(title=f"$N$ = {antennas}", ylabel="Difference (bit/s/Hz)")
    for axes in panels[-2:]:
        axes.set_xlabel("SNR (dB)")
    return finish(figure, data, setup_note(data, "se_vs_snr"))
