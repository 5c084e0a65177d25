"""The learned selector beside every other, on scenes that none of them has seen."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
import xarray as xr

from squintless._arrays import Index, Real
from squintless._channel.scenes import Scenes, draw_scenes
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates
from squintless._experiments.learning_scenes import cases
from squintless._experiments.noisy_trials import (
    NoisyTrial,
    believed_rates,
    input_coordinate,
    noisy_trial,
    score_choices,
)
from squintless._experiments.populations import scene_model
from squintless._learning.features import fit_responses
from squintless._learning.selector import Selector

#: The selectors that work from either input, and the suffix of their names for each.
ON_EITHER_INPUT = ("learned", "learned_rescored", "search", "search_denoised")
_SUFFIXES = {"all_subcarriers": "", "one_subcarrier": "_one_subcarrier"}
INPUTS = {
    **{name + suffix: band for band, suffix in _SUFFIXES.items() for name in ON_EITHER_INPUT},
    "cnn": "one_subcarrier",
    "fixed": "none",
    "random": "none",
}


def best_fixed(rates: Annotated[Real, "scene candidate"]) -> int:
    """The one candidate with the highest mean rate ratio over these scenes."""
    return int((rates / rates.max(axis=1, keepdims=True)).mean(axis=0).argmax())


def choose(
    config: Config, selector: Selector, noisy: NoisyTrial, snr_index: int, band: str
) -> dict[str, int]:
    """The choice of each of `ON_EITHER_INPUT`.

    The denoised input keeps as many of the channel's modes as the model has paths, and has
    steering vectors fitted to the target responses. The network gets those fitted vectors and
    the whole noisy channel, and its shortlist is rescored on the denoised input.
    """
    raw = noisy.problem(config, snr_index, band)
    sensing = fit_responses(raw.sensing[None], raw.ratios)[0].astype(np.complex128)
    fitted = replace(raw, sensing=sensing)
    denoised = believed_rates(config, replace(fitted, channel=raw.channel[:, : config.scene.paths]))
    shortlist = selector.rank(fitted)
    return {
        "learned": int(shortlist[0]),
        "learned_rescored": int(shortlist[denoised[shortlist].argmax()]),
        "search": int(believed_rates(config, raw).argmax()),
        "search_denoised": int(denoised.argmax()),
    }


def run(
    config: Config,
    scenes: Scenes,
    split: str,
    selector: Selector,
    others: dict[str, Annotated[Index, "trial snr"] | int],
) -> xr.Dataset:
    """``others`` holds the choices of ``cnn`` and ``fixed``, if they are to be compared."""
    snr_db = config.se_vs_test_snr.test_snr_db
    inputs = {k: v for k, v in INPUTS.items() if k in others or k not in ("cnn", "fixed")}
    coords = coordinates(trial=scenes.trial, selector=list(inputs), test_snr_db=snr_db)
    coords["input"] = input_coordinate(inputs)
    shape = (len(scenes), len(snr_db))
    picks = {name: np.empty(shape, dtype=np.int64) for name in inputs}
    for name, choices in others.items():
        picks[name][:] = choices
    rates = []
    for row, case in enumerate(cases(config, scenes)):
        rates.append(case.rates(config))
        noisy = noisy_trial(config, case, split, scenes.trial[row], snr_db)
        picks["random"][row] = noisy.random_candidate
        for index in range(len(snr_db)):
            for band, suffix in _SUFFIXES.items():
                for name, pick in choose(config, selector, noisy, index, band).items():
                    picks[name + suffix][row, index] = pick
    chosen = np.stack(list(picks.values()), axis=1)
    scores = score_choices("trial selector test_snr_db", chosen, np.array(rates)[:, None, None])
    return xr.Dataset(scores, coords, {"shortlist": selector.shortlist})


def validation_scenes(config: Config, trials: Sequence[int]) -> Scenes:
    """The scenes on which to tune the selector's settings, apart from training and test."""
    return draw_scenes(scene_model(config), config.seed, trials, "validation")
