"""Figure 10b: the CNN beside the search on noisy input, on seen and unseen scenes."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from squintless._channel.scenes import Scenes
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.learning_scenes import cases, system_codebook
from squintless._experiments.noisy_trials import (
    believed_rates,
    input_coordinate,
    noisy_trial,
    score_choices,
)

INPUTS = {
    "search": "all_subcarriers",
    "search_one_subcarrier": "one_subcarrier",
    "cnn": "one_subcarrier",
    "random": "none",
}


def run(config: Config, scenes: Mapping[str, Scenes], predictions: xr.Dataset) -> xr.Dataset:
    """The same trials of each split. Test noise is new on both."""
    snr_db = config.se_vs_test_snr.test_snr_db
    trials = scenes["seen"].trial
    chosen = np.empty((len(trials), len(INPUTS), len(scenes), len(snr_db)), dtype=np.int64)
    rates = np.empty((len(trials), len(scenes), system_codebook(config).size))
    for column, (split, some) in enumerate(scenes.items()):
        by_cnn = predictions["chosen"].sel(trial=trials, split=split).values
        for row, case in enumerate(cases(config, some)):
            rates[row, column] = case.rates(config)
            noisy = noisy_trial(config, case, split, trials[row], snr_db)
            for index in range(len(snr_db)):
                picks = {"cnn": by_cnn[row, index], "random": noisy.random_candidate}
                for name in ("search", "search_one_subcarrier"):
                    problem = noisy.problem(config, index, INPUTS[name])
                    picks[name] = believed_rates(config, problem).argmax()
                chosen[row, :, column, index] = [picks[name] for name in INPUTS]
    dims, tolerance = "trial selector split test_snr_db", config.learning_data.label_tolerance
    return xr.Dataset(
        {
            **score_choices(dims, chosen, rates[:, None, :, None], tolerance),
            "best_spectral_efficiency": rate_variable("trial split", rates.max(axis=-1)),
        },
        coordinates(trial=trials, selector=list(INPUTS), split=list(scenes), test_snr_db=snr_db)
        | {"input": input_coordinate(INPUTS)},
    )
