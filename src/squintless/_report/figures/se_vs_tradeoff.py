"""Figure 9."""

import xarray as xr
from matplotlib.figure import Figure

from squintless._report.rates import FULL, PAIRED, finish_rates, rate_plot
from squintless._report.style import SCHEMES

CAPTION = (
    "The paper's Figure 9: rate against the trade-off, from sensing only (0) to communications "
    "only (1). The wide grey line is the benchmark, the digital design. With an RF chain for each "
    "antenna, compensated equals it by construction, so it is drawn with half as many chains. "
    f"{PAIRED} The data also hold the full array and the targets' gains."
)
_LEFT_OUT = [FULL, "best_compensated", "random_printed", "random_uncompensated"]


def draw(data: xr.Dataset) -> Figure:
    """The subarrays beside their digital benchmark."""
    shown = data.drop_sel(scheme=_LEFT_OUT, errors="ignore")
    figure, panels = rate_plot(shown, r"Trade-off $\varepsilon$", "best_digital")
    for line in (line for axes in panels for line in axes.lines):
        if line.get_label() == SCHEMES["best_digital"].label:
            line.set(linewidth=4, linestyle="-", marker="", alpha=0.4, zorder=1.9)
    panels[-1].set_xticks([0, 0.25, 0.5, 0.75, 1])
    return finish_rates(figure, data, "se_vs_tradeoff")
