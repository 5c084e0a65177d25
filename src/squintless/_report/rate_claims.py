"""The paper's claims about rates, each measured on the figure that the paper cites for it.

Every function takes that figure's ``spectral_efficiency`` at one SNR, and the method that stands
for the paper's design with compensation.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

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

#: The two readings of the paper's design. The last is that of the default reading.
METHODS = PRINTED, COMPENSATED = "printed", "compensated"
BEST_PLAIN, RANDOM_PLAIN = "best_uncompensated", "random_uncompensated"

#: What the paper states.
COMPENSATION_GAIN, REVERSAL_SELECTED, ENOUGH_CHAINS = 0.15, 10, 8
OVER_RANDOM, GROUPING_LOSS = (0.09, 0.27), (0.06, 0.11)
_ENOUGH_FOR_RANDOM = 6


def compensation_gain(rates: xr.DataArray, method: str) -> Estimate:
    """How far the best subarray with compensation is above the best without."""
    return gain_of(rates.sel(scheme=f"best_{method}"), rates.sel(scheme=BEST_PLAIN))


def random_lead(rates: xr.DataArray, method: str) -> Estimate:
    """How far a random subarray with compensation is above the best one without."""
    return gain_of(rates.sel(scheme=f"random_{method}"), rates.sel(scheme=BEST_PLAIN))


def _compensation_gain(rates: xr.DataArray, method: str) -> list[Part]:
    gains = {n: compensation_gain(rates.sel(antennas=n), method) for n in rates["antennas"].values}
    return [
        number(f"gain of compensation, N = {n}", COMPENSATION_GAIN, gain).at(f"N = {n}")
        for n, gain in gains.items()
    ]


def _compensation_beats_selection(rates: xr.DataArray, method: str) -> list[Part]:
    sizes = rates["antennas"].values
    leads = {f"N = {n}": random_lead(rates.sel(antennas=n), method) for n in sizes}
    return [positive(f"random subarray's lead, {n}", lead).at(n) for n, lead in leads.items()]


def _selection_wins_at_large_k(rates: xr.DataArray, method: str) -> list[Part]:
    """The random subarray must lead just below K = 10, and trail at every K from there."""
    sizes = sorted(rates["selected"].values)
    leads = {k: random_lead(rates.sel(selected=k), method) for k in sizes}
    below = [k for k in leads if k < REVERSAL_SELECTED][-1]
    above = [k for k in leads if k >= REVERSAL_SELECTED]
    label = f"random subarray's largest lead, K = {_span(above)}"
    return [
        positive(f"random subarray's lead, K = {below}", leads[below]).at(f"K = {below}"),
        _worst([negative(label, leads[k]).at(f"K = {k}") for k in above]),
    ]


def _rate_grows_with_k(rates: xr.DataArray, method: str) -> list[Part]:
    best, sizes = rates.sel(scheme=f"best_{method}"), sorted(rates["selected"].values)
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


def _few_rf_chains(rates: xr.DataArray, method: str) -> list[Part]:
    best, random = rates.sel(scheme=f"best_{method}"), rates.sel(scheme=RANDOM_PLAIN)
    span, fewer = _mean_over_chains(best, 1, ENOUGH_CHAINS - 1)
    few, below = _mean_over_chains(random, 1, _ENOUGH_FOR_RANDOM - 1)
    many, above = _mean_over_chains(random, _ENOUGH_FOR_RANDOM, ENOUGH_CHAINS)
    loss, gain = loss_of(fewer, best.sel(rf_chains=ENOUGH_CHAINS)), gain_of(above, below)
    return [
        positive(f"best subarray's mean loss with {span} chains", loss).at(span),
        positive(f"random, uncompensated: gain of {many} chains over {few}", gain).at(many),
    ]


def _gain_over_random(rates: xr.DataArray, method: str) -> list[Part]:
    schemes = f"best_{method}", f"random_{method}", RANDOM_PLAIN
    best, *others = (rates.sel(antennas=128, scheme=scheme) for scheme in schemes)
    labels = "over a random subarray", "over a random, uncompensated one"
    return [
        number(label, paper, gain_of(best, other))
        for label, paper, other in zip(labels, OVER_RANDOM, others, strict=True)
    ]


def _grouping_loss(rates: xr.DataArray, method: str) -> list[Part]:
    schemes = {"loss with compensation": f"best_{method}", "loss without it": BEST_PLAIN}
    return [
        number(label, paper, loss_of(*(rates.sel(scheme=scheme, group_size=g) for g in (4, 1))))
        for (label, scheme), paper in zip(schemes.items(), GROUPING_LOSS, strict=True)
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


def _tradeoff(rates: xr.DataArray, method: str) -> list[Part]:
    """With a chain for each antenna, ``compensated`` is the digital design by construction."""
    scheme = "best_fewer_chains" if method == COMPENSATED else f"best_{method}"
    label = f"widest gap, trade-off {_span(sorted(rates['tradeoff'].values))}"
    return [negligible(label, widest_gap(rates, scheme))]


class RateClaim(NamedTuple):
    """A claim's figure and measurement."""

    figure: str
    measure: Callable[[xr.DataArray, str], list[Part]]
    #: The figure's axes at which the paper names no point for it. Each point is then a reading.
    open_axes: tuple[str, ...] = ()


RATE_CLAIMS = {
    "compensation_gain": RateClaim("se_vs_snr", _compensation_gain, ("snr_db", "antennas")),
    "compensation_beats_selection": RateClaim(
        "se_vs_snr", _compensation_beats_selection, ("snr_db",)
    ),
    "selection_wins_at_large_k": RateClaim("se_vs_selected", _selection_wins_at_large_k),
    "rate_grows_with_k": RateClaim("se_vs_selected", _rate_grows_with_k),
    "few_rf_chains": RateClaim("se_vs_rf_chains", _few_rf_chains),
    "gain_over_random": RateClaim("se_vs_snr", _gain_over_random),
    "grouping_loss": RateClaim("se_vs_group_size", _grouping_loss),
    "tradeoff": RateClaim("se_vs_tradeoff", _tradeoff),
}


def measure_rate_claim(name: str, rates: xr.DataArray, method: str) -> list[Part]:
    """A claim's parts, at 0 dB if there are several SNRs. A LookupError means a missing point."""
    rates = rates.sel(snr_db=0) if "snr_db" in rates.dims else rates
    return [replace(part, method=method) for part in RATE_CLAIMS[name].measure(rates, method)]
