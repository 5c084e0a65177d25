"""Certified selection and the simple selectors against the bound, on an ungrouped array."""

import numpy as np
import xarray as xr

from squintless._beamforming.fitting import receive_modes
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates
from squintless._experiments.links import Trials
from squintless._io.netcdf import variable
from squintless._selection.certified import certified_selection, selection_score
from squintless._selection.codebook import Codebook
from squintless._selection.simple import SIMPLE_SELECTORS, random_subarray

SELECTORS = ("certified", *SIMPLE_SELECTORS, "random")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``selection_score(trial, selector, selected)`` and ``selection_bound(trial, selected)``."""
    sweep, system = config.certified_gap, config.system
    scores = np.empty((len(trials), len(SELECTORS), len(sweep.selected)))
    bounds = np.empty((len(trials), len(sweep.selected)))
    for row, link in enumerate(trials.links(sweep.antennas)):
        modes = receive_modes(link.channel)
        for column, selected in enumerate(sweep.selected):
            codebook = Codebook(sweep.antennas, selected, sweep.group_size)
            certificate = certified_selection(modes, codebook, system.snr_db, system.streams)
            subarrays = [
                certificate.antennas,
                *(select(modes, codebook) for select in SIMPLE_SELECTORS.values()),
                random_subarray(codebook, config.seed, link.trial),
            ]
            channels = np.array([modes[..., antennas] for antennas in subarrays])
            scores[row, :, column] = selection_score(channels, system.snr_db, system.streams)
            bounds[row, column] = certificate.bound
    return xr.Dataset(
        {
            "selection_score": variable(
                "trial selector selected", scores, "bit/s/Hz", "selection score"
            ),
            "selection_bound": variable(
                "trial selected", bounds, "bit/s/Hz", "bound on every subarray's selection score"
            ),
        },
        coordinates(trial=trials.scenes.trial, selector=SELECTORS, selected=sweep.selected),
        {"antennas": sweep.antennas, "group_size": sweep.group_size, "snr_db": system.snr_db},
    )
