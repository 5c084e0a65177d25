"""claims.json: a computed verdict on each of the paper's claims."""

from typing import Any

from squintless._io.version import FORMAT_VERSION
from squintless._report.cnn_claims import CNN_CLAIMS, FEW_SCENES
from squintless._report.findings import FINDINGS
from squintless._report.other_claims import OTHER_CLAIMS, Data
from squintless._report.rate_claims import COMPENSATED, METHODS, RATE_CLAIMS, measure_rate_claim
from squintless._report.rate_context import rate_context
from squintless._report.sweep import sweep_fields
from squintless._report.theorem_claims import THEOREM_CLAIMS
from squintless._report.verdicts import NOT_COMPARABLE, Part, weakest

Claims = dict[str, dict[str, Any]]

STATEMENTS = {
    "compensation_gain": "Compensating for squint adds about 15% to the rate",
    "compensation_beats_selection": (
        "A random subarray with compensation beats the best subarray without it"
    ),
    "selection_wins_at_large_k": "From K = 10, the best subarray wins instead (N = 64)",
    "rate_grows_with_k": "Selecting more antennas raises the rate",
    "few_rf_chains": (
        "Compensated designs lose rate with fewer than 8 RF chains, and a random subarray gains "
        "from 6, even without compensation (N = 128)"
    ),
    "gain_over_random": (
        "The best compensated subarray is 9% above a compensated random one, and 27% above an "
        "uncompensated one (N = 128)"
    ),
    "candidate_counts": (
        "32 of 64 antennas give 1.83e18 choices, 6e9 in pairs and 12,870 in groups of 4"
    ),
    "grouping_saving": "Groups of 4 remove about 95% of the candidates (N = 16, K = 8)",
    "grouping_loss": "Groups of 4 cost 6% of the rate, or 11% without compensation",
    "tradeoff": (
        "The hybrid design follows the digital one closely, which meets the "
        "communications-only design at trade-off 1"
    ),
    "block_memory": "A search in B blocks needs about B times less memory",
    "array_gain": (
        "Theorem 1: the gain is greatest only at the squinted direction, and only for the best "
        "subarray"
    ),
    "complexity": "An iteration of the analog step costs at most the order of K^2 N_RF M N_ds",
    "cnn_accuracy": "The CNN reaches about 90% validation accuracy",
    "cnn_robustness": "At 10 dB the CNN is right 95% of the time, and the search about 10%",
    "cnn_rate": "On noisy input the CNN's rate is about 2% above the search's",
    "grouping_speedup": "Pairs make the search 11 times faster, and groups of 4 make it 630 times",
    "cnn_speedup": "The CNN is about 7000 times faster than the search (N = 16, K = 8)",
}

#: The rate claims in a few words, for the panels of a figure.
TITLES = {
    "compensation_gain": "Compensation adds 15%",
    "compensation_beats_selection": "Compensation beats selection",
    "selection_wins_at_large_k": "Selection wins from K = 10",
    "rate_grows_with_k": "The rate grows with K",
    "few_rf_chains": "Few RF chains cost rate",
    "gain_over_random": "Selection adds 9% and 27%",
    "grouping_loss": "Groups of 4 cost 6% and 11%",
    "tradeoff": "Hybrid follows digital",
}

#: How a claim is read, where its statement leaves that open. They hold whatever the data.
NOTES = {
    "compensation_gain": (
        "The paper's 15% compares designs with and without compensation, and names no sizes and no "
        "SNR. No one number can hold at all of them, so what matters is whether it lies within "
        "our range. The paper credits the gain to its baseband update (26)-(28). As we read it, "
        "the gain comes from step (25), which already fits each subcarrier's true channel."
    ),
    "candidate_counts": (
        "For G = 2 the paper prints 6e9, and calls that 3e9 times fewer. The two disagree tenfold; "
        "we take the count for a misprint and judge the ratio."
    ),
    "tradeoff": (
        "With a chain per antenna, compensated equals the digital design by construction, so we "
        "judge it with half as many. Printed has them all. The meeting at 1 holds by definition."
    ),
    "block_memory": (
        "We judge the memory that grows with the candidates, without the search's fixed part."
    ),
    "array_gain": (
        "Moving a subarray along the array only turns the phase of its steering vector, so in "
        "Theorem 1 the best subarray ties with its moved copy. The kernel (37) is a step of the "
        "proof, and is not judged."
    ),
    "complexity": "We count the operations of one iteration while each size grows alone.",
    "cnn_accuracy": (
        "The paper names 1000 training scenes, and a number of samples that 100 give. We train "
        "on both, and the summary counts the verdicts for the larger set."
    ),
    "cnn_speedup": "The search is Algorithm 1 on every candidate.",
}
_MEASURES = OTHER_CLAIMS | THEOREM_CLAIMS | CNN_CLAIMS
_NO_SETTING = "the config lacks the paper's setting"


def judge_claims(data: Data) -> Claims:
    """Every claim, by id. ``paper``, ``measured`` and ``interval`` are lists if it has parts."""
    few = {name.removesuffix(FEW_SCENES): data[name] for name in data if name.endswith(FEW_SCENES)}
    claims = {}
    for name, statement in STATEMENTS.items():
        figure = (RATE_CLAIMS.get(name) or _MEASURES[name])[0]
        claim: dict[str, Any] = {"claim": statement, "figure": figure}
        if name in NOTES:
            claim["note"] = NOTES[name]
        claim |= (
            _by_method(name, data) if name in RATE_CLAIMS else _summary(name, _measure(name, data))
        )
        if name in RATE_CLAIMS and "sensitivity" in data:
            claim |= sweep_fields(name, data["sensitivity"], data.get(figure))
        if name in CNN_CLAIMS and figure in few:
            claim["second_reading"] = {
                "figure": figure + FEW_SCENES,
                "training_scenes": int(few[figure].attrs["training_scenes"]),
                **_summary(name, _measure(name, few)),
            }
        claims[name] = claim | {"format_version": FORMAT_VERSION}
    return claims


def _by_method(name: str, data: Data) -> dict[str, Any]:
    """A rate claim at the default reading. The plain fields are those of ``compensated``."""
    summaries = {method: _summary(name, _measure_rates(name, data, method)) for method in METHODS}
    fields = summaries[COMPENSATED] | {
        "verdicts": {method: each["verdict"] for method, each in summaries.items()},
        "findings": {method: each["found"] for method, each in summaries.items()},
        "parts": [part for each in reversed(summaries.values()) for part in each["parts"]],
    }
    if name == "compensation_gain":  # An earlier name, which programs may read.
        fields["verdict_on_our_method"] = fields["verdict"]
    return fields


def _measure_rates(name: str, data: Data, method: str) -> list[Part]:
    try:
        rates = data[RATE_CLAIMS[name].figure]["spectral_efficiency"]
        return [*measure_rate_claim(name, rates, method), *rate_context(name, data, method)]
    except LookupError:
        return []


def _measure(name: str, data: Data) -> list[Part]:
    """Nothing, if the data lack the paper's setting."""
    try:
        return _MEASURES[name][1](data)
    except LookupError:
        return []


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _summary(name: str, parts: list[Part]) -> dict[str, Any]:
    described: list[dict[str, Any]] = [
        {
            "label": part.label,
            "paper": part.paper,
            "measured": _rounded(part.estimate.value),
            "interval": part.estimate.interval and list(map(_rounded, part.estimate.interval)),
            "verdict": part.verdict,
            "style": part.style,
        }
        | ({"method": part.method} if part.method else {})
        for part in parts
    ]
    judged = [part for part in described if part["verdict"]]
    summary: dict[str, Any] = {}
    for key in ("paper", "measured", "interval"):
        values = [part[key] for part in judged]
        if all(value is None for value in values):
            summary[key] = None
        else:
            summary[key] = values[0] if len(values) == 1 else values
    summary["verdict"] = weakest(parts) if judged else NOT_COMPARABLE
    if summary["verdict"] == NOT_COMPARABLE:
        summary["reason"] = judged[0]["label"] if judged else _NO_SETTING
    summary["found"] = FINDINGS[name](parts) if judged else f"{_NO_SETTING.capitalize()}."
    return summary | {"parts": described}


def headline_metrics(claims: Claims) -> dict[str, Any]:
    """Each claim's first measurement, for ``dvc metrics``. Timings vary, so are left out."""
    stable = {
        n: c for n, c in claims.items() if c["parts"] and not c["figure"].startswith("timing")
    }
    values = {name: claim["parts"][0]["measured"] for name, claim in stable.items()}
    return {"format_version": FORMAT_VERSION, **values}
