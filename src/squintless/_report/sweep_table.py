"""The sweep as a table: each measurement's range, and how often its claim holds, by method."""

from collections.abc import Iterator
from typing import Any

from squintless._report.claims import Claims
from squintless._report.rate_claims import COMPENSATED, METHODS
from squintless._report.table import Table
from squintless._report.verdicts import REPRODUCED
from squintless._report.wording import shown


def _cells(claim: dict[str, Any], method: str, index: int) -> list[str]:
    """A file from before the method was a reading has only ``compensated``."""
    own = [s for s in claim["settings"] if s["measured"] and s.get("method", COMPENSATED) == method]
    if not own:
        return ["", ""]
    values = [setting["measured"][index] for setting in own]
    held = sum(setting["verdict"] == REPRODUCED for setting in own)
    ends = " to ".join(shown(end, "percent") for end in (min(values), max(values)))
    return [ends, "" if index else f"{held} of {len(own)}"]


def _rows(name: str, claim: dict[str, Any]) -> Iterator[list[str]]:
    numbered = [f"measurement {n + 1}" for n in range(len(claim["closest"]["measured"]))]
    for index, label in enumerate(claim.get("swept", {}).get("labels", numbered)):
        cells = (cell for method in METHODS for cell in _cells(claim, method, index))
        yield ["" if index else name, label, *cells]


def sweep_table(claims: Claims) -> Table:
    """A row per swept measurement. A claim's first also counts the readings in which it holds."""
    caption = (
        "The lowest and highest value of each measurement over all readings. To save time, the "
        "sweep has fewer trials and points than the figures, and its search designs fewer "
        "candidates."
    )
    header = ["Claim", "Measurement"]
    header += [f"{what}, {method}" for method in METHODS for what in ("Range", "Holds in")]
    rows = [row for name, c in claims.items() if c.get("closest") for row in _rows(name, c)]
    return Table(caption, header, rows, "llrrrr")
