"""Tables I and II: the time that two searches and the CNN take to pick a subarray."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from squintless._arrays import Real
from squintless._channel.scenes import draw_scenes
from squintless._config.schema import Config
from squintless._design.design import Design
from squintless._design.methods import METHODS
from squintless._design.searches import SEARCHES
from squintless._design.solve import Scheme, solve
from squintless._experiments.coordinates import candidates_variable, coordinates, rate_variable
from squintless._experiments.links import Setting, TrialLink, Trials
from squintless._experiments.populations import scene_model
from squintless._hardware import describe_hardware
from squintless._io.netcdf import variable

AXES = ("selected", "group_size")
#: A call shorter than this is timed on its second run, as cold caches would be much of its first.
_BRIEF_SECONDS = 0.1

#: Each selector's run on one link in one setting.
Calls = Mapping[str, Callable[[TrialLink, Setting], object]]


def _settings(config: Config, axis: str) -> dict[int, Setting]:
    timing = config.timing
    fixed = {"group_size": 1} if axis == "selected" else {}
    return {
        value: Setting.of(config, timing.antennas, **fixed, **{axis: value})
        for value in getattr(timing, axis)
    }


def _links(config: Config) -> Iterator[TrialLink]:
    scenes = draw_scenes(scene_model(config), config.seed, range(config.timing.repeats))
    return Trials(config, scenes).links(config.timing.antennas)


def _search(link: TrialLink, setting: Setting, threads: int, method: str = "compensated") -> Design:
    """All of Algorithm 2, from the channel to the winner's beamformer.

    ``printed`` has no shortcut, so it runs Algorithm 1 on every candidate, as the paper does.
    """
    problem = link.problem(setting)
    # A fresh downlink, so that finding its modes is timed too.
    problem = replace(problem, downlink=replace(problem.downlink))
    return solve(problem, Scheme(SEARCHES["exhaustive"], METHODS[method]), threads)


def answers(config: Config, axis: str) -> xr.Dataset:
    """The part of a table that does not vary: what each timed search covers and finds."""
    settings = _settings(config, axis)
    rates = [
        [link.measure([_search(link, setting, 1)]).rate()[0] for setting in settings.values()]
        for link in _links(config)
    ]
    return xr.Dataset(
        {
            "candidates": candidates_variable(axis, [s.codebook.size for s in settings.values()]),
            "spectral_efficiency": rate_variable(f"repeat {axis}", rates),
        },
        coordinates(repeat=range(config.timing.repeats), **{axis: list(settings)}),
    )


def _seconds(call: Callable[[], object]) -> float:
    for _ in range(2):
        start = perf_counter()
        call()
        if (seconds := perf_counter() - start) > _BRIEF_SECONDS:
            break
    return seconds


def _take_turns(links: list[TrialLink], cases: list[Setting], calls: Calls) -> dict[Setting, Real]:
    """Each case's seconds by repeat and selector. A slow spell of the machine hits them alike."""
    for call in calls.values():  # Compiles, and starts thread pools.
        call(links[0], min(cases, key=lambda case: case.codebook.size))
    seconds = {case: np.empty((len(links), len(calls))) for case in cases}
    for repeat, link in enumerate(links):
        for column, call in enumerate(calls.values()):
            for case in cases:
                seconds[case][repeat, column] = _seconds(partial(call, link, case))
    return seconds


def measure_tables(config: Config, threads: int, *, with_cnn: bool) -> list[xr.Dataset]:
    """``seconds(repeat, selector, axis)`` for each of `AXES`, each repeat on its own scene.

    A case that is in both tables is measured once. Algorithm 1 gets one thread, since a few
    candidates could not use more. The CNN is untrained, which changes nothing in a pass's time.
    """
    # Imported here so that `answers` runs without loading torch.
    from squintless._learning.inference import untrained_pass

    tables = {axis: answers(config, axis) for axis in AXES}
    settings = {axis: list(_settings(config, axis).values()) for axis in AXES}
    cases = list(dict.fromkeys(case for some in settings.values() for case in some))
    calls: dict[str, Callable[[TrialLink, Setting], object]] = {
        "search": partial(_search, threads=threads)
    }
    attrs = {
        "hardware": describe_hardware(),
        "threads": threads,
        "antennas": config.timing.antennas,
    }
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1, "blas"))
        if with_cnn:
            scene, cnn, gpus, passes = config.scene, config.cnn, config.execution.gpus, {}
            shape = (config.timing.antennas, scene.receive_antennas + scene.targets)
            for case in cases:
                network = untrained_pass(
                    shape, case.codebook.size, cnn.filters, cnn.hidden, threads, gpus
                )
                passes[case], device = stack.enter_context(network)
            calls["cnn"] = lambda _, case: passes[case]()
            attrs |= {"cnn_filters": cnn.filters, "cnn_device": device}
        calls["algorithm_1"] = partial(_search, threads=1, method="printed")
        seconds = _take_turns(list(_links(config)), cases, calls)
    for axis, table in tables.items():
        measured = np.stack([seconds[case] for case in settings[axis]], axis=-1)
        table["seconds"] = variable(f"repeat selector {axis}", measured, "s", "wall-clock time")
        table.coords.update(coordinates(selector=list(calls)))
        table.attrs.update(attrs)
    return list(tables.values())
