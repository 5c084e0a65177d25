"""A comparison: every scheme's rate, above its paired difference from the first."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squintless._report import style
from squintless._report.style import Look

_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.WINE, style.ORANGE, style.INDIGO)
_MARKERS, _LINES = "osD^vPX", ("-", "--", "-.", ":")


def _looks(result: xr.Dataset) -> Iterator[Look]:
    names = (style.plain(str(name)) for name in result["scheme"].values)
    return map(
        Look, names, cycle((*_COLOURS, style.SKY, style.GREY)), cycle(_MARKERS), cycle(_LINES)
    )


def draw_comparison(result: xr.Dataset) -> Figure:
    """Against SNR if there are several, and else as the distribution over links."""
    result, looks = result.dropna("link", subset=["spectral_efficiency"]), list(_looks(result))
    with mpl.rc_context(style.RC):
        figure = Figure(
            figsize=(style.COLUMN_WIDTH_IN, 4.2 + 0.1 * len(looks)), layout="constrained"
        )
        upper, lower = figure.subplots(2, height_ratios=(4, 3), sharex="snr_db" in result.dims)
        (_against_snr if "snr_db" in result.dims else _over_links)(upper, lower, result, looks)
        columns = 2 if max(len(look.label) for look in looks) < 30 else 1
        figure.legend(handles=list(upper.lines), loc="outside lower center", ncols=columns)
        links, at = result.sizes["link"], result.attrs.get("snr_db")
        note = f"{links:,} link{'s' * (links != 1)}" + ("" if at is None else f" at {at:g} dB")
        figure.suptitle(note + ", paired 95% intervals" * (links > 1), fontsize=7)
    return figure


def _against_snr(upper: Axes, lower: Axes, result: xr.Dataset, looks: list[Look]) -> None:
    result = result.sortby("snr_db")
    for index, look in enumerate(looks):
        one = result.isel(scheme=index)
        upper.plot(one["snr_db"], one["mean_rate"], **look.keywords)
        lower.plot(one["snr_db"], one["difference"], **look.keywords)
        ends = one["difference_low"], one["difference_high"]
        lower.fill_between(one["snr_db"], *ends, color=look.colour, alpha=0.15, linewidth=0)
    upper.set_ylabel(style.RATE_LABEL)
    lower.set(xlabel="SNR (dB)", ylabel=f"Difference from\n{looks[0].label} (bit/s/Hz)")


def _over_links(upper: Axes, lower: Axes, result: xr.Dataset, looks: list[Look]) -> None:
    count = result.sizes["link"]
    for index, look in enumerate(looks):
        one = result.isel(scheme=index)
        rates = np.sort(one["spectral_efficiency"].values)
        steps: dict[str, Any] = {
            "drawstyle": "steps-post",
            "markevery": slice(1, None, max(1, count // 8)),
        }
        upper.plot([rates[0], *rates], np.arange(count + 1) / count, **steps, **look.keywords)
        lower.plot([one["difference_low"], one["difference_high"]], [index] * 2, color=look.colour)
        lower.plot(one["difference"], index, **look.keywords)
    upper.set(xlabel=style.RATE_LABEL, ylabel="Cumulative share of links")
    lower.axvline(0, color=style.GREY, linewidth=0.6, zorder=1.6)
    lower.set(xlabel=f"Mean difference from {looks[0].label} (bit/s/Hz)", yticks=[])
    lower.set_ylim(len(looks) - 0.5, -0.5)
