"""A comparison: each scheme's rate or objective, above its paired difference from the first."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from squintless._errors import SquintlessError
from squintless._io.text import counted
from squintless._report import style
from squintless._report.comparison_table import compared_by, statistics
from squintless._report.sizing_plot import draw_front, draw_points
from squintless._report.style import Look
from squintless._report.swept import axis_label, swept_dims

_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.WINE, style.ORANGE, style.INDIGO)
_MARKERS, _LINES = "osD^vPX", ("-", "--", "-.", ":")
_FAINT = 0.3


def _looks(result: xr.Dataset) -> Iterator[Look]:
    names = (style.plain(str(name)) for name in result["scheme"].values)
    return map(
        Look, names, cycle((*_COLOURS, style.SKY, style.GREY)), cycle(_MARKERS), cycle(_LINES)
    )


def draw_comparison(result: xr.Dataset) -> Figure:
    """Against the watts or what is swept, and else as the distribution over links."""
    failed = "keep_going" in result.attrs and bool(result["failed"].any())
    result = result.dropna("link", subset=["spectral_efficiency"], how="all")
    if not result.sizes["link"]:
        raise SquintlessError("No link has a rate, so there is nothing to plot.")
    looks, swept = list(_looks(result)), swept_dims(result["mean_rate"].dims)
    with mpl.rc_context(style.RC):
        numeric = all(result[d].dtype.kind in "if" and np.isfinite(result[d]).all() for d in swept)
        intervals = False
        if swept and "mean_bits_per_joule" in result:
            figure = draw_front(result, looks, swept)
        elif len(swept) > 2 or not numeric:
            figure = draw_points(result, looks, swept, _compared_label(result))
        elif swept:
            figure, intervals = _against(result, looks, *swept[::-1]), True
        else:
            figure, intervals = _figure(1, 2, looks), True
            upper, lower = figure.subplots(2, height_ratios=(4, 3))
            _over_links(upper, lower, result, looks)
        columns = 2 if max(len(look.label) for look in looks) < 30 else 1
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
        level, unit = ("power_dbm", "dBm") if "power_dbm" in result.attrs else ("snr_db", "dB")
        links, at = result.sizes["link"], result.attrs.get(level, ())
        note = counted(links, "link") + ("" if np.ndim(at) else f" at {at:g} {unit}")
        note += ", paired 95% intervals" if links > 1 and intervals else ""
        note += "\nEach scheme without the links on which it failed" if failed else ""
        figure.suptitle(note, fontsize=7)
    return figure


def _compared_label(result: xr.Dataset) -> str:
    if "objective_value" in result:
        return f"Objective, {result.attrs['objective']} (bit/s/Hz)"
    return style.RATE_LABEL


def _figure(columns: int, rows: int, looks: list[Look]) -> Figure:
    size = style.COLUMN_WIDTH_IN * (0.4 + 0.6 * columns), 1.6 + 1.3 * rows + 0.1 * len(looks)
    return Figure(figsize=size, layout="constrained")


def _against(
    result: xr.Dataset, looks: list[Look], along: str, beside: str | None = None
) -> Figure:
    """A row for each quantity, and a column for each value of a second swept dimension."""
    rows = {compared_by(result)[1]: _compared_label(result)}
    rows["difference"] = f"Difference from\n{looks[0].label} (bit/s/Hz)"
    if len(looks) == 1:
        del rows["difference"]
    if "varied" in result.attrs:
        rows |= {each.name: each.axis for each in statistics(result) if each.axis}
    parts = (
        [result]
        if beside is None
        else [result.isel({beside: i}) for i in range(result.sizes[beside])]
    )
    figure, heights = _figure(len(parts), len(rows), looks), [4] + [3] * (len(rows) - 1)
    grid = figure.subplots(
        len(rows), len(parts), sharex=True, sharey="row", squeeze=False, height_ratios=heights
    )
    for column, part in zip(grid.T, parts, strict=True):
        part = part.sortby(along)
        for (name, label), axes in zip(rows.items(), column, strict=True):
            for index, look in enumerate(looks):
                _draw_curve(axes, part.isel(scheme=index), name, along, look)
            axes.set_ylabel(label)
            axes.label_outer()
        if beside:
            column[0].set_title(
                f"{axis_label(beside, part[beside].attrs)}: {part[beside].item():g}"
            )
        column[-1].set_xlabel(axis_label(along, part[along].attrs))
    if "mean_believed_rate" in result and "mean_rate" in rows:
        grid[0, 0].plot([], [], color=style.GREY, alpha=_FAINT, label="Faint: as believed")
    if result[along].dtype.kind == "i":
        _tick_counts(grid[-1, 0], np.sort(result[along].values))
    return figure


def _draw_curve(axes: Axes, one: xr.Dataset, name: str, along: str, look: Look) -> None:
    axes.plot(one[along], one[name].where(np.isfinite(one[name])), **look.keywords)
    if name == "difference":
        ends = one["difference_low"], one["difference_high"]
        axes.fill_between(one[along], *ends, color=look.colour, alpha=0.15, linewidth=0)
    if name == "mean_rate" and "mean_believed_rate" in one:
        axes.plot(one[along], one["mean_believed_rate"], look.line, color=look.colour, alpha=_FAINT)


def _tick_counts(axes: Axes, counts: Any) -> None:
    """Counts that double are spaced evenly."""
    if len(counts) > 3 and (counts[2:] >= 2 * counts[1:-1]).all():
        axes.set_xscale("symlog", base=2, linthresh=counts[counts > 0][0], linscale=0.5)
    if len(counts) <= 12:
        axes.set_xticks(counts, [str(count) for count in counts])


def _over_links(upper: Axes, lower: Axes, result: xr.Dataset, looks: list[Look]) -> None:
    for index, look in enumerate(looks):
        one = result.isel(scheme=index)
        count = len(rates := np.sort(one[compared_by(result)[0]].dropna("link").values))
        steps: dict[str, Any] = {
            "drawstyle": "steps-post",
            "markevery": slice(1, None, max(1, count // 8)),
        }
        shares = np.linspace(0, 1, count + 1 if count else 0)
        upper.plot([*rates[:1], *rates], shares, **steps, **look.keywords)
        lower.plot([one["difference_low"], one["difference_high"]], [index] * 2, color=look.colour)
        lower.plot(one["difference"], index, **look.keywords)
    upper.set(xlabel=_compared_label(result), ylabel="Cumulative share of links")
    lower.axvline(0, color=style.GREY, linewidth=0.6, zorder=1.6)
    lower.set(xlabel=f"Mean difference from {looks[0].label} (bit/s/Hz)", yticks=[])
    lower.set_ylim(len(looks) - 0.5, -0.5)
