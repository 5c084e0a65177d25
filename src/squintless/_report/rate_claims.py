"""The paper's claims about rates, each measured on the figure that the paper cites for it.

Every function takes that figure's ``spectral_efficiency``, with any SNR axis already fixed.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import xarray as xr

from squintless._report.verdicts import (
    Estimate,
    Part,
    gain_of,
    loss_of,
    negative,
    negligible,
    number,
    positive,
)

BEST, PRINTED, BEST_PLAIN = "best_compensated", "best_printed", "best_uncompensated"
RANDOM, RANDOM_PLAIN = "random_compensated", "random_uncompensated"

COMPENSATION_GAIN = 0.15
_REVERSAL_SELECTED = 10
_ENOUGH_CHAINS, _ENOUGH_FOR_RANDOM = 8, 6


def _compensation_gain(rates: xr.DataArray) -> list[Part]:
    return [
        number(
            f"our compensation, N = {antennas}",
            COMPENSATION_GAIN,
            gain_of(*(rates.sel(scheme=s, antennas=antennas) for s in (BEST, BEST_PLAIN))),
        ).at(f"N = {antennas}")
        for antennas in rates["antennas"].values
    ]


def _random_lead(rates: xr.DataArray) -> Estimate:
    """How far a random subarray with compensation is above the best one without."""
    return gain_of(rates.sel(scheme=RANDOM), rates.sel(scheme=BEST_PLAIN))


def _compensation_beats_selection(rates: xr.DataArray) -> list[Part]:
    leads = {f"N = {n}": _random_lead(rates.sel(antennas=n)) for n in rates["antennas"].values}
    return [positive(f"random subarray's lead, {n}", lead).at(n) for n, lead in leads.items()]


def _selection_wins_at_large_k(rates: xr.DataArray) -> list[Part]:
    """The random subarray must lead just below K = 10, and trail at every K from there."""
    leads = {k: _random_lead(rates.sel(selected=k)) for k in sorted(rates["selected"].values)}
    below = [k for k in leads if k < _REVERSAL_SELECTED][-1]
    above = [k for k in leads if k >= _REVERSAL_SELECTED]
    label = f"random subarray's largest lead, K = {_span(above)}"
    return [
        positive(f"random subarray's lead, K = {below}", leads[below]).at(f"K = {below}"),
        _worst([negative(label, leads[k]).at(f"K = {k}") for k in above]),
    ]


def _rate_grows_with_k(rates: xr.DataArray) -> list[Part]:
    best, sizes = rates.sel(scheme=BEST), sorted(rates["selected"].values)
    steps = [
        positive(
            f"smallest step, K = {_span(sizes)}",
            gain_of(best.sel(selected=large), best.sel(selected=small)),
        ).at(f"K = {small} to {large}")
        for small, large in pairwise(sizes)
    ]
    return [_worst(steps)]


def _worst(parts: list[Part]) -> Part:
    return sorted(parts, key=lambda part: part.miss)[-1]


def _span(values: Sequence[float]) -> str:
    return f"{values[0]:g} to {values[-1]:g}" if len(values) > 1 else f"{values[0]:g}"


def _mean_over_chains(rates: xr.DataArray, first: int, last: int) -> tuple[str, xr.DataArray]:
    """The mean over the chain counts that the data have in this span, and those counts in words."""
    counts = [int(count) for count in sorted(rates["rf_chains"].values) if first <= count <= last]
    return _span(counts), rates.sel(rf_chains=counts).mean("rf_chains")


def loss_with_few_chains(rates: xr.DataArray) -> tuple[str, Estimate]:
    """One scheme's mean loss below 8 RF chains, and the chain counts that it covers."""
    span, fewer = _mean_over_chains(rates, 1, _ENOUGH_CHAINS - 1)
    return span, loss_of(fewer, rates.sel(rf_chains=_ENOUGH_CHAINS))


def _few_rf_chains(rates: xr.DataArray) -> list[Part]:
    span, loss = loss_with_few_chains(rates.sel(scheme=BEST))
    random = rates.sel(scheme=RANDOM_PLAIN)
    few, below = _mean_over_chains(random, 1, _ENOUGH_FOR_RANDOM - 1)
    many, above = _mean_over_chains(random, _ENOUGH_FOR_RANDOM, _ENOUGH_CHAINS)
    gain = gain_of(above, below)
    return [
        positive(f"best, compensated: mean loss with {span} chains", loss).at(span),
        positive(f"random, uncompensated: gain of {many} chains over {few}", gain).at(many),
    ]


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


def widest_gap(rates: xr.DataArray, scheme: str) -> Estimate:
    """The scheme's loss against the digital design, at the trade-off where it may be largest."""
    hybrid, digital = rates.sel(scheme=scheme), rates.sel(scheme="best_digital")
    if hybrid.isnull().any():
        raise LookupError(scheme)
    gaps = [
        loss_of(hybrid.sel(tradeoff=value), digital.sel(tradeoff=value))
        for value in rates["tradeoff"].values
    ]
    return max(gaps, key=lambda estimate: max(map(abs, estimate.bounds)))


def _tradeoff(rates: xr.DataArray) -> list[Part]:
    label = f"widest gap with fewer chains, trade-off {_span(sorted(rates['tradeoff'].values))}"
    return [negligible(label, widest_gap(rates, "best_fewer_chains"))]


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
