"""Figure 8c: the rate and the number of candidates against the group size."""

from collections.abc import Sequence

import xarray as xr

from squintless._config.schema import Config
from squintless._experiments.coordinates import candidates_variable
from squintless._experiments.links import Setting, Trials
from squintless._experiments.rate_figure import rate_figure
from squintless._experiments.schemes import SCHEMES


def run(config: Config, trials: Trials, schemes: Sequence[str] = SCHEMES) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, group_size)`` and ``candidates(group_size)``."""
    figure = config.se_vs_group_size
    settings = {g: Setting.of(config, figure.antennas, group_size=g) for g in figure.group_size}
    counts = [setting.codebook.size for setting in settings.values()]
    data = rate_figure(trials, schemes, "group_size", settings)
    return data.assign(candidates=candidates_variable("group_size", counts))
