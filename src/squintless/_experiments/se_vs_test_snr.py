"""Figure 10b: the CNN beside the search on noisy input, on seen and unseen scenes."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
import xarray as xr

from squintless._arrays import Real
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.measures import user_rates
from squintless._beamforming.target import joint_target
from squintless._channel.scenes import Scenes
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.learning_scenes import Case, cases, system_codebook
from squintless._experiments.noisy_trials import (
    believed_rates,
    input_coordinate,
    noisy_trial,
    score_choices,
)
from squintless._io.netcdf import variable

INPUTS = {
    "search": "all_subcarriers",
    "search_one_subcarrier": "one_subcarrier",
    "cnn": "one_subcarrier",
    "random": "none",
}


def _true_rates(
    config: Config, case: Case, noisy: FittingProblem, candidates: Sequence[int]
) -> Annotated[Real, "candidate"]:
    """As in the paper, each subcarrier's beamformer is designed from its own noisy input."""
    subarrays = np.array([*map(system_codebook(config).subarray, candidates)])
    channels = np.moveaxis(case.channel[..., subarrays], -2, 0)
    rates = user_rates(channels, joint_target(noisy, subarrays), 1, config.system.snr_db)
    return np.asarray(rates.mean(axis=(1, 2)))


def run(config: Config, scenes: Mapping[str, Scenes], predictions: xr.Dataset) -> xr.Dataset:
    """The same trials of each split. Test noise is new on both."""
    snr_db = config.se_vs_test_snr.test_snr_db
    trials = scenes["seen"].trial
    chosen = np.empty((len(trials), len(INPUTS), len(scenes), len(snr_db)), dtype=np.int64)
    noisy_rates = np.empty(chosen.shape, np.float32)
    rates = np.empty((len(trials), len(scenes), system_codebook(config).size))
    for column, (split, some) in enumerate(scenes.items()):
        by_cnn = predictions["chosen"].sel(trial=trials, split=split).values
        for row, case in enumerate(cases(config, some)):
            rates[row, column] = case.rates(config)
            noisy = noisy_trial(config, case, split, trials[row], snr_db)
            for index in range(len(snr_db)):
                picks = {"cnn": by_cnn[row, index], "random": noisy.random_candidate}
                problems = {band: noisy.problem(config, index, band) for band in noisy.bands}
                for name in ("search", "search_one_subcarrier"):
                    picks[name] = believed_rates(config, problems[INPUTS[name]]).argmax()
                chosen[row, :, column, index] = candidates = [picks[name] for name in INPUTS]
                noisy_rates[row, :, column, index] = _true_rates(
                    config, case, problems["all_subcarriers"], candidates
                )
    dims, tolerance = "trial selector split test_snr_db", config.learning_data.label_tolerance
    return xr.Dataset(
        {
            **score_choices(dims, chosen, rates[:, None, :, None], tolerance),
            "noisy_design_rate": variable(
                dims, noisy_rates, "bit/s/Hz", "true rate of the design from the noisy input"
            ),
            "best_candidate": variable(
                "trial split", rates.argmax(axis=-1), "1", "candidate of the highest rate"
            ),
            "best_spectral_efficiency": rate_variable("trial split", rates.max(axis=-1)),
        },
        coordinates(trial=trials, selector=list(INPUTS), split=list(scenes), test_snr_db=snr_db)
        | {"input": input_coordinate(INPUTS)},
    )
