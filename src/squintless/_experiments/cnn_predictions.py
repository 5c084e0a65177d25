"""The CNN's choices on the test inputs, stored so that nothing later needs its weights."""

from collections.abc import Callable, Mapping
from typing import Annotated

import numpy as np
import xarray as xr

from squintless._arrays import Index
from squintless._channel.scenes import Scenes
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates
from squintless._experiments.learning_scenes import cases
from squintless._experiments.noisy_trials import noisy_trial
from squintless._io.netcdf import variable
from squintless._learning.samples import Single


def cnn_inputs(
    config: Config, scenes: Scenes, split: str
) -> Annotated[Single, "trial snr antenna column"]:
    """One noisy subcarrier of each scene, at each test SNR."""
    inputs = []
    for trial, case in zip(scenes.trial, cases(config, scenes), strict=True):
        noisy = noisy_trial(config, case, split, trial, config.se_vs_test_snr.test_snr_db)
        inputs.append(noisy.inputs[:, noisy.subcarrier].copy())
    return np.array(inputs)


def run(
    config: Config,
    scenes: Mapping[str, Scenes],
    choose: Callable[[Annotated[Single, "sample antenna column"]], Index] | None,
) -> xr.Dataset:
    """Every split's choices, with a sum of each trial's inputs that ties them to those inputs.

    Without ``choose``, only the sums. A split with fewer scenes than another is padded.
    """
    snr_db = config.se_vs_test_snr.test_snr_db
    trials = max(scenes.values(), key=len).trial
    chosen = np.full((len(trials), len(scenes), len(snr_db)), -1, dtype=np.int32)
    sums = np.zeros(chosen.shape[:2])
    for column, (split, some) in enumerate(scenes.items()):
        if not len(some):
            continue
        inputs = cnn_inputs(config, some, split)
        sums[: len(some), column] = np.abs(inputs.real).sum(axis=(1, 2, 3), dtype=np.float64)
        if choose:
            picks = choose(inputs.reshape(-1, *inputs.shape[2:]))
            chosen[: len(some), column] = picks.reshape(len(some), -1)
    variables = {"input_sum": variable("trial split", sums, "1", "sum of the inputs' |real part|")}
    if choose:
        variables["chosen"] = variable(
            "trial split test_snr_db", chosen, "1", "candidate chosen by the CNN; -1 is no scene"
        )
    return xr.Dataset(variables, coordinates(trial=trials, split=list(scenes), test_snr_db=snr_db))
