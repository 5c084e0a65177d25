"""Figure 6."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rate_claims import REVERSAL_SELECTED
from squintless._report.rates import PAIRED, UNCOMPENSATED, finish_rates, is_the_papers, rate_plot
from squintless._report.style import mark_papers_level

CAPTION = (
    "The paper's Figure 6: rate against the number of selected antennas. A subarray with "
    f"fewer antennas than the configured RF chains has one chain per antenna. {PAIRED} In the "
    "paper, a random subarray with compensation is above zero there up to K = 10, and then below."
)


def draw(data: xr.Dataset) -> Figure:
    """The rate against K."""
    figure, (_, lower) = rate_plot(data, "Selected antennas $K$", UNCOMPENSATED)
    if is_the_papers(data, "se_vs_selected", antennas=64):
        mark_papers_level(lower, x=REVERSAL_SELECTED)
    return finish_rates(figure, data, "se_vs_selected")
