"""The sweep in words: for each rate claim its verdicts, its range and its closest setting."""

from collections import Counter
from typing import Any

from squintless._report.claims import Claims
from squintless._report.sweep import directions_label
from squintless._report.table import Table
from squintless._report.tables import shown
from squintless._report.verdicts import REPRODUCED, VERDICTS


def _place(setting: dict[str, Any]) -> str:
    streams = setting["streams"]
    return f"{directions_label(setting['angle_range'])}, {streams} stream{'s' * (streams > 1)}"


def _verdicts(settings: list[dict[str, Any]]) -> str:
    """How many settings give each verdict, and which reproduce if only some do."""
    tally = Counter(setting["verdict"] for setting in settings)
    counts = ", ".join(f"{tally[verdict]} {verdict}" for verdict in VERDICTS if tally[verdict])
    if tally[REPRODUCED] in (0, len(settings)):
        return counts
    widths: dict[str, list[str]] = {}
    for setting in settings:
        if setting["verdict"] == REPRODUCED:
            widths.setdefault(_place(setting), []).append(f"{setting['relative_bandwidth']:.0%}")
    swept = len({setting["relative_bandwidth"] for setting in settings})
    places = (
        place + f" at {', '.join(shares)}" * (len(shares) < swept)
        for place, shares in widths.items()
    )
    return f"{counts}. Reproduced with {'; '.join(places)}"


def _row(name: str, claim: dict[str, Any]) -> list[str]:
    row, closest = [name, _verdicts(claim["settings"])], claim["closest"]
    if not closest:
        return [*row, "", ""]
    columns = zip(*(s["measured"] for s in claim["settings"] if s["measured"]), strict=True)
    spans = (f"{shown(min(seen), 'percent')} to {shown(max(seen), 'percent')}" for seen in columns)
    values = " and ".join(shown(value, "percent") for value in closest["measured"])
    where = f"{_place(closest)}, a {closest['relative_bandwidth']:.0%} band"
    return [*row, "; ".join(spans), f"{where}: {values} ({closest['verdict']})"]


def sweep_table(claims: Claims) -> Table:
    """A row per swept claim. Values come in the order of the claim's judged measurements."""
    caption = (
        "The rate claims again, over range of directions, stream count and bandwidth (as a share "
        "of the carrier). Values are in the order of each claim's measurements above. The closest "
        "setting was picked after seeing the results, so it shows what could explain the paper's "
        "figure, and is no evidence of what its authors ran."
    )
    header = ["Claim", "Settings", "Range", "Closest setting, found after the fact"]
    rows = [_row(name, claim) for name, claim in claims.items() if "settings" in claim]
    return Table(caption, header, rows, "llll")
