"""MUSIC's direction error against SNR, beside the Cramér-Rao bound."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from squintless._report.statistics import mean_interval
from squintless._report.style import SCHEMES, finish, new_figure

CAPTION = (
    "Root-mean-square direction error of wideband MUSIC, with each subcarrier's own steering "
    "vectors and with the carrier's, beside the stochastic Cramér-Rao bound. SNR is one target's "
    "echo over the noise, per antenna, subcarrier and snapshot."
)


def draw(data: xr.Dataset) -> Figure:
    """The root of the mean square over trials and targets, on a logarithmic axis."""
    figure, (axes,) = new_figure()
    for scheme in data.scheme.values:
        squares = (data.direction_error.sel(scheme=scheme) ** 2).mean("target")
        power, _, upper = mean_interval(squares.values)
        # The interval is formed on the logarithm, which keeps it above zero.
        mean, spread = np.sqrt(power), np.exp((upper / power - 1) / 2)
        low, high = mean / spread, mean * spread
        look = SCHEMES[scheme]
        axes.plot(data.snr_db, mean, **look.keywords)
        axes.fill_between(data.snr_db, low, high, color=look.colour, alpha=0.15, linewidth=0)
    bound = np.sqrt((data.direction_bound**2).mean(["trial", "target"]))
    axes.plot(data.snr_db, bound, **SCHEMES["cramer_rao"].keywords)
    axes.set(xlabel="Echo SNR (dB)", ylabel="RMS direction error (degrees)", yscale="log")
    targets = ", ".join(f"{angle:g}°" for angle in data.target.values)
    note = "$N$ = {antennas}, {snapshots} snapshots".format(**data.attrs)
    return finish(figure, data, f"{note}, targets at {targets}.", extension=True)
