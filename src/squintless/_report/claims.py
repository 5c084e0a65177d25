"""claims.json: a computed verdict on each of the paper's claims."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from squintless._io.version import FORMAT_VERSION
from squintless._report.other_claims import OTHER_CLAIMS
from squintless._report.rate_claims import RATE_CLAIMS, measure_rate_claim
from squintless._report.sweep import sweep_claim
from squintless._report.verdicts import NOT_COMPARABLE, Part, weakest

Claims = dict[str, dict[str, Any]]

STATEMENTS = {
    "compensation_gain": "Compensating for beam squint adds about 15% to the rate",
    "compensation_beats_selection": (
        "A random subarray with compensation beats the best subarray without it"
    ),
    "selection_wins_at_large_k": "That order reverses from K = 10 (N = 64)",
    "rate_grows_with_k": "Selecting more antennas raises the rate",
    "few_rf_chains": "Compensated designs lose rate with fewer than 8 RF chains (N = 128)",
    "gain_over_random": (
        "The best compensated subarray is 9% above a compensated random one, and 27% above an "
        "uncompensated one (N = 128)"
    ),
    "candidate_counts": "32 of 64 antennas give 1.83e18, 6e9 and 12,870 choices for G = 1, 2, 4",
    "grouping_saving": "Groups of 4 remove about 95% of the candidates (N = 16, K = 8)",
    "grouping_loss": "Groups of 4 cost 6% of the rate, or 11% without compensation",
    "tradeoff": (
        "The hybrid design follows the digital one closely, which meets the "
        "communications-only design at trade-off 1"
    ),
    "block_memory": "A search in B blocks needs about B times less memory",
    "array_gain": (
        "Theorem 1: a subarray's gain is the Dirichlet kernel (37) and peaks at the squinted "
        "direction"
    ),
    "cnn_accuracy": "The CNN reaches about 90% validation accuracy",
    "cnn_robustness": "At 10 dB the CNN is right 95% of the time, and the search about 10%",
    "cnn_rate": "On noisy input the CNN's rate is about 2% above the search's",
    "grouping_speedup": "Groups of 2 and 4 make the search 11 and 630 times faster",
    "cnn_speedup": "The CNN is about 7000 times faster than the search (N = 16, K = 8)",
}


def judge_claims(data: Mapping[str, xr.Dataset]) -> Claims:
    """Every claim, by id. ``paper``, ``measured`` and ``interval`` are lists if it has parts."""
    claims = {}
    for name, statement in STATEMENTS.items():
        figure = (RATE_CLAIMS.get(name) or OTHER_CLAIMS[name])[0]
        claim: dict[str, Any] = {"claim": statement, "figure": figure}
        try:
            if name in RATE_CLAIMS:
                parts = measure_rate_claim(name, data[figure]["spectral_efficiency"])
            else:
                parts = OTHER_CLAIMS[name][1](data)
        except LookupError:
            parts = []
        claim |= _summary(parts)
        if name in RATE_CLAIMS and "sensitivity" in data:
            claim["settings"] = list(sweep_claim(name, data["sensitivity"]))
        claims[name] = claim | {"format_version": FORMAT_VERSION}
    return claims


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _summary(parts: list[Part]) -> dict[str, Any]:
    described: list[dict[str, Any]] = [
        {
            "label": part.label,
            "paper": part.paper,
            "measured": _rounded(part.estimate.value),
            "interval": part.estimate.interval and list(map(_rounded, part.estimate.interval)),
            "verdict": part.verdict,
            "style": part.style,
        }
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
        summary["reason"] = judged[0]["label"] if judged else "the config lacks the paper's setting"
    return summary | {"parts": described}


def headline_metrics(claims: Claims) -> dict[str, Any]:
    """Each claim's first measurement, for ``dvc metrics``. Timings vary, so are left out."""
    stable = {
        n: c for n, c in claims.items() if c["parts"] and not c["figure"].startswith("timing")
    }
    values = {name: claim["parts"][0]["measured"] for name, claim in stable.items()}
    return {"format_version": FORMAT_VERSION, **values}
