"""The timing and verdict tables, as rows that become CSV, LaTeX, HTML or Markdown."""

from collections import Counter
from typing import Any

import xarray as xr

from squintless._report.claims import Claims
from squintless._report.rate_claims import METHODS
from squintless._report.sweep import HOLDS_IN
from squintless._report.table import Table
from squintless._report.verdicts import RANKED
from squintless._report.wording import listed, shown

#: The paper's Tables I and II in seconds, (search, CNN), for N = 16 on its authors' hardware.
_PAPER_SECONDS = {
    "selected": {
        2: (0.287, 0.037),
        3: (1.876, 0.037),
        4: (22.270, 0.037),
        5: (67.946, 0.037),
        6: (116.463, 0.037),
        7: (184.378, 0.037),
        8: (269.441, 0.038),
    },
    "group_size": {1: (269.441, 0.037), 2: (20.865, 0.037), 4: (0.328, 0.037)},
}
_PAPER_ANTENNAS = 16
_TIMED = {"algorithm_1": "Algorithm 1", "search": "Search", "cnn": "CNN"}
#: For each verdict, the words for one claim and for several.
_TALLIED = dict(
    zip(
        RANKED,
        [
            ("is reproduced", "are reproduced"),
            ("points the same way at another size", "point the same way at another size"),
            ("shows no effect", "show no effect"),
            ("is not reproduced", "are not reproduced"),
            ("is not comparable", "are not comparable"),
        ],
        strict=True,
    )
)


def _median_and_spread(times: xr.DataArray, selector: str) -> list[str]:
    if selector not in times["selector"]:
        return ["", ""]
    low, median, high = times.sel(selector=selector).quantile([0.25, 0.5, 0.75]).values
    return [f"{1e3 * seconds:.2f}" for seconds in (median, high - low)]


def timing_conditions(data: xr.Dataset) -> str:
    """What was timed, and on what. Both tables share it."""
    attrs, cnn = data.attrs, "does not fit this input"
    if "cnn_device" in attrs:
        size = f"{attrs['cnn_filters']} filters, {attrs['cnn_device'].upper()}"
        cnn = f"({size}) is one pass, with no beamformer"
    return (
        f"The times are for selecting from {attrs['antennas']} antennas, at scale "
        f"{attrs['scale']}. Ours are the median and interquartile range (IQR) of "
        f"{data.sizes['repeat']} scenes, with all cases of both tables taking turns, on "
        f"{attrs['hardware']}. Algorithm 1 designs a beamformer for every candidate, as the paper "
        "does, on one thread. Our search is exact, but in a large codebook an upper bound on the "
        "rate rules most candidates out before they are scored. Both include the decomposition "
        f"and the winner's beamformer; the CNN {cnn}. Threads for our search and the CNN: "
        f"{attrs['threads']}. The paper's times are from other hardware, with its CNN on a GPU."
    )


def timing_table(data: xr.Dataset) -> Table:
    """Our median times and their spread, beside the paper's."""
    axis = str(data["seconds"].dims[-1])
    by_size, attrs = axis == "selected", data.attrs
    paper = _PAPER_SECONDS[axis] if attrs["antennas"] == _PAPER_ANTENNAS else {}
    rows = []
    for value in data[axis].values.tolist():
        point = data.sel({axis: value})
        ours = [cell for name in _TIMED for cell in _median_and_spread(point["seconds"], name)]
        theirs = [f"{1e3 * seconds:.0f}" for seconds in paper.get(value, ())] or ["", ""]
        rows.append([str(value), f"{point['candidates']:.0f}", *ours, *theirs])
    caption = f"The paper's Table {'I' if by_size else 'II'}. {timing_conditions(data)}"
    times = [f"{what}, {kind} (ms)" for what in _TIMED.values() for kind in ("ours", "IQR")]
    times += [f"{what}, paper's hardware (ms)" for what in ("Search", "CNN")]
    header = ["K" if by_size else "G", "Candidates", *times]
    return Table(caption, header, rows, "rr" + "p{1.35cm}" * len(times))


def part_cells(part: dict[str, Any]) -> list[str]:
    """A measurement's label, the paper's value, ours, its interval, and its own verdict."""
    style = part["style"]
    interval = " to ".join(shown(end, style) for end in part["interval"] or ())
    paper = shown(part["paper"], style).replace(".0%", "%")
    ours = shown(part["measured"], style)
    label = f"{part['method']}: {part['label']}" if "method" in part else part["label"]
    return [label, paper, ours, interval, part["verdict"] or "context"]


def other_verdicts(claim: dict[str, Any]) -> dict[str, str]:
    """The verdicts that stand beside a claim's own, by the words that introduce them."""
    second = claim.get("second_reading")
    return {f"with {second['training_scenes']} scenes": second["verdict"]} if second else {}


def by_kind(claims: Claims) -> tuple[Claims, Claims]:
    """Those about rates, which have a verdict for each method, and the others."""
    rates = {name: claim for name, claim in claims.items() if "verdicts" in claim}
    return rates, {name: claim for name, claim in claims.items() if name not in rates}


def summary(claims: Claims) -> str:
    """The tally of the verdicts, in a sentence for each kind of claim."""
    rates, others = by_kind(claims)
    held = Counter(claim.get("holds_in") for claim in rates.values())
    verdicts, sentences = Counter(claim["verdict"] for claim in others.values()), []
    if counts := [(held[word], word) for word in HOLDS_IN if held[word]]:
        (count, word), *rest = counts
        first = f"{count} {'holds' if count == 1 else 'hold'} in {word} of our readings"
        shares = listed([first, *(f"{count} in {word}" for count, word in rest)])
        sentences.append(f"Of the paper's {len(rates)} claims about rates, {shares}.")
    if tally := [f"{verdicts[v]} {_TALLIED[v][verdicts[v] > 1]}" for v in RANKED if verdicts[v]]:
        sentences.append(
            f"Of its {len(others)}{' other' if rates else ''} claims, {listed(tally)}."
        )
    return " ".join(sentences)


def share_of_readings(claim: dict[str, Any]) -> str:
    """How often a rate claim holds, and how often it at least points the paper's way."""
    if claim.get("share_of_readings") is None:
        return "It was not swept."
    count = claim["readings"]
    held, same = (
        round(count * claim[key]) for key in ("share_of_readings", "share_same_direction")
    )
    direction = f" The direction is the paper's in {same}." if same > held else ""
    return f"It holds in {held} of {count}.{direction}"


def rate_claims_table(claims: Claims) -> Table:
    """A row per rate claim: how often it holds, and each method at the default reading."""
    rows = [
        [
            claim["claim"],
            f"{claim.get('holds_in', '').capitalize()}. {share_of_readings(claim)}".lstrip(". "),
            *(f"{claim['verdicts'][m].capitalize()}. {claim['findings'][m]}" for m in METHODS),
        ]
        for claim in by_kind(claims)[0].values()
    ]
    header = ["The paper says", "Holds in which readings"]
    header += [f"Default reading, {method}" for method in METHODS]
    return Table("The paper's claims about rates.", header, rows, "llll")


def other_claims_table(claims: Claims) -> Table:
    """A row for each of the others."""
    rows = []
    for claim in by_kind(claims)[1].values():
        more = (f"; {words}, {verdict}" for words, verdict in other_verdicts(claim).items())
        rows.append([claim["claim"], finding(claim), claim["verdict"] + "".join(more)])
    return Table(
        "The paper's other claims.", ["The paper says", "We found", "Verdict"], rows, "lll"
    )


def finding(claim: dict[str, Any]) -> str:
    """What we found under each reading. A file with no ``found`` gives its judged measurements."""
    if "found" not in claim:
        judged = (part_cells(part) for part in claim["parts"] if part["verdict"])
        return "; ".join(f"{label}: {ours}" for label, _, ours, *_ in judged) or claim["reason"]
    found: str = claim["found"]
    if second := claim.get("second_reading"):
        more = second["found"]
        found += f" With {second['training_scenes']} scenes, {more[0].lower()}{more[1:]}"
    return found


def all_parts(claim: dict[str, Any]) -> list[dict[str, Any]]:
    """A claim's measurements, then those of its second reading."""
    second = claim.get("second_reading", {"parts": []})
    more = [
        part | {"label": f"{second['training_scenes']} scenes: {part['label']}"}
        for part in second["parts"]
    ]
    return [*claim["parts"], *more]


def claims_table(claims: Claims, scale: str) -> Table:
    """A row per measurement."""
    rows = [
        [name, *part_cells(part)] for name, claim in claims.items() for part in all_parts(claim)
    ]
    header = ["Claim", "Measurement", "Paper", "Ours", "95% interval", "Verdict"]
    return Table(f"The paper's claims, measured at scale {scale}.", header, rows, "lp{6cm}rrrl")
