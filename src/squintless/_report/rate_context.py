"""Measurements that are shown beside a rate claim, and are not judged."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

from squintless._report.other_claims import Data
from squintless._report.rate_claims import (
    BEST,
    BEST_PLAIN,
    COMPENSATION_GAIN,
    PRINTED,
    loss_with_few_chains,
    widest_gap,
)
from squintless._report.verdicts import Part, context, gain_of, loss_of


def _compensation_gain(data: Data) -> Iterator[Part]:
    rates = data["se_vs_snr"]["spectral_efficiency"]
    best, plain = rates.sel(scheme=BEST), rates.sel(scheme=BEST_PLAIN)
    gains = {
        (n, snr): gain_of(best.sel(antennas=n, snr_db=snr), plain.sel(antennas=n, snr_db=snr))
        for n, snr in product(rates["antennas"].values, rates["snr_db"].values)
    }
    n, snr = min(gains, key=lambda point: abs(gains[point].value - COMPENSATION_GAIN))
    label = f"ours at Figure 5's closest point, found after the fact: N = {n}, {snr:g} dB"
    yield context(label, gains[n, snr])
    for n in rates["antennas"].values:
        pair = (rates.sel(scheme=scheme, antennas=n, snr_db=0) for scheme in (PRINTED, BEST_PLAIN))
        yield context(f"method printed over uncompensated, N = {n}", gain_of(*pair))


def _few_rf_chains(data: Data) -> Iterator[Part]:
    rates = data["se_vs_rf_chains"]["spectral_efficiency"]
    best, fewest = rates.sel(scheme=BEST), int(rates["rf_chains"].min())
    loss = loss_of(best.sel(rf_chains=fewest), best.sel(rf_chains=8))
    yield context(f"best, compensated: loss with {fewest} chains", loss).at(str(fewest))
    span, loss = loss_with_few_chains(rates.sel(scheme=PRINTED))
    yield context(f"best, method printed: mean loss with {span} chains", loss)


def _tradeoff(data: Data) -> Iterator[Part]:
    rates = data["se_vs_tradeoff"]["spectral_efficiency"]
    for method, scheme in (("compensated", BEST), ("printed", PRINTED)):
        label = f"widest gap with all the chains, method {method}"
        yield context(label, widest_gap(rates, scheme))
    ends = (rates.sel(tradeoff=1, scheme=s) for s in ("best_digital", "communications_only"))
    yield context("gap to communications only at 1, which (18) makes zero", loss_of(*ends))


_CONTEXT: dict[str, Callable[[Data], Iterator[Part]]] = {
    "compensation_gain": _compensation_gain,
    "few_rf_chains": _few_rf_chains,
    "tradeoff": _tradeoff,
}


def rate_context(name: str, data: Data) -> Iterator[Part]:
    """A claim's context, up to the first measurement that the data lack."""
    with suppress(LookupError):
        yield from _CONTEXT[name](data)
