"""Figure 7."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rate_claims import ENOUGH_CHAINS, OVER_RANDOM
from squintless._report.rates import BEST, PAIRED, finish_rates, is_the_papers, rate_plot
from squintless._report.style import mark_papers_points

CAPTION = (
    "The paper's Figure 7: rate against the number of RF chains. The full array is far above, on "
    f"a scale of its own. {PAIRED} The stars are where the paper's 9% and 27% put a random "
    "subarray with and without compensation."
)


def draw(data: xr.Dataset) -> Figure:
    """The rate against the number of RF chains."""
    figure, (_, lower) = rate_plot(data, "RF chains", BEST, full_apart=True)
    if is_the_papers(data, "se_vs_rf_chains", antennas=128, selected=8):
        below = [100 / (1 + lead) - 100 for lead in OVER_RANDOM]
        mark_papers_points(lower, [ENOUGH_CHAINS] * len(below), below)
    return finish_rates(figure, data, "se_vs_rf_chains")
