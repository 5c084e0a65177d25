"""Figure 5."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rate_claims import COMPENSATION_GAIN
from squintless._report.rates import (
    BEST,
    FULL,
    UNCOMPENSATED,
    finish_rates,
    is_the_papers,
    mean_curves,
    relative_curves,
)
from squintless._report.style import OWN, mark_papers_level, new_figure

CAPTION = (
    "The paper's Figure 5: rate against SNR. The subarrays' curves would merge in the upper "
    "panels, so only two are drawn there. The lower panels compare them all, trial by trial. The "
    "paper puts the best subarray with compensation 15% above zero there, and a random one above "
    "zero too. Each SNR picks its own subarray."
)


def draw(data: xr.Dataset) -> Figure:
    """A column per array size: the rates, and their paired comparison."""
    sizes, schemes = data["antennas"].values, data["scheme"].values.tolist()
    figure, panels = new_figure(2, len(sizes), height_in=4.2, wide=len(sizes) > 1, sharex=True)
    ours = (FULL, BEST, "random_uncompensated")
    apart = [name for name in schemes if name in ours or name.startswith(OWN)]
    for antennas, upper, lower in zip(sizes, panels, panels[len(sizes) :], strict=False):
        rates = data["spectral_efficiency"].sel(antennas=antennas)
        mean_curves(upper, rates.sel(scheme=apart))
        relative_curves(lower, rates, UNCOMPENSATED)
        if is_the_papers(data, "se_vs_snr"):
            mark_papers_level(lower, y=100 * COMPENSATION_GAIN)
        upper.set_title(f"$N$ = {antennas}")
        lower.set_xlabel("SNR (dB)")
        if data.sizes["snr_db"] <= 8:
            lower.set_xticks(data["snr_db"].values.round())
    return finish_rates(figure, data, "se_vs_snr")
