"""Figure 7: the rate against the number of RF chains."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from squintless._config.schema import Config
from squintless._experiments.links import Setting, Trials
from squintless._experiments.rate_figure import rate_figure
from squintless._experiments.schemes import SCHEMES


def run(config: Config, trials: Trials, schemes: Sequence[str] = SCHEMES) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, rf_chains)``.

    With few chains the target's rate ranks candidates less well, hence a longer shortlist.
    """
    figure = config.se_vs_rf_chains
    settings = {
        n: replace(Setting.of(config, figure.antennas, rf_chains=n), shortlist=figure.shortlist)
        for n in figure.rf_chains
    }
    return rate_figure(trials, schemes, "rf_chains", settings)
