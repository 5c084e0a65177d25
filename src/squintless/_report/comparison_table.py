"""A comparison as a table, for the terminal and for LaTeX."""

import textwrap
from collections.abc import Callable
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
    "weighted_rate": ("Weighted sum", "{:.4f}".format),
    "mean_objective": ("Objective", "{:.4f}".format),
    "weakest_user_rate": ("Weakest user", "{:.4f}".format),
    "weakest_target_gain": (
        "Weakest target (dB)",
        lambda gain: f"{10 * np.log10(gain + 1e-30):z.1f}",
    ),
    "share_met": ("Limits met", "{:.0%}".format),
}


def comparison_table(result: Record) -> Table:
    """A row per scheme and SNR."""
    swept, names = "snr_db" in result.sizes, result["scheme"]
    header = ["Scheme", *["SNR (dB)"] * swept, "Rate", "Difference", "95% interval", "Links won"]
    extras = {name: column for name, column in _EXTRAS.items() if name in result}
    header += [*(title for title, _ in extras.values()), "Time (ms)"]
    rows = []
    for point, scheme in np.ndindex(result.sizes.get("snr_db", 1), len(names)):
        cell = (scheme, point) if swept else scheme
        row = [str(names[scheme]), *([f"{result['snr_db'][point]:g}"] if swept else [])]
        row += [
            f"{result['mean_rate'][cell]:.4f}",
            *(_paired(result, cell) if scheme else [""] * 3),
        ]
        row += [show(result[name][cell]) for name, (_, show) in extras.items()]
        milliseconds = 1e3 * result["seconds"][scheme]
        rows.append([*row, f"{milliseconds:.{2 if milliseconds < 10 else 0}f}"])
    links = int(
        (~np.isnan(result["spectral_efficiency"].reshape(result.sizes["link"], -1)[:, 0])).sum()
    )
    caption = (
        f"Mean rate in bit/s/Hz over {links:,} link{'s' * (links != 1)}. Differences are paired, "
        f"from {names[0]}, and a link is won with more rate than that. Time is per link."
    )
    if "users" in result.attrs:
        caption += (
            f" A link here is a drop of {result.attrs['users']} users, and its rate their sum."
        )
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
