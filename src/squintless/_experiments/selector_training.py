"""The learned selector's training set, which comes from the seed and is never stored."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
from tqdm import tqdm

from squintless._allocator import keep_freed_memory
from squintless._channel.array import steering
from squintless._channel.scenes import Scenes, draw_scenes, scene_channel
from squintless._config.schema import Config
from squintless._experiments.learning_scenes import link_rates, system_codebook
from squintless._experiments.populations import scene_model
from squintless._learning.checkpoint import Checkpoint, fingerprint
from squintless._learning.features import fit_responses, link_features
from squintless._learning.samples import corrupt, observation
from squintless._learning.selector import Selector
from squintless._learning.selector_training import Examples, Schedule, train_selector
from squintless._random import generator

#: Scenes whose features are computed together, and which share the subcarrier of a view.
_CHUNK = 16


def training_scenes(config: Config, trials: range) -> Scenes:
    """Some of the scenes that the selector trains on."""
    return draw_scenes(scene_model(config), config.seed, trials, "selector training")


def examples(config: Config, trials: range) -> Examples:
    """Noisy views of these scenes, some over the whole band and some on one subcarrier."""
    settings, receive = config.learned_selector, config.scene.receive_antennas
    model, scenes = scene_model(config), training_scenes(config, trials)
    channels, ratios = scene_channel(model, scenes, config.system.antennas), model.band.ratios
    clean = observation(channels, steering(scenes.target_deg, config.system.antennas, ratios))
    rng = generator(config.seed, "selector views", trials.start)
    views = [(slice(None), settings.band_snr_db)] * settings.band_views
    for subcarrier in rng.integers(len(ratios), size=settings.subcarrier_views):
        views.append((slice(subcarrier, subcarrier + 1), settings.subcarrier_snr_db))
    features = []
    for band, (low, high) in views:
        noisy = corrupt(clean[:, band], rng.uniform(low, high, len(scenes)), rng)
        channel, sensing = (
            noisy[..., :receive].mT,
            fit_responses(noisy[..., receive:], ratios[band]),
        )
        features.append(link_features(channel, sensing, ratios[band], config.system.group_size))
    rates = link_rates(config, channels, ratios, scenes.target_deg)
    return Examples(np.stack(features, axis=1), rates.astype(np.float32))


def train(config: Config, checkpoint: Path, code_digest: str) -> Selector:
    """Train the configured selector, from the checkpoint if this very run left one."""
    settings = config.learned_selector
    trials = range(settings.training_scenes)
    chunks = [trials[start : start + _CHUNK] for start in trials[::_CHUNK]]

    def make_examples() -> Examples:
        parts = [examples(config, chunk) for chunk in tqdm(chunks, "Examples", mininterval=10)]
        return Examples(
            np.concatenate([part.features for part in parts]),
            np.concatenate([part.rates for part in parts]),
        )

    keep_freed_memory()
    identity = fingerprint(
        code_digest,
        config.values(["seed", "scene", "system"]),
        settings.model_dump(exclude={"shortlist", "validation_scenes"}),
        asdict(examples(config, chunks[0])),
    )
    return train_selector(
        make_examples,
        system_codebook(config),
        settings.shortlist,
        Schedule(**settings.model_dump(include=set(Schedule.__annotations__))),
        config.seed,
        Checkpoint(checkpoint, identity),
    )
