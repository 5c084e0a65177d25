"""How the learned selector does away from its training set."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from squintless._channel.array import Band
from squintless._channel.scenes import draw_scenes
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates
from squintless._experiments.learning_scenes import Case, cases
from squintless._experiments.noisy_trials import noisy_trial, score_choices
from squintless._experiments.populations import scene_model
from squintless._experiments.selector_comparison import ON_EITHER_INPUT, choose
from squintless._io.netcdf import variable
from squintless._learning.selector import Selector

SELECTORS = (*ON_EITHER_INPUT, "fixed", "random")


def ray_traced_links(path: Path, antennas: int) -> list[Case]:
    """The links of a file in Sionna's layout at unit power, without targets.

    A smaller array takes the file's first antennas; for a larger one there are no links.
    """
    with np.load(path) as file:
        channels = file["H"][:, :, 0, :antennas, 0].transpose(0, 3, 1, 2).astype(np.complex128)
        band = Band(float(file["fc"]), float(file["bandwidth"]), channels.shape[1])
    return [
        Case(channel / np.sqrt(np.mean(np.abs(channel) ** 2)), band.ratios, np.empty(0))
        for channel in channels
        if channel.shape[-1] == antennas
    ]


def conditions(
    config: Config, trials: Sequence[int], ray_traced: Path
) -> dict[str, tuple[Config, list[Case]]]:
    """Each condition's system and links. Ray-traced links take turns, with fresh targets."""
    settings, trained = config.selector_transfer, scene_model(config)
    models = {
        "as_trained": trained,
        "other_angles": replace(trained, angle_range_deg=settings.angle_range_deg, sine_range=None),
        "more_paths": replace(trained, paths=settings.paths),
    }
    found = {}
    for name, model in models.items():
        scenes = draw_scenes(model, config.seed, trials, "transfer")
        found[name] = config, list(cases(config, scenes, model))
    user_only = config.system.model_copy(update={"tradeoff": 1.0})
    found["no_targets"] = config.model_copy(update={"system": user_only}), found["as_trained"][1]
    if links := ray_traced_links(ray_traced, config.system.antennas):
        pairs = zip(trials, found["other_angles"][1], strict=True)
        aimed = [replace(links[n % len(links)], targets_deg=case.targets_deg) for n, case in pairs]
        found["ray_traced"] = config, aimed
    return found


def run(
    config: Config, trials: Sequence[int], selector: Selector, fixed: int, ray_traced: Path
) -> xr.Dataset:
    """Every selector is given all subcarriers at one SNR, and none is told what changed."""
    settings, found = config.selector_transfer, conditions(config, trials, ray_traced)
    chosen = np.empty((len(trials), len(SELECTORS), len(found)), dtype=np.int64)
    rates = np.empty((len(trials), len(found), selector.codebook.size))
    for column, (name, (system, links)) in enumerate(found.items()):
        for row, case in enumerate(links):
            rates[row, column] = case.rates(system)
            noisy = noisy_trial(system, case, name, trials[row], [settings.test_snr_db])
            picks = choose(system, selector, noisy, 0, "all_subcarriers")
            picks |= {"fixed": fixed, "random": noisy.random_candidate}
            chosen[row, :, column] = [picks[name] for name in SELECTORS]
    return xr.Dataset(
        score_choices("trial selector condition", chosen, rates[:, None]),
        {
            **coordinates(trial=np.array(trials), selector=list(SELECTORS)),
            "condition": variable("condition", list(found), "1", "how the links differ"),
        },
        {
            "shortlist": selector.shortlist,
            "test_snr_db": settings.test_snr_db,
            "angle_range_deg": list(settings.angle_range_deg),
            "paths": settings.paths,
        },
    )
