"""The paper's claims about rates, each measured on the figure that the paper cites for it.

Every function takes that figure's ``spectral_efficiency``, with any SNR axis already fixed.
"""

from collections.abc import Callable
from itertools import pairwise

import xarray as xr

from squintless._report.verdicts import Part, context, gain_of, loss_of, number, positive, within

BEST, PRINTED, BEST_PLAIN = "best_compensated", "best_printed", "best_uncompensated"
RANDOM, RANDOM_PLAIN = "random_compensated", "random_uncompensated"

#: Our reading of "closely follows".
_CLOSELY = 0.05
_REVERSAL_SELECTED = 10


def _compensation_gain(rates: xr.DataArray) -> list[Part]:
    parts = []
    for antennas in rates["antennas"].values:
        here = rates.sel(antennas=antennas)
        plain = here.sel(scheme=BEST_PLAIN)
        parts.append(number(f"N = {antennas}", 0.15, gain_of(here.sel(scheme=BEST), plain)))
        if PRINTED in here["scheme"]:
            label = f"N = {antennas}, update (26)-(28) as printed"
            parts.append(context(label, gain_of(here.sel(scheme=PRINTED), plain)))
    return parts


def _compensation_beats_selection(rates: xr.DataArray) -> list[Part]:
    return [
        positive(
            f"lead of the random subarray, N = {antennas}",
            gain_of(*(rates.sel(scheme=s, antennas=antennas) for s in (RANDOM, BEST_PLAIN))),
        )
        for antennas in rates["antennas"].values
    ]


def _selection_wins_at_large_k(rates: xr.DataArray) -> list[Part]:
    """The order must be one way just below K = 10, and the other way at every K from there."""
    rates = rates.sortby("selected")
    random, best = rates.sel(scheme=RANDOM), rates.sel(scheme=BEST_PLAIN)
    sizes = rates["selected"].values
    below = sizes[sizes < _REVERSAL_SELECTED][-1]
    lead = gain_of(random.sel(selected=below), best.sel(selected=below))
    above = [
        positive(
            f"smallest lead of the best subarray from K = 10, at K = {size}",
            gain_of(best.sel(selected=size), random.sel(selected=size)),
        )
        for size in sizes[sizes >= _REVERSAL_SELECTED]
    ]
    return [positive(f"lead of the random subarray, K = {below}", lead), _least(above)]


def _rate_grows_with_k(rates: xr.DataArray) -> list[Part]:
    best = rates.sel(scheme=BEST)
    steps = [
        positive(
            f"smallest step, K = {small} to {large}",
            gain_of(best.sel(selected=large), best.sel(selected=small)),
        )
        for small, large in pairwise(sorted(best["selected"].values))
    ]
    return [_least(steps)]


def _least(parts: list[Part]) -> Part:
    return sorted(parts, key=lambda part: part.estimate.bounds[0])[0]


def _few_rf_chains(rates: xr.DataArray) -> list[Part]:
    best = rates.sel(scheme=BEST)
    fewer = [int(chains) for chains in sorted(best["rf_chains"].values) if chains < 8]
    loss = loss_of(best.sel(rf_chains=fewer).mean("rf_chains"), best.sel(rf_chains=8))
    return [positive(f"mean loss with {fewer[0]} to {fewer[-1]} chains", loss)]


def _gain_over_random(rates: xr.DataArray) -> list[Part]:
    best, random, plain = (rates.sel(antennas=128, scheme=s) for s in (BEST, RANDOM, RANDOM_PLAIN))
    return [
        number("over random, compensated", 0.09, gain_of(best, random)),
        number("over random, uncompensated", 0.27, gain_of(best, plain)),
    ]


def _grouping_loss(rates: xr.DataArray) -> list[Part]:
    return [
        number(label, paper, loss_of(*(rates.sel(scheme=scheme, group_size=g) for g in (4, 1))))
        for label, scheme, paper in (
            ("compensated", BEST, 0.06),
            ("uncompensated", BEST_PLAIN, 0.11),
        )
    ]


def _tradeoff(rates: xr.DataArray) -> list[Part]:
    digital = rates.sel(scheme="best_digital")

    def widest_gap(scheme: str) -> Part:
        gaps = [
            loss_of(rates.sel(scheme=scheme, tradeoff=value), digital.sel(tradeoff=value))
            for value in rates["tradeoff"].values
        ]
        gap = max(gaps, key=lambda estimate: max(map(abs, estimate.bounds)))
        return within("widest gap to the digital design", gap, _CLOSELY, "within 5%")

    end = rates.sel(tradeoff=1)
    meeting = loss_of(end.sel(scheme="best_digital"), end.sel(scheme="communications_only"))
    parts = [widest_gap(BEST), within("gap to communications only at 1", meeting, 1e-6, "none")]
    if PRINTED in rates["scheme"]:
        parts.append(context("widest gap, update as printed", widest_gap(PRINTED).estimate))
    return parts


#: Each claim's figure and measurement.
RATE_CLAIMS: dict[str, tuple[str, Callable[[xr.DataArray], list[Part]]]] = {
    "compensation_gain": ("se_vs_snr", _compensation_gain),
    "compensation_beats_selection": ("se_vs_snr", _compensation_beats_selection),
    "selection_wins_at_large_k": ("se_vs_selected", _selection_wins_at_large_k),
    "rate_grows_with_k": ("se_vs_selected", _rate_grows_with_k),
    "few_rf_chains": ("se_vs_rf_chains", _few_rf_chains),
    "gain_over_random": ("se_vs_snr", _gain_over_random),
    "grouping_loss": ("se_vs_group_size", _grouping_loss),
    "tradeoff": ("se_vs_tradeoff", _tradeoff),
}


def measure_rate_claim(name: str, rates: xr.DataArray) -> list[Part]:
    """A claim's parts, at the paper's 0 dB. A LookupError means that the data lack a point."""
    return RATE_CLAIMS[name][1](rates.sel(snr_db=0) if "snr_db" in rates.dims else rates)
