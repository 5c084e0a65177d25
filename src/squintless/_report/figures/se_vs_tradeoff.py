"""Figure 9."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import scheme_curves, setup_note
from squintless._report.style import RATE_LABEL, finish, new_figure

CAPTION = (
    "The paper's Figure 9: rate against the trade-off, from sensing only (0) to communications "
    "only (1). The lower panel, which the paper lacks, shows what the targets receive. With one "
    "RF chain per antenna, the compensated and digital curves of the best subarray coincide."
)


def draw(data: xr.Dataset) -> Figure:
    """The rate above, and the mean gain toward the targets below."""
    figure, (upper, lower) = new_figure(2, height_in=4.9, sharex=True, height_ratios=[3, 2])
    scheme_curves(upper, data["spectral_efficiency"])
    scheme_curves(lower, data["target_gain"].mean("target"))
    upper.set_ylabel(RATE_LABEL)
    lower.set(xlabel=r"Trade-off $\varepsilon$", ylabel="Mean target gain (linear)")
    return finish(figure, data, setup_note(data, "se_vs_tradeoff"))
