"""The scenes that selectors learn from and are tested on, and every candidate's rate in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from squintless._arrays import Complex, Real
from squintless._beamforming.problem import Problem, communication_beams, pose, receive_modes
from squintless._channel.array import steering
from squintless._channel.scenes import SceneModel, Scenes, draw_scenes, scene_channel
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._io.netcdf import variable
from squintless._learning.samples import Single, observation
from squintless._selection.codebook import Codebook
from squintless._selection.labels import Labels, label_scenes
from squintless._selection.scoring import candidate_rates
from squintless._threads import ordered_map

#: Each split's population of scenes. The CNN trains on the first; nothing trains on the second.
POPULATIONS = {"seen": "cnn training", "unseen": "learning test"}
_BATCH = 20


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
        system = config.system
        problem = pose(
            self.channel,
            self.ratios,
            self.targets_deg,
            streams=system.streams,
            tradeoff=system.tradeoff,
        )
        return candidate_rates(problem, system_codebook(config), [system.snr_db])[:, 0]


def system_codebook(config: Config) -> Codebook:
    """The candidates that selectors choose among."""
    return Codebook(config.system.antennas, config.system.selected, config.system.group_size)


def configured_model(config: Config) -> SceneModel:
    """The distribution of scenes that selectors train on."""
    return SceneModel(**config.scene.model_dump())


def split_scenes(config: Config, split: str) -> Scenes:
    """The scenes of the split ``seen`` or ``unseen``."""
    data = config.learning_data
    count = data.training_scenes if split == "seen" else data.test_scenes
    return draw_scenes(configured_model(config), config.seed, range(count), POPULATIONS[split])


def cases(config: Config, scenes: Scenes, model: SceneModel | None = None) -> Iterator[Case]:
    """Each scene on the configured array; ``model`` replaces the configured one."""
    model = model or configured_model(config)
    for row in range(len(scenes)):
        channel = scene_channel(model, scenes[row], config.system.antennas)
        yield Case(channel, model.band.ratios, scenes.target_deg[row])


def observe(config: Config, scenes: Scenes) -> Annotated[Single, "scene subcarrier antenna column"]:
    """The noiseless input of every scene."""
    return np.array([case.observe() for case in cases(config, scenes)])


def _rate_batch(config: Config, scenes: Scenes) -> list[Annotated[Real, "candidate"]]:
    """`Case.rates` for several scenes, in array calls long enough for threads to overlap."""
    model, system, codebook = configured_model(config), config.system, system_codebook(config)
    ratios = model.band.ratios
    modes = receive_modes(scene_channel(model, scenes, system.antennas))
    beams = communication_beams(modes, system.streams)
    sensing = steering(scenes.target_deg, system.antennas, ratios)
    return [
        candidate_rates(Problem(*link, ratios, system.tradeoff), codebook, [system.snr_db])[:, 0]
        for link in zip(modes, beams, sensing, strict=True)
    ]


def rate_scenes(config: Config, scenes: Scenes, threads: int = 1) -> xr.Dataset:
    """Every candidate's rate in every scene, and which is best."""
    batches = (scenes[start : start + _BATCH] for start in range(0, len(scenes), _BATCH))
    with threadpool_limits(1, "blas"):
        rates = np.concatenate(list(ordered_map(partial(_rate_batch, config), batches, threads)))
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
