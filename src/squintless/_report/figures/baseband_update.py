"""What the update (26)-(28) does alone."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from squintless._report.configuration import configuration
from squintless._report.statistics import ratio_interval
from squintless._report.style import BLACK, BLUE, GREEN, Look, finish, new_figure

CAPTION = (
    "The paper's baseband update (26)-(28), switched on against off with the subarray, the "
    "steering and the start unchanged. On the left Algorithm 1 stops at the first round that does "
    "not help, as everywhere else; on the right it must go on. With a chain per antenna, "
    "compensated starts from the DFT and printed from random phases."
)
_LOOKS = {
    "compensated": Look("Compensated: steered at each subcarrier", BLUE, "o"),
    "printed": Look("Printed: steered at the carrier", GREEN, "D", "--"),
}
_ROWS = {"spectral_efficiency": "Rate", "target_gain": "Target gain"}


def draw(data: xr.Dataset) -> Figure:
    """The paired change in rate and in target gain, with a column for each way of stopping."""
    figure, panels = new_figure(2, 2, height_in=4.0, sharex=True)
    config, data = configuration(data), data.sortby("rf_chains")
    chains, rounds = data["rf_chains"].values, config["baseband_update"]["forced_rounds"]
    titles = {"no improvement": "Our stopping rule", "forced rounds": f"{rounds} rounds"}
    for column, (stop, title) in enumerate(titles.items()):
        for axes, (name, label) in zip(panels[column::2], _ROWS.items(), strict=True):
            axes.axhline(0, color=BLACK, linewidth=0.6)
            for method, look in _LOOKS.items():
                pair = data[name].sel(stop=stop, design=method, update=["on", "off"])
                ratios = ratio_interval(*pair.transpose("update", "trial", "rf_chains").values)
                mean, low, high = 100 * (np.array(ratios) - 1)
                axes.plot(chains, mean, **look.keywords)
                axes.fill_between(chains, low, high, color=look.colour, alpha=0.15, linewidth=0)
            axes.set_ylabel("" if column else f"{label}: change from\nupdate off (%)")
        panels[column].set_title(title)
        panels[column + 2].set(xlabel="RF chains", xticks=chains)
    note = "$N$ = {antennas}, $K$ = {selected}, $G$ = {group_size}, {snr_db:g} dB."
    return finish(figure, data, note.format(**config["system"]), columns=1)
