"""The sweep in words: each measurement's range, and each claim's verdicts and closest setting."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from squintless._io.text import counted
from squintless._report.claims import Claims
from squintless._report.sweep import directions_label
from squintless._report.table import Table
from squintless._report.verdicts import RANKED
from squintless._report.wording import listed, shown


def _verdicts(claim: dict[str, Any]) -> str:
    tally = Counter(setting["verdict"] for setting in claim["settings"])
    counts = listed(f"{tally[verdict]} {verdict}" for verdict in RANKED if tally[verdict])
    ours = ", with our compensation" if "verdict_on_our_method" in claim else ""
    closest = f" The closest has {_place(claim['closest'])}." if claim["closest"] else ""
    return f"{counts}{ours}.{closest}"


def _place(setting: dict[str, Any]) -> str:
    directions, streams = directions_label(setting["angle_range"]), setting["streams"]
    band = f"{100 * setting['relative_bandwidth']:g}% band"
    return f"{directions}, {counted(streams, 'stream')} and a {band}"


def _measurements(claim: dict[str, Any]) -> Iterator[list[str]]:
    """Each one's label, our value on the sweep's points, its range and its closest value."""
    headline = [part["label"] for part in claim["parts"] if part["verdict"]]
    swept = claim.get("swept", {"labels": None, "measured": None})
    columns = zip(*(s["measured"] for s in claim["settings"] if s["measured"]), strict=True)
    for index, seen in enumerate(columns):
        label = swept["labels"][index] if swept["labels"] else f"measurement {index + 1}"
        ours = swept["measured"] and swept["measured"][index]
        values = (ours, min(seen), max(seen), claim["closest"]["measured"][index])
        ours, low, high, closest = (shown(value, "percent") for value in values)
        yield [label if label in headline else f"{label} †", ours, f"{low} to {high}", closest]


def _rows(name: str, claim: dict[str, Any]) -> Iterator[list[str]]:
    if not claim["closest"]:
        yield [name, _verdicts(claim), "", "", "", ""]
        return
    first, *others = _measurements(claim)
    yield [name, _verdicts(claim), *first]
    yield from (["", "", *cells] for cells in others)


def sweep_table(claims: Claims) -> Table:
    """A row per swept measurement. A claim's first also has its verdicts and closest setting."""
    caption = (
        "The sweep repeats the rate claims over the range of directions, the stream count and the "
        "bandwidth. It designs fewer candidates, at fewer points than the figures. A † marks a "
        'measurement that therefore differs from the one above, and "Ours" is measured again on '
        "the sweep's points. The closest setting was picked after the fact, and is no evidence of "
        "what the authors ran."
    )
    header = ["Claim", "Settings", "Measurement", "Ours", "Range", "Closest"]
    rows = [row for name, c in claims.items() if "settings" in c for row in _rows(name, c)]
    return Table(caption, header, rows, "lllrrr")
