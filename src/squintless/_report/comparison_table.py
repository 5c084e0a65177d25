"""A comparison as a table, for the terminal and for LaTeX."""

import textwrap
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from squintless._io.atomic import write_text
from squintless._io.record import Record
from squintless._io.results import WRITERS, check_destination, write_result
from squintless._report.table import Table

SUFFIXES = (*WRITERS, ".tex")
#: Columns that only some comparisons have.
_EXTRAS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "mean_believed_rate": ("Believed", "{:.4f}".format),
    "weighted_rate": ("Weighted sum", "{:.4f}".format),
    "mean_objective": ("Objective", "{:.4f}".format),
    "weakest_user_rate": ("Weakest user", "{:.4f}".format),
    "weakest_target_gain": (
        "Weakest target (dB)",
        lambda gain: f"{10 * np.log10(gain + 1e-30):z.1f}",
    ),
    "worst_angle_error_deg": ("Angle error (deg)", "{:#.2g}".format),
    "worst_ambiguity_db": ("Ghost (dB)", lambda db: f"{db:z.1f}" if db > -np.inf else "none"),
    "share_met": ("Limits met", "{:.0%}".format),
}


def swept_dims(dims: Sequence[Hashable]) -> list[str]:
    """Those of ``mean_rate``'s dimensions that are swept: the SNR, a varied option, or both."""
    return [str(dim) for dim in dims if dim != "scheme"]


def axis_label(name: str, attrs: Mapping[Any, Any]) -> str:
    """Of a swept dimension, with its unit."""
    label = "SNR" if name == "snr_db" else attrs["long_name"]
    return label if attrs["units"] == "1" else f"{label} ({attrs['units']})"


def comparison_table(result: Record) -> Table:
    """A row per scheme and swept value."""
    swept, names = swept_dims(result.fields["mean_rate"].dims), result["scheme"]
    header = ["Scheme", *(axis_label(dim, result.fields[dim].attrs) for dim in swept)]
    extras = {name: column for name, column in _EXTRAS.items() if name in result}
    header += ["Rate", "Difference", "95% interval", "Links won"]
    header += [*(title for title, _ in extras.values()), "Time (ms)"]
    rows = []
    for *point, scheme in np.ndindex(*(result.sizes[dim] for dim in swept), len(names)):
        cell, places = (scheme, *point), dict(zip(swept, point, strict=True), scheme=scheme)
        row = [str(names[scheme]), *(f"{result[dim][places[dim]]:g}" for dim in swept)]
        row += [
            f"{result['mean_rate'][cell]:.4f}",
            *(_paired(result, cell) if scheme else [""] * 3),
        ]
        row += [show(result[name][cell]) for name, (_, show) in extras.items()]
        milliseconds = 1e3 * result["seconds"][*(places[d] for d in result.fields["seconds"].dims)]
        rows.append([*row, f"{milliseconds:.{2 if milliseconds < 10 else 0}f}"])
    rates = result["spectral_efficiency"].reshape(result.sizes["link"], -1)
    links = int((~np.isnan(rates)).any(axis=1).sum())
    caption = (
        f"Mean rate in bit/s/Hz over {links:,} link{'s' * (links != 1)}. Differences are paired, "
        f"from {names[0]}, and a link is won with more rate than that. Time is per link."
    )
    if "users" in result.attrs:
        caption += (
            f" A link here is a drop of {result.attrs['users']} users, and its rate their sum."
        )
    if "users" in swept:
        caption += " With several users a link is a drop, and its rate their sum; there are fewer."
    if "mean_believed_rate" in result:
        caption += " Rates are on the true channel, beside what each scheme believed it had."
    if "worst_angle_error_deg" in result:
        caption += " The angle error is the median of the worst target's Cramér-Rao bound."
    if "worst_ambiguity_db" in result:
        caption += " The ghost is the median of each link's highest."
    if "objective" in result.attrs:
        caption += (
            f" The objective, {result.attrs['objective']}, is scaled to the sum at equal rates."
        )
    return Table(caption, header, rows, "l" + "r" * (len(header) - 1))


def _paired(result: Record, cell: Any) -> list[str]:
    low, high = result["difference_low"][cell], result["difference_high"][cell]
    interval = "" if np.isnan(low) else f"{low:+z.4f} to {high:+z.4f}"
    return [f"{result['difference'][cell]:+z.4f}", interval, f"{result['share_won'][cell]:.0%}"]


def comparison_text(result: Record) -> str:
    """The table in aligned columns, and what each scheme is."""
    table = comparison_table(result)
    rows = [table.header, *table.rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
    parts = zip(result["scheme"], result["search"], result["method"], strict=True)
    legend = [f"{name:<{first}}  {search} + {method}" for name, search, method in parts]
    return "\n".join([*legend, "", *lines, "", textwrap.fill(table.caption, 96)])


def write_comparison(result: Record, path: Path) -> None:
    """Write as a design is written, or as a LaTeX table."""
    check_destination(path, SUFFIXES)
    if path.suffix.lower() == ".tex":
        write_text(path, comparison_table(result).latex())
    else:
        write_result(result, path)
