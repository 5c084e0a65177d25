"""Each rate claim's measurements under all readings, beside the paper's value."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squintless._report.claims import TITLES
from squintless._report.rate_claims import COMPENSATED, METHODS, PRINTED, RATE_CLAIMS
from squintless._report.style import BLUE, GREEN, GREY, finish, mark_papers_level, new_figure
from squintless._report.sweep import Reading, measurement_labels, readings
from squintless._report.verdicts import REPRODUCED, Part

CAPTION = (
    "Every measurement of a rate claim, with a dot for each reading of what the paper leaves open: "
    "the method, the band, the streams, the directions and, for the first two claims, the SNR. A "
    "dot is dark where the whole claim holds. Where the paper gives only a sign, or calls a gap "
    "small, its line is at zero."
)
_COLOURS = {PRINTED: GREEN, COMPENSATED: BLUE}
_GOLDEN = (5**0.5 - 1) / 2


def draw(data: xr.Dataset) -> Figure:
    """A panel per measurement, with a row per method."""
    strips = []
    for name in RATE_CLAIMS:
        if judged := [(reading, parts) for reading, parts in readings(name, data) if parts]:
            for index, label in enumerate(measurement_labels(name, judged[0][1])):
                measured = [(reading, parts[index]) for reading, parts in judged]
                strips.append((f"{TITLES[name]}\n{label}", measured))
    rows = -(-len(strips) // 3) or 1
    figure, panels = new_figure(rows, 3, height_in=0.7 + 0.95 * rows, wide=True, sharey=True)
    for axes, (title, measured) in zip(panels, strips, strict=False):
        _draw_strip(axes, measured)
        lines = (textwrap.shorten(line, 56, placeholder=" ...") for line in title.splitlines())
        axes.set_title("\n".join(lines), fontsize=7, loc="left")
    for axes in panels[len(strips) :]:
        axes.remove()
    for label, alpha in (("The claim holds", 1), ("It does not", 0.25)):
        figure.axes[0].plot([], [], "o", color=GREY, alpha=alpha, ms=3, mew=0, label=label)
    return finish(figure, data, "All values are in percent.", columns=3, intervals=False)


def _draw_strip(axes: Axes, measured: list[tuple[Reading, Part]]) -> None:
    for row, method in enumerate(METHODS):
        own = [(each, part) for each, part in measured if each["method"] == method]
        values = np.array([100 * part.estimate.value for _, part in own])
        holds = np.array([each["verdict"] == REPRODUCED for each, _ in own], bool)
        heights = row + 0.7 * (np.arange(len(own)) * _GOLDEN % 1 - 0.5)
        for chosen, alpha in ((~holds, 0.25), (holds, 1)):
            look: dict[str, Any] = {"color": _COLOURS[method], "alpha": alpha, "ms": 2.4, "mew": 0}
            axes.plot(values[chosen], heights[chosen], "o", **look)
    paper = measured[0][1].paper
    mark_papers_level(axes, x=100 * paper if isinstance(paper, float) else 0.0)
    axes.set(yticks=range(len(METHODS)), yticklabels=METHODS, ylim=(len(METHODS) - 0.5, -0.5))
    axes.grid(axis="y", visible=False)
