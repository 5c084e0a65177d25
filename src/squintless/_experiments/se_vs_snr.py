"""Figure 5: the rate against SNR, for each array size."""

from collections.abc import Sequence

import xarray as xr

from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Setting, Trials
from squintless._experiments.schemes import SCHEMES, applicable, search_used, sweep


def run(config: Config, trials: Trials, schemes: Sequence[str] = SCHEMES) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, antennas, snr_db)``; each SNR picks its own subarray."""
    figure, schemes = config.se_vs_snr, applicable(schemes, trials)
    settings = [Setting.of(config, antennas) for antennas in figure.antennas]
    rates = sweep(trials, schemes, settings, figure.snr_db)
    return xr.Dataset(
        {"spectral_efficiency": rate_variable("trial scheme antennas snr_db", rates)},
        coordinates(
            trial=trials.scenes.trial,
            scheme=schemes,
            antennas=figure.antennas,
            snr_db=figure.snr_db,
        ),
        {"search": search_used(config, settings)},
    )
