"""Links' designs: select the antennas, fit the beamformer, measure it.

Several links of one plan go through the same array calls, which frees the other threads.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.measures import gain_toward
from squintless._beamforming.precoder import Hybrid
from squintless._beamforming.sidelobes import LineLobes, peak_sidelobes_db
from squintless._beamforming.users import user_rates
from squintless._errors import SquintlessError
from squintless._tool.methods import closed_forms, fit, has_closed_form
from squintless._tool.strategy import Selection, Strategy
from squintless._tool.task import Task, aim_tasks, pose_tasks

Subarrays = Annotated[Index, "link element"]
Precoders = Annotated[Complex, "link subcarrier element stream"]

#: A mode this far below the strongest, in power, supports no stream.
_STREAM_RANGE_DB = 60


def choose_and_fit(
    task: Task, strategy: Strategy, threads: int
) -> tuple[Selection, Annotated[Index, "element"], Hybrid]:
    """What the search found, and the final subarray with its beamformer."""
    selection = strategy.select(task, threads)
    return selection, *fit(task, selection.antennas, reselect=strategy.movable)


def scores(
    tasks: Sequence[Task], subarrays: Subarrays, precoders: Precoders
) -> tuple[Annotated[Real, "link subcarrier user"], Annotated[Real, "link target"]]:
    """The rates on the true channel, and the targets' gains."""
    plan, geometry = tasks[0].plan, tasks[0].plan.array.geometry
    channels = np.array(
        [task.channel.take(q, axis=-1) for task, q in zip(tasks, subarrays, strict=True)]
    )
    rates = user_rates(channels, precoders, plan.users, np.array([task.snr_db for task in tasks]))
    response = np.sqrt(len(geometry)) * plan.sensing[:, subarrays].swapaxes(0, 1)
    ports = geometry.masks()[:, subarrays][:, :, None, :, None]
    feeds = precoders if len(ports) == 1 else np.concatenate(precoders * ports, axis=-1)
    return rates, gain_toward(response, feeds).mean(axis=1)


def ceiling_values(task: Task, antennas: Index, precoder: Complex) -> dict[str, Any]:
    """Whether a design meets the plan's ceilings, and its highest gain in any sector."""
    if (limits := task.limits) is None:
        return {}
    values: dict[str, Any] = {"limits_met": not limits.review(precoder, antennas)[0]}
    if limits.sectors:
        gain = max(limits.avoided_gain(precoder, antennas), 1e-30)
        values["avoided_gain_db"] = 10 * np.log10(gain)
    return values


def design_together(tasks: Sequence[Task], strategy: Strategy, threads: int) -> dict[str, Any]:
    """These links' values of each variable of the result."""
    problems, aims, plan = pose_tasks(tasks), aim_tasks(tasks), tasks[0].plan
    certificates, subarrays, hybrids = _designs(tasks, strategy, threads)
    analog = np.array([hybrid.analog for hybrid in hybrids])
    baseband = np.array([hybrid.baseband for hybrid in hybrids])
    precoders = analog[:, None] @ baseband
    rates, gains = scores(tasks, subarrays, precoders)
    supported = _supported_streams(np.array([problem.channel for problem in problems]), plan.users)
    directions = np.array([aim.users for aim in aims])
    values = {
        "antenna": subarrays,
        "analog": analog,
        "baseband": baseband,
        "spectral_efficiency": rates.sum(axis=2).mean(axis=1),
        "subcarrier_rate": rates.sum(axis=2),
        "user_rate": rates.mean(axis=1),
        "target_gain": gains,
        "peak_sidelobe_db": _sidelobe_levels(tasks, subarrays, precoders),
        "supported_streams": supported if plan.users > 1 else supported[:, 0],
        "user_azimuth_deg": directions[..., 0],
        "user_elevation_deg": directions[..., 1],
    }
    held = list(map(ceiling_values, tasks, subarrays, precoders))
    values |= {name: np.array([each[name] for each in held]) for name in held[0]}
    if certificates[0]:
        values["selection_score"], values["selection_bound"] = np.array(certificates).T
    return values


@contextmanager
def _naming(task: Task) -> Iterator[None]:
    try:
        yield
    except SquintlessError as error:
        raise SquintlessError(f"Link {task.number}: {error}") from error


def _designs(
    tasks: Sequence[Task], strategy: Strategy, threads: int
) -> tuple[list[tuple[float, float] | None], Subarrays, list[Hybrid]]:
    chosen: list[Selection] = []
    if strategy.select_each and threads == 1:
        chosen = list(map(Selection, strategy.select_each(tasks)))
    closed, designs = has_closed_form(tasks[0].plan), []
    for number, task in enumerate([] if closed and chosen else tasks):
        with _naming(task):
            if number == len(chosen):
                chosen.append(strategy.select(task, threads))
            if not closed:
                designs.append(fit(task, chosen[number].antennas, reselect=strategy.movable))
    subarrays = np.array([q for q, _ in designs] or [each.antennas for each in chosen])
    hybrids = closed_forms(tasks, subarrays) if closed else [hybrid for _, hybrid in designs]
    return [each.certificate for each in chosen], subarrays, hybrids


def _sidelobe_levels(tasks: Sequence[Task], subarrays: Subarrays, precoders: Precoders) -> Real:
    lobes = [task.aims.lobes for task in tasks]
    if lines := [each for each in lobes if isinstance(each, LineLobes)]:
        intended = [each.intended_sines for each in lines]
        return peak_sidelobes_db(precoders, subarrays, tasks[0].plan.ratios, intended)
    designs = zip(lobes, precoders, subarrays, strict=True)
    return np.array([each.peaks(precoder, q).level_db for each, precoder, q in designs])


def _supported_streams(modes: Complex, users: int) -> Annotated[Index, "link user"]:
    powers = np.vecdot(modes, modes).real.sum(axis=1).reshape(len(modes), users, -1)
    least = powers.max(axis=2, keepdims=True) * 10 ** (-_STREAM_RANGE_DB / 10)
    return np.asarray((powers > least).sum(axis=2))
