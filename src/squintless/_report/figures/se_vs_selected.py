"""Figure 6."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import PAIRED, rate_plot

CAPTION = (
    "The paper's Figure 6: rate against the number of selected antennas. A subarray with "
    "fewer antennas than the configured RF chains has one chain per antenna. " + PAIRED
)


def draw(data: xr.Dataset) -> Figure:
    """The rate against K."""
    return rate_plot(data, "se_vs_selected", "Selected antennas $K$")
