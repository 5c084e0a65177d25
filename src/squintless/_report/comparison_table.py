"""A comparison as a table, for the terminal and for LaTeX."""

import textwrap
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from squintless._io.atomic import write_text
from squintless._io.record import Record
from squintless._io.results import WRITERS, check_destination, write_result
from squintless._io.text import counted
from squintless._report.measures import MEASURES, Statistic
from squintless._report.table import Table

SUFFIXES = (*WRITERS, ".tex")


def statistics(result: Any) -> list[Statistic]:
    """Those that a comparison has, as a record or a Dataset."""
    return [s for measure in MEASURES.values() if (s := measure.over_links) and s.name in result]


def compared_by(result: Any) -> tuple[str, str]:
    """The variables of what the differences are of: each link's value, and its mean."""
    if "objective_value" in result:
        return "objective_value", "mean_objective"
    return "spectral_efficiency", "mean_rate"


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
    # What is compared comes first, and its differences after it.
    first, *others = sorted(statistics(result), key=lambda s: s.name != compared_by(result)[1])
    header += [first.title, "Difference", "95% interval", "Links won"]
    header += [*(statistic.title for statistic in others), "Time (ms)"]
    rows = []
    for *point, scheme in np.ndindex(*(result.sizes[dim] for dim in swept), len(names)):
        cell, places = (scheme, *point), dict(zip(swept, point, strict=True), scheme=scheme)
        row = [str(names[scheme]), *(f"{result[dim][places[dim]]:g}" for dim in swept)]
        mean, *more = (each.text(result[each.name][cell]) for each in (first, *others))
        row += [mean, *(_paired(result, cell) if scheme else ["", "", ""]), *more]
        milliseconds = 1e3 * result["seconds"][*(places[d] for d in result.fields["seconds"].dims)]
        rows.append([*row, f"{milliseconds:.{2 if milliseconds < 10 else 0}f}"])
    return Table(_caption(result, swept), header, rows, "l" + "r" * (len(header) - 1))


def _caption(result: Record, swept: list[str]) -> str:
    rates = result["spectral_efficiency"].reshape(result.sizes["link"], -1)
    links = counted((~np.isnan(rates)).any(axis=1).sum(), "link")
    paired, more = "Differences are paired", "more rate"
    if "objective_value" in result:
        paired, more = "Differences are of the objective and paired", "a higher objective"
    caption = (
        f"Mean rate in bit/s/Hz over {links}. {paired}, from {result['scheme'][0]}, and a link is "
        f"won with {more} than that. Time is per link."
    )
    if "users" in result.attrs:
        caption += (
            f" A link here is a drop of {result.attrs['users']} users, and its rate their sum."
        )
    if "users" in swept:
        caption += " With several users a link is a drop, and its rate their sum; there are fewer."
    caption += "".join(f" {each.note}" for each in statistics(result) if each.note)
    if "objective" in result.attrs:
        caption += (
            f" The objective, {result.attrs['objective']}, is scaled to the sum at equal rates."
        )
    return caption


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
