"""Measurements that are shown beside a rate claim, and are not judged."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from squintless._report.configuration import configuration
from squintless._report.other_claims import Data
from squintless._report.rate_claims import (
    COMPENSATED,
    ENOUGH_CHAINS,
    compensation_gain,
    random_lead,
    widest_gap,
)
from squintless._report.verdicts import (
    REPRODUCED,
    Estimate,
    Part,
    context,
    gain_of,
    loss_of,
    positive,
)
from squintless._report.wording import listed

#: The points of the parts that a finding quotes.
LEAST, MOST, UPDATE, UPDATE_MEDIAN = "least", "most", "update", "median of the update"


def _gain_elsewhere(data: Data, method: str) -> Iterator[Part]:
    """The paper's 15% names no sizes and no SNR, so it may be of any point of Figures 5 and 6."""
    by_snr, by_size = (
        data[name]["spectral_efficiency"] for name in ("se_vs_snr", "se_vs_selected")
    )
    points = {
        f"N = {n}, {snr:g} dB": by_snr.sel(antennas=n, snr_db=snr)
        for n in by_snr["antennas"].values
        for snr in by_snr["snr_db"].values
    }
    sizes = {f"K = {k}": by_size.sel(selected=k) for k in by_size["selected"].values}
    gains = {name: compensation_gain(rates, method) for name, rates in (points | sizes).items()}
    highest = max(points, key=lambda name: gains[name].value)
    yield context(f"the most in Figure 5, at {highest}", gains[highest])
    yield from (context(f"Figure 6, {k}", gains[k]) for k in ("K = 16", "K = 32") if k in gains)
    for point, pick in ((LEAST, min), (MOST, max)):
        name = pick(gains, key=lambda name: gains[name].value)
        yield context(f"the {point} in Figures 5 and 6, at {name}", gains[name]).at(point)


def _update_alone(data: Data, method: str) -> Iterator[Part]:
    """The rate with the update (26)-(28) over that without, with the most RF chains."""
    switched = data["baseband_update"]
    chains, antennas = (
        int(switched["rf_chains"].max()),
        configuration(switched)["system"]["antennas"],
    )
    rates = switched["spectral_efficiency"].sel(stop="no improvement", rf_chains=chains)
    on, off = (rates.sel(design=method, update=state).astype(float) for state in ("on", "off"))
    label = f"the update (26)-(28) alone, N = {antennas}, {chains} chains"
    yield context(label, gain_of(on, off)).at(UPDATE)
    yield context("the same, in the median trial", Estimate(float((on / off).median()) - 1)).at(
        UPDATE_MEDIAN
    )
    if (losses := np.sort((off - on).values)).sum() > 0:
        share = losses[-max(len(losses) // 10, 1) :].sum() / losses.sum()
        yield context("share of that loss in the worst tenth of the trials", Estimate(float(share)))


def _order_at_other_snrs(data: Data, method: str) -> Iterator[Part]:
    """A part's point lists the SNRs of Figure 5 at which the paper's order holds, if any."""
    rates = data["se_vs_snr"]["spectral_efficiency"]
    for n in rates["antennas"].values:
        leads = {
            f"{snr:g}": random_lead(rates.sel(antennas=n, snr_db=snr), method)
            for snr in sorted(rates["snr_db"].values)
        }
        held = [snr for snr, lead in leads.items() if positive("", lead).verdict == REPRODUCED]
        highest = max(leads, key=lambda snr: leads[snr].value)
        part = context(f"the largest lead in Figure 5, N = {n}, at {highest} dB", leads[highest])
        yield part.at(f"at N = {n} for {listed(held)} dB" if held else "")


def _fewest_chains(data: Data, method: str) -> Iterator[Part]:
    best = data["se_vs_rf_chains"]["spectral_efficiency"].sel(scheme=f"best_{method}")
    fewest = int(best["rf_chains"].min())
    loss = loss_of(best.sel(rf_chains=fewest), best.sel(rf_chains=ENOUGH_CHAINS))
    yield context(f"best subarray's loss with {fewest} chains", loss).at(str(fewest))


def _all_the_chains(data: Data, method: str) -> Iterator[Part]:
    if method == COMPENSATED:
        rates = data["se_vs_tradeoff"]["spectral_efficiency"]
        yield context("widest gap with all the chains", widest_gap(rates, f"best_{method}"))
        ends = (rates.sel(tradeoff=1, scheme=s) for s in ("best_digital", "communications_only"))
        yield context("gap to communications only at 1, which (18) makes zero", loss_of(*ends))


_CONTEXT: dict[str, list[Callable[[Data, str], Iterator[Part]]]] = {
    "compensation_gain": [_gain_elsewhere, _update_alone],
    "compensation_beats_selection": [_order_at_other_snrs],
    "few_rf_chains": [_fewest_chains],
    "tradeoff": [_all_the_chains],
}


def rate_context(name: str, data: Data, method: str) -> Iterator[Part]:
    """A claim's context, less the measurements that the data lack."""
    for measure in _CONTEXT.get(name, ()):
        with suppress(LookupError):
            yield from (replace(part, method=method) for part in measure(data, method))
