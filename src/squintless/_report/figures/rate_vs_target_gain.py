"""Rate against the weakest target's gain: max-rate and the paper's trade-off."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from squintless._report.statistics import ratio_interval
from squintless._report.style import RATE_LABEL, SCHEMES, curve, finish, new_figure

CAPTION = (
    "Rate against the mean gain toward the weakest target, as the trade-off goes from "
    "communications (left) to sensing (right). Max-rate takes each link's compensated gains as "
    "its floors. The lower panel is its rate gain on the same links."
)


def draw(data: xr.Dataset) -> Figure:
    """The two trade-off curves, and their paired ratio."""
    figure, (curves, paired) = new_figure(2, height_in=3.9, sharex=True, height_ratios=[2, 1])
    weakest_db = 10 * np.log10(data.target_gain.min("target").mean("trial"))
    for scheme in data.scheme.values:
        rates = data.spectral_efficiency.sel(scheme=scheme).dropna("tradeoff")
        gains_db = weakest_db.sel(scheme=scheme, tradeoff=rates.tradeoff)
        curve(curves, rates, SCHEMES[scheme], gains_db)
    both = data.spectral_efficiency.dropna("tradeoff")
    ratios = ratio_interval(
        *both.sel(scheme=["max_rate", "best_compensated"]).values.swapaxes(0, 1)
    )
    mean, low, high = 100 * (np.array(ratios) - 1)
    gains_db = weakest_db.sel(scheme="max_rate", tradeoff=both.tradeoff)
    paired.plot(gains_db, mean, **SCHEMES["max_rate"].keywords)
    paired.fill_between(gains_db, low, high, color=SCHEMES["max_rate"].colour, alpha=0.15, lw=0)
    curves.set_ylabel(RATE_LABEL)
    paired.set(xlabel="Gain toward the weakest target (dB)", ylabel="Rate gain (%)", ylim=(0, None))
    note = "$N$ = {antennas}, $K$ = {selected}, $G$ = {group_size}, SNR {snr_db:g} dB."
    return finish(figure, data, note.format(**data.attrs), extension=True)
