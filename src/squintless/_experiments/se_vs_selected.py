"""Figure 6: the rate against the number of selected antennas."""

from collections.abc import Sequence

import xarray as xr

from squintless._config.schema import Config
from squintless._experiments.links import Setting, Trials
from squintless._experiments.rate_figure import rate_figure
from squintless._experiments.schemes import SCHEMES


def run(config: Config, trials: Trials, schemes: Sequence[str] = SCHEMES) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, selected)``, with at most K RF chains."""
    figure = config.se_vs_selected
    settings = {k: Setting.of(config, figure.antennas, selected=k) for k in figure.selected}
    return rate_figure(trials, schemes, "selected", settings)
