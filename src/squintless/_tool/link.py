"""One link's design: select the antennas, fit the beamformer, measure it."""

from typing import Annotated, Any

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.measures import subcarrier_rates, target_gain
from squintless._beamforming.precoder import Hybrid
from squintless._beamforming.problem import Problem
from squintless._tool.methods import fit
from squintless._tool.plan import Plan
from squintless._tool.sidelobes import peak_sidelobe_db, user_sines
from squintless._tool.strategy import Selection, Strategy
from squintless._tool.task import Task

#: A mode this far below the strongest, in power, supports no stream.
_STREAM_RANGE_DB = 60


def choose_and_fit(
    task: Task, strategy: Strategy, threads: int
) -> tuple[Selection, Annotated[Index, "element"], Hybrid]:
    """What the search found, and the final subarray with its beamformer."""
    selection = strategy.select(task, threads)
    return selection, *fit(task, selection.antennas, reselect=strategy.movable)


def scores(
    task: Task, antennas: Index, hybrid: Hybrid
) -> tuple[Annotated[Real, "subcarrier"], Annotated[Real, "target"]]:
    """The rates on the true channel, and the targets' gains."""
    precoder, (targets, geometry) = hybrid.precoder, task.plan.steering
    rates = subcarrier_rates(task.channel[..., antennas], precoder, task.snr_db)
    if not len(targets):
        return rates, np.empty(0)
    return rates, target_gain(precoder, antennas, targets, task.plan.ratios, geometry)


def design_link(task: Task, strategy: Strategy, threads: int) -> dict[str, Any]:
    """This link's value of each variable of the result."""
    selection, antennas, hybrid = choose_and_fit(task, strategy, threads)
    rates, gains = scores(task, antennas, hybrid)
    values = {
        "antenna": antennas,
        "analog": hybrid.analog,
        "baseband": hybrid.baseband,
        "spectral_efficiency": rates.mean(),
        "subcarrier_rate": rates,
        "peak_sidelobe_db": _peak_sidelobe_db(task.problem, antennas, hybrid.precoder, task.plan),
        "supported_streams": _supported_streams(task.problem),
    }
    if len(gains):
        values["target_gain"] = gains
    if selection.certificate:
        values["selection_score"], values["selection_bound"] = selection.certificate
    return values


def _peak_sidelobe_db(problem: Problem, antennas: Index, precoder: Complex, plan: Plan) -> float:
    """The user and the targets are intended, unless the trade-off gives them no weight."""
    both, geometry = plan.method == "max-rate", problem.geometry
    serves, targets = (
        both or plan.tradeoff > 0,
        plan.aimed[: None if both or plan.tradeoff < 1 else 0],
    )
    if geometry is None:
        sines = user_sines(problem.communication, plan.ratios) if serves else np.empty(0)
        intended = [*sines, *np.sin(np.deg2rad(targets[:, 0]))]
        return peak_sidelobe_db(precoder, antennas, plan.ratios, intended)
    from squintless._tool.lobes import peak_lobe_db, user_directions

    users = np.empty((0, 3))
    if serves:
        users = user_directions(problem.communication, geometry, plan.ratios)
    return peak_lobe_db(precoder, geometry[antennas], plan.ratios, users, targets)


def _supported_streams(problem: Problem) -> int:
    powers = (np.abs(problem.channel) ** 2).sum(axis=(0, 2))
    return int((powers > powers.max() * 10 ** (-_STREAM_RANGE_DB / 10)).sum())
