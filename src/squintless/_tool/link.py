"""One link's design: pose the problem, select the antennas, fit the beamformer, measure it."""

from typing import Annotated, Any

import numpy as np

from squintless._arrays import Complex, Index
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import subcarrier_rates, target_gain
from squintless._beamforming.precoder import Hybrid
from squintless._beamforming.problem import Problem, pose
from squintless._tool.plan import Plan
from squintless._tool.sidelobes import peak_sidelobe_db, user_sines
from squintless._tool.strategy import Strategy

#: A mode this far below the strongest, in power, supports no stream.
_STREAM_RANGE_DB = 60


def design_link(
    channel: Annotated[Complex, "subcarrier rx tx"],
    snr_db: float,
    plan: Plan,
    strategy: Strategy,
    threads: int,
) -> dict[str, Any]:
    """This link's value of each variable of the result. ``channel`` has unit mean power."""
    targets, geometry = plan.steering
    problem = pose(
        channel,
        plan.ratios,
        targets,
        streams=plan.streams,
        tradeoff=plan.tradeoff,
        method="printed" if plan.method == "printed" else "compensated",
        geometry=geometry,
    )
    selection = strategy.select(problem, snr_db, threads)
    # A certificate belongs to its subarray, which max-rate must therefore keep.
    antennas, hybrid = _fit(problem, selection.antennas, snr_db, plan, not selection.certificate)
    precoder = hybrid.precoder
    rates = subcarrier_rates(channel[..., antennas], precoder, snr_db)
    values = {
        "antenna": antennas,
        "analog": hybrid.analog,
        "baseband": hybrid.baseband,
        "spectral_efficiency": rates.mean(),
        "subcarrier_rate": rates,
        "peak_sidelobe_db": _peak_sidelobe_db(problem, antennas, precoder, plan),
        "supported_streams": _supported_streams(problem),
    }
    if len(targets):
        values["target_gain"] = target_gain(precoder, antennas, targets, plan.ratios, geometry)
    if selection.certificate:
        values["selection_score"], values["selection_bound"] = selection.certificate
    return values


def _fit(
    problem: Problem,
    antennas: Annotated[Index, "element"],
    snr_db: float,
    plan: Plan,
    reselect: bool,
) -> tuple[Annotated[Index, "element"], Hybrid]:
    if plan.method in ("omp", "pe-altmin"):
        from squintless._beamforming.baselines import omp, pe_altmin

        hybrid = (omp if plan.method == "omp" else pe_altmin)(problem, antennas, plan.solver)
    else:
        hybrid = design_hybrid(problem, antennas, plan.solver)
    if plan.phase_bits is not None:
        from squintless._beamforming.quantized import quantize

        hybrid = quantize(problem, antennas, hybrid, plan.phase_bits)
    if plan.method != "max-rate":
        return antennas, hybrid
    from squintless._selection.max_rate import design_max_rate

    floors = None if plan.floors_db is None else 10 ** (np.array(plan.floors_db) / 10)
    return design_max_rate(
        problem,
        plan.codebook,
        antennas,
        hybrid,
        plan.solver,
        snr_db,
        floors=floors,
        phase_bits=plan.phase_bits,
        reselect=reselect,
    )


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
