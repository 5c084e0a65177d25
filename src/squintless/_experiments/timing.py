"""Tables I and II: the time that the search and the CNN take to pick a subarray."""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from squintless._beamforming.hybrid import design_hybrid
from squintless._channel.scenes import draw_scenes
from squintless._config.schema import Config
from squintless._experiments.coordinates import candidates_variable, coordinates, rate_variable
from squintless._experiments.links import Link, Trials
from squintless._experiments.populations import scene_model
from squintless._experiments.schemes import Design, Setting
from squintless._hardware import describe_hardware
from squintless._io.netcdf import variable
from squintless._selection.search import Search, best_subarrays


def _settings(config: Config, axis: str) -> dict[int, Setting]:
    timing = config.timing
    fixed = {"group_size": 1} if axis == "selected" else {}
    return {
        value: Setting.of(config, timing.antennas, **fixed, **{axis: value})
        for value in getattr(timing, axis)
    }


def _links(config: Config) -> Iterator[Link]:
    scenes = draw_scenes(scene_model(config), config.seed, range(config.timing.repeats))
    return Trials(config, scenes).links(config.timing.antennas)


def _search(link: Link, setting: Setting, threads: int) -> Design:
    """All of Algorithm 2, from the channel to the winner's beamformer."""
    problem, solver = link.pose(streams=setting.streams), link.solver(setting.rf_chains)
    snr_db, search = [link.config.system.snr_db], Search(threads=threads)
    (antennas,) = best_subarrays(problem, setting.codebook, solver, snr_db, search)
    return antennas, design_hybrid(problem, antennas, solver).precoder


def answers(config: Config, axis: str) -> xr.Dataset:
    """The part of a table that does not vary: what each timed search covers and finds."""
    settings, snr_db = _settings(config, axis), config.system.snr_db
    rates = [
        [link.rate(*_search(link, setting, 1), snr_db) for setting in settings.values()]
        for link in _links(config)
    ]
    return xr.Dataset(
        {
            "candidates": candidates_variable(axis, [s.codebook.size for s in settings.values()]),
            "spectral_efficiency": rate_variable(f"repeat {axis}", rates),
        },
        coordinates(repeat=range(config.timing.repeats), **{axis: list(settings)}),
    )


def _seconds(calls: list[Callable[[], object]]) -> list[float]:
    calls[0]()  # Warms up caches and thread pools.
    times = []
    for call in calls:
        start = perf_counter()
        call()
        times.append(perf_counter() - start)
    return times


def measure_table(config: Config, axis: str, threads: int, *, with_cnn: bool) -> xr.Dataset:
    """``seconds(repeat, selector, axis)``, each repeat on its own scene.

    The CNN is untrained, which changes nothing in the time of a pass.
    """
    # Imported here so that `answers` runs without loading torch.
    from squintless._learning.inference import untrained_pass

    links, scene, cnn = list(_links(config)), config.scene, config.cnn
    shape = (config.timing.antennas, scene.receive_antennas + scene.targets)
    seconds, network = [], {}
    for setting in _settings(config, axis).values():
        with threadpool_limits(1, "blas"):
            seconds.append([_seconds([partial(_search, link, setting, threads) for link in links])])
        if with_cnn:
            sizes = setting.codebook.size, cnn.filters, cnn.hidden
            with untrained_pass(shape, *sizes, threads) as (one_pass, device):
                seconds[-1].append(_seconds([one_pass] * len(links)))
            network = {"cnn_filters": cnn.filters, "cnn_device": device}
    measured = variable(f"repeat selector {axis}", np.transpose(seconds), "s", "wall-clock time")
    return (
        answers(config, axis)
        .assign(seconds=measured)
        .assign_coords(coordinates(selector=["search", "cnn"] if with_cnn else ["search"]))
        .assign_attrs(
            hardware=describe_hardware(),
            threads=threads,
            antennas=config.timing.antennas,
            **network,
        )
    )
