"""The data of a figure that plots each scheme's rate against one parameter."""

from collections.abc import Sequence

import xarray as xr

from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Setting, Trials
from squintless._experiments.schemes import applicable, search_used, sweep


def rate_figure(
    trials: Trials, schemes: Sequence[str], axis: str, settings: dict[int, Setting]
) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, axis)`` at the configured SNR."""
    config, schemes, points = trials.config, applicable(schemes, trials), list(settings.values())
    rates = sweep(trials, schemes, points, [config.system.snr_db])[..., 0]
    return xr.Dataset(
        {"spectral_efficiency": rate_variable(f"trial scheme {axis}", rates)},
        coordinates(trial=trials.scenes.trial, scheme=schemes, **{axis: list(settings)}),
        {"search": search_used(config, points)},
    )
