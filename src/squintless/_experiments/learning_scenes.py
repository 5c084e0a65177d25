"""The scenes that selectors learn from and are tested on, and every candidate's rate in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated

import numpy as np
import xarray as xr
from threadpoolctl import ThreadpoolController

from squintless._allocator import keep_freed_memory
from squintless._arrays import Complex, Real
from squintless._beamforming.compiled_modes import compiled_modes
from squintless._beamforming.fitting import pose_each
from squintless._channel.array import steering
from squintless._channel.scenes import SceneModel, Scenes, scene_channel, scene_factors
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable
from squintless._learning.samples import Single, observation
from squintless._selection.codebook import Codebook
from squintless._selection.labels import Labels, label_scenes
from squintless._selection.scoring import candidate_rates_each
from squintless._threads import ordered_map

#: Scenes a thread takes at a time, so that it spends its time in calls that free the others.
_BATCH = 50


@dataclass(frozen=True)
class Case:
    """One link: its channel, subcarrier ratios and target directions."""

    channel: Annotated[Complex, "subcarrier rx antenna"]
    ratios: Annotated[Real, "subcarrier"]
    targets_deg: Annotated[Real, "target"]

    def observe(self) -> Annotated[Single, "subcarrier antenna column"]:
        """The noiseless input (38)."""
        sensing = steering(self.targets_deg, self.channel.shape[-1], self.ratios)
        return observation(self.channel, sensing)

    def rates(self, config: Config) -> Annotated[Real, "candidate"]:
        """Every candidate's true rate in the configured system."""
        (rates,) = link_rates(config, self.channel[None], self.ratios, self.targets_deg[None])
        return np.asarray(rates)


def link_rates(
    config: Config,
    channels: Annotated[Complex, "link subcarrier rx antenna"],
    ratios: Annotated[Real, "subcarrier"],
    targets_deg: Annotated[Real, "link target"],
) -> Annotated[Real, "link candidate"]:
    """Every candidate's true rate on each link, in the configured system."""
    system, codebook = config.system, system_codebook(config)
    problems = pose_each(
        compiled_modes(channels),
        ratios,
        targets_deg,
        streams=system.streams,
        tradeoff=system.tradeoff,
    )
    return candidate_rates_each(problems, codebook, [[system.snr_db]] * len(problems))[..., 0]


def system_codebook(config: Config) -> Codebook:
    """The candidates that selectors choose among."""
    return Codebook(config.system.antennas, config.system.selected, config.system.group_size)


def cases(config: Config, scenes: Scenes, model: SceneModel | None = None) -> Iterator[Case]:
    """Each scene on the configured array; ``model`` replaces the configured one."""
    model = model or scene_model(config)
    for row in range(len(scenes)):
        channel = scene_channel(model, scenes[row], config.system.antennas)
        yield Case(channel, model.band.ratios, scenes.target_deg[row])


def observe(config: Config, scenes: Scenes) -> Annotated[Single, "scene subcarrier antenna column"]:
    """The noiseless input of every scene."""
    return np.array([case.observe() for case in cases(config, scenes)])


def _on_few_receivers(
    model: SceneModel, scenes: Scenes, antennas: int
) -> Annotated[Complex, "scene subcarrier mode antenna"]:
    """Channels with the rates of the scenes' own, and no more rows than paths.

    The product avoids BLAS, whose small calls wait for each other across threads.
    """
    arrivals, departures = scene_factors(model, scenes, antennas)
    return np.asarray(np.einsum("smrp,smpa->smra", compiled_modes(arrivals), departures))


@cache
def _thread_pools() -> ThreadpoolController:
    """Found once, since the search through the loaded libraries takes milliseconds."""
    return ThreadpoolController()


def rate_scenes(config: Config, scenes: Scenes, threads: int = 1) -> xr.Dataset:
    """Every candidate's rate in every scene, and which is best."""
    model = scene_model(config)

    def rate(batch: Scenes) -> Real:
        channels = _on_few_receivers(model, batch, config.system.antennas)
        return link_rates(config, channels, model.band.ratios, batch.target_deg)

    keep_freed_memory()
    batches = (scenes[start : start + _BATCH] for start in range(0, len(scenes), _BATCH))
    with _thread_pools().limit(limits=1, user_api="blas"):
        rates = np.concatenate(list(ordered_map(rate, batches, threads)))
    candidate = variable("candidate", range(rates.shape[1]), "1", "place in lexicographic order")
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable("trial candidate", rates),
            "best": variable("trial", rates.argmax(axis=1), "1", "candidate of the highest rate"),
        },
        {**coordinates(trial=scenes.trial), "candidate": candidate},
    )


def with_labels(rated: xr.Dataset, tolerance: float) -> xr.Dataset:
    """Add the classes that the label tolerance keeps, and each scene's class."""
    labels = label_scenes(rated["spectral_efficiency"].values, tolerance)
    return rated.assign(
        class_candidate=variable("class", labels.candidate, "1", "candidate of each class"),
        label=variable("trial", labels.label, "1", "class, computed by the search"),
    )


def stored_labels(labelled: xr.Dataset) -> Labels:
    """What `with_labels` added."""
    return Labels(labelled["class_candidate"].values, labelled["label"].values)
