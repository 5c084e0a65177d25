"""Figure 9: the rate, and the gain toward the targets, against the trade-off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Setting, Trials
from squintless._experiments.schemes import SCHEMES, Contest, applicable, search_used
from squintless._io.netcdf import variable

_WITH_DIGITAL = (*SCHEMES, "best_digital", "communications_only", "best_fewer_chains")


def run(config: Config, trials: Trials, schemes: Sequence[str] = _WITH_DIGITAL) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, tradeoff)``, and ``target_gain`` for each target."""
    tradeoffs, snr_db = config.se_vs_tradeoff.tradeoff, config.system.snr_db
    schemes, setting = applicable(schemes, trials), Setting.of(config, config.system.antennas)
    targets = trials.scenes.target_deg.shape[1]
    rates = np.full((len(trials), len(schemes), len(tradeoffs)), np.nan)
    gains = np.full((*rates.shape, targets), np.nan)
    links = trials.links(config.system.antennas) if trials.serves(setting) else ()
    for row, link in enumerate(links):
        contest = Contest(link, trials.own)
        for column, scheme in enumerate(schemes):
            traded = (replace(setting, tradeoff=tradeoff) for tradeoff in tradeoffs)
            measures = link.measure([contest.designs(scheme, each, [snr_db])[0] for each in traded])
            rates[row, column], gains[row, column] = measures.rate(), measures.target_gains()
    if "best_fewer_chains" in schemes and setting.fewer_chains == setting.codebook.selected:
        rates[:, schemes.index("best_fewer_chains")] = np.nan  # The streams need every chain.
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable("trial scheme tradeoff", rates),
            "target_gain": variable(
                "trial scheme tradeoff target", gains, "1", "gain toward a target over isotropic"
            ),
        },
        coordinates(
            trial=trials.scenes.trial, scheme=schemes, tradeoff=tradeoffs, target=range(targets)
        ),
        {"search": search_used(config, [setting]), "fewer_chains": setting.fewer_chains},
    )
