"""Figure 7."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import PAIRED, rate_plot

CAPTION = (
    "The paper's Figure 7: rate against the number of RF chains. With a chain for every "
    "selected antenna, the compensated design equals its digital target. The full array is far "
    "above, on a scale of its own. " + PAIRED
)


def draw(data: xr.Dataset) -> Figure:
    """The rate against the number of RF chains."""
    return rate_plot(data, "se_vs_rf_chains", "RF chains", full_apart=True)
