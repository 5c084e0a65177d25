"""A comparison as a table, for the terminal and for LaTeX."""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from squintless._io.atomic import write_text
from squintless._io.record import Record
from squintless._io.results import WRITERS, check_destination, write_result
from squintless._io.text import counted
from squintless._report.failures import failure_count, failure_notes
from squintless._report.measures import MEASURES, Statistic
from squintless._report.sizing import SAME_RATE, admissible, on_front, verdict
from squintless._report.swept import axis_label, swept_dims, values_at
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


def comparison_table(result: Record) -> Table:
    """A row per scheme and swept value."""
    swept, names = swept_dims(result.fields["mean_rate"].dims), result["scheme"]
    header = ["Scheme", *(axis_label(dim, result.fields[dim].attrs) for dim in swept)]
    # What is compared comes first, and its differences after it.
    first, *others = sorted(statistics(result), key=lambda s: s.name != compared_by(result)[1])
    sized = "mean_bits_per_joule" in result
    paired = len(names) > 1 or not (sized or "left_out" in result)
    header += [first.title, *["Difference", "95% interval", "Links won"] * paired]
    header += ["Failed", "Paired"] * (failures := bool(failure_count(result)))
    header += [*(statistic.title for statistic in others), *["Front"] * sized, "Time (ms)"]
    if sized:
        marks = np.where(on_front(result), "yes", np.where(admissible(result), "", "misses"))
    rows = []
    for *point, scheme in np.ndindex(*(result.sizes[dim] for dim in swept), len(names)):
        cell, places = (scheme, *point), dict(zip(swept, point, strict=True), scheme=scheme)
        failed = result["failed"][:, *cell].sum() if failures else 0
        if "left_out" in result and np.isnan(result["mean_rate"][cell]) and not failed:
            continue
        row = [str(names[scheme]), *values_at(result, swept, point)]
        mean, *more = (each.text(result[each.name][cell]) for each in (first, *others))
        row += [mean, *(_paired(result, cell) if scheme else ["", "", ""] * paired)]
        if failures:
            row += [f"{failed:,}", f"{result['paired_links'][cell]:,}" if scheme else ""]
        row += more
        row += [str(marks[cell])] if sized else []
        milliseconds = 1e3 * result["seconds"][*(places[d] for d in result.fields["seconds"].dims)]
        rows.append([*row, f"{milliseconds:.{2 if milliseconds < 10 else 0}f}"])
    return Table(
        _caption(result, swept, differences=paired), header, rows, "l" + "r" * (len(header) - 1)
    )


def _caption(result: Record, swept: list[str], *, differences: bool) -> str:
    rates = result["spectral_efficiency"].reshape(result.sizes["link"], -1)
    links = counted((~np.isnan(rates)).any(axis=1).sum(), "link")
    paired, more = "Differences are paired", "more rate"
    if "objective_value" in result:
        paired, more = "Differences are of the objective and paired", "a higher objective"
    caption = f"Mean rate in bit/s/Hz over {links}. "
    if differences:
        caption += (
            f"{paired}, from {result['scheme'][0]}, and a link is won with {more} than that. "
        )
    if failure_count(result):
        caption += (
            "A scheme's means leave out the links on which it failed, so compare by the "
            "differences: each pairs only the links on which both schemes worked. "
        )
    caption += "Time is per link."
    if "mean_bits_per_joule" in result:
        caption += (
            f" A row is on the front if no other has its rate, to {SAME_RATE:.1%}, for fewer watts."
            " One that misses a limit on any link does not count."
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
    found = [
        textwrap.fill(each, 96, subsequent_indent="  ", break_on_hyphens=False)
        for each in (*failure_notes(result), *verdict(result))
    ]
    caption = textwrap.fill(table.caption, 96)
    return "\n".join([*legend, "", *lines, "", caption, *([""] if found else []), *found])


def write_comparison(result: Record, path: Path) -> None:
    """Write as a design is written, or as a LaTeX table."""
    check_destination(path, SUFFIXES)
    if path.suffix.lower() == ".tex":
        table = comparison_table(result)
        caption = " ".join([table.caption, *verdict(result)]).replace("--", "")
        write_text(path, replace(table, caption=caption).latex())
    else:
        write_result(result, path)
