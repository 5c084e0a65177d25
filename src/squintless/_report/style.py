"""The look that every figure shares: size, type, and one colour and marker per scheme."""

from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squintless._report.headings import paper_number
from squintless._report.statistics import mean_interval

COLUMN_WIDTH_IN, PAGE_WIDTH_IN = 3.5, 7.16
RATE_LABEL = "Spectral efficiency (bit/s/Hz)"
RATIO_LABEL = "Rate ratio"
TEST_SNR_LABEL = "SNR of the selector's input (dB)"

# Okabe and Ito's palette, less its yellow, with a grey and a wine from Paul Tol's.
BLACK, GREY, WINE = "#000000", "#777777", "#882255"
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
VERMILION, ORANGE, PINK = "#D55E00", "#E69F00", "#CC79A7"
# From Paul Tol's muted palette.
INDIGO, TEAL, OLIVE = "#332288", "#44AA99", "#999933"
PURPLE, ROSE, FOREST = "#AA4499", "#CC6677", "#117733"

RC: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E2E2E2",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}


@dataclass(frozen=True)
class Look:
    """How one scheme is named and drawn, in every figure."""

    label: str
    colour: str
    marker: str
    line: str = "-"

    @property
    def keywords(self) -> dict[str, Any]:
        """Arguments for ``Axes.plot``."""
        return {
            "label": self.label,
            "color": self.colour,
            "marker": self.marker,
            "linestyle": self.line,
            "markerfacecolor": "none",
        }


SCHEMES = {
    "full_digital": Look("Full array, digital", BLACK, "x"),
    "best_digital": Look("Best, digital", GREY, "+", ":"),
    "communications_only": Look("Best, communications only", PINK, "*", ":"),
    "best_compensated": Look("Best, compensated", BLUE, "o"),
    "best_fewer_chains": Look("Best, compensated, fewer chains", BLUE, "o"),
    "best_printed": Look("Best, printed", GREEN, "D"),
    "best_uncompensated": Look("Best, uncompensated", VERMILION, "s"),
    "random_compensated": Look("Random, compensated", SKY, "^", "--"),
    "random_printed": Look("Random, printed", TEAL, "d", "--"),
    "random_uncompensated": Look("Random, uncompensated", ORANGE, "v", "--"),
    "compensated": Look("Compensated", BLUE, "o"),
    "max_rate": Look("Max-rate", WINE, "P"),
    "true_time_delay": Look("True time delay", FOREST, "d", "-."),
    "pe_altmin": Look("PE-AltMin", ROSE, "<"),
    "omp": Look("OMP", OLIVE, ">"),
    "search": Look("Best subarray", VERMILION, "s"),
    "certified": Look("Certified", WINE, "h"),
    "norm": Look("Norm-based", TEAL, "p"),
    "contiguous": Look("Contiguous", PURPLE, "v", "--"),
    "evenly_spaced": Look("Evenly spaced", INDIGO, "*", "--"),
    "random": Look("Random", SKY, "^", "--"),
    "selection_bound": Look("Bound", BLACK, "", ":"),
    "continuous": Look("Continuous phases", BLUE, "o"),
    "refined": Look("Refined on the grid", FOREST, "X"),
    "rounded": Look("Rounded, baseband refitted", ROSE, "3", "--"),
    "music_aware": Look("MUSIC, squint-aware", INDIGO, "H"),
    "music_unaware": Look("MUSIC, ignoring squint", ROSE, "4", "--"),
    "cramer_rao": Look("Cramér-Rao bound", BLACK, "", ":"),
}

#: Selectors that work from noisy input.
SELECTORS = {
    "learned": Look("Learned, network alone", BLUE, "o"),
    "learned_rescored": Look("Learned, with rescoring", SKY, "D"),
    "search": Look("Search, noisy input", VERMILION, "s"),
    "search_denoised": Look("Search, denoised input", ORANGE, "v", "--"),
    "cnn": Look("The paper's CNN, our build", GREEN, "^"),
    "fixed": Look("Best fixed subarray", PINK, "+", "-."),
    "random": Look("Random subarray", GREY, "x", ":"),
}

SPLITS = {
    "train": Look("Training batches, with dropout", BLACK, ".", ":"),
    "seen": Look("Training scenes, new noise", GREEN, "^"),
    "unseen": Look("New scenes", PINK, "o", "--"),
}

#: Starts the name of a user's scheme among ours: ``own 0: NAME``.
OWN = "own "
_OWN_COLOURS, _OWN_MARKERS = (WINE, INDIGO, OLIVE, TEAL, PURPLE), "PXhdp<>"


def plain(text: str) -> str:
    """A user's text as a label: no mathematics, and not hidden for its first character."""
    return (f" {text}" if text.startswith("_") else text).replace("$", r"\$")


def scheme_look(scheme: str) -> Look:
    """The look of one of our schemes, or of a user's."""
    if not scheme.startswith(OWN):
        return SCHEMES[scheme]
    number, _, name = scheme.removeprefix(OWN).partition(": ")
    colour, marker = (some[int(number) % len(some)] for some in (_OWN_COLOURS, _OWN_MARKERS))
    return Look(plain(name), colour, marker, "-.")


def new_figure(
    rows: int = 1, columns: int = 1, *, height_in: float = 2.9, wide: bool = False, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A figure one IEEE column wide, or two, and its panels in reading order."""
    mpl.rcParams.update(RC)
    size = PAGE_WIDTH_IN if wide else COLUMN_WIDTH_IN, height_in
    figure = Figure(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def curve(axes: Axes, values: xr.DataArray, look: Look, x: Any = None) -> None:
    """Plot the mean over ``trial`` along the other dimension, with its 95% interval."""
    (along,) = (dim for dim in values.dims if dim != "trial")
    x = values[along].values if x is None else np.asarray(x)
    band(axes, x, mean_interval(values.transpose("trial", along).values), look)


def band(axes: Axes, x: Any, estimate: Any, look: Look) -> None:
    """Plot a value, and shade from the low to the high end of its interval."""
    mean, low, high = estimate
    axes.plot(x, mean, **look.keywords)
    axes.fill_between(x, low, high, color=look.colour, alpha=0.15, linewidth=0)


def mark_papers_points(axes: Axes, x: Any, y: Any) -> None:
    """Values that the paper states."""
    axes.plot(x, y, "*", color=BLACK, markersize=6, mew=0, label="The paper's values", zorder=3)


def mark_papers_level(axes: Axes, *, x: float | None = None, y: float | None = None) -> None:
    """A value that the paper states, as a line across the panel."""
    look: dict[str, Any] = {"color": BLACK, "ls": (0, (1, 1)), "label": "The paper's value"}
    if x is not None:
        axes.axvline(x, **look)
    if y is not None:
        axes.axhline(y, **look)


def finish(
    figure: Figure,
    data: xr.Dataset,
    note: str = "",
    *,
    name: str = "",
    extension: bool = False,
    columns: int = 2,
    intervals: bool = True,
) -> Figure:
    """Add one legend below the panels, and state the scale and trial count above them.

    The ``name`` of one of the paper's figures adds its number there.
    """
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns *= 2 if figure.get_figwidth() > COLUMN_WIDTH_IN and name else 1
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
    kind = "Extension. " if extension else f"The paper's {paper_number(name)}. " if name else ""
    heading = f"{kind}Scale {data.attrs['scale']}"
    if "trial" in data.sizes:
        heading += f", {data.sizes['trial']} trials{', 95% intervals' if intervals else ''}"
    figure.suptitle(f"{heading}.\n{note}".strip(), fontsize=6.5, color="#444444")
    return figure
