"""MUSIC's direction error with and without squint awareness, and the Cramér-Rao bound."""

import numpy as np
import xarray as xr

from squintless._channel.cramer_rao import direction_bound_deg
from squintless._channel.echo import draw_reflections, echoes
from squintless._channel.music import music, signal_subspace
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates
from squintless._experiments.links import Trials
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable
from squintless._random import generator

SCHEMES = ("music_aware", "music_unaware")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``direction_error(trial, scheme, snr_db, target)`` and ``direction_bound``, in degrees.

    The targets are fixed, since the bound has no finite mean over random ones, which come
    arbitrarily near each other and endfire. A trial draws reflections, probe and noise, and
    keeps them at every SNR. Estimates and targets are paired in ascending order.
    """
    sweep, antennas = config.music_error.snr_db, config.system.antennas
    targets_deg = np.sort(config.music_error.targets_deg)
    ratios, snapshots = scene_model(config).band.ratios, config.sensing.snapshots
    errors = np.empty((len(trials), len(SCHEMES), len(sweep), len(targets_deg)))
    bounds = np.empty((len(trials), len(sweep), len(targets_deg)))
    for row, trial in enumerate(trials.scenes.trial):
        for column, snr_db in enumerate(sweep):
            rng = generator(config.seed, "music error", trial)
            radar = targets_deg, draw_reflections(rng, len(targets_deg)), antennas, ratios
            received = echoes(*radar, snapshots=snapshots, snr_db=snr_db, rng=rng, compact=True)
            subspace = signal_subspace(received, len(targets_deg))
            for scheme, assumed in enumerate([ratios, np.ones_like(ratios)]):
                errors[row, scheme, column] = music(subspace, assumed) - targets_deg
            bounds[row, column] = direction_bound_deg(*radar, snapshots=snapshots, snr_db=snr_db)
    return xr.Dataset(
        {
            "direction_error": variable(
                "trial scheme snr_db target", errors, "degree", "estimated less true direction"
            ),
            "direction_bound": variable(
                "trial snr_db target", bounds, "degree", "square root of the Cramer-Rao bound"
            ),
        },
        {
            **coordinates(trial=trials.scenes.trial, scheme=SCHEMES, snr_db=sweep),
            "target": variable("target", targets_deg, "degree", "target direction from broadside"),
        },
        {"antennas": antennas, "snapshots": snapshots},
    )
