"""The hybrid beamformer of a selected subarray, by the plan's method."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real, adjoint
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.precoder import Hybrid, dft_analog, full_power
from squintless._beamforming.quantized import quantize
from squintless._beamforming.target import blend, joint_target
from squintless._beamforming.users import design_zero_forcing, weighted_rates, zero_forcing_target
from squintless._tool.constraints import checked_hybrid
from squintless._tool.own import Own
from squintless._tool.plan import Plan
from squintless._tool.task import Task

Subarray = Annotated[Index, "element"]


def fit(task: Task, antennas: Subarray, *, reselect: bool = False) -> tuple[Subarray, Hybrid]:
    """The design, and its subarray, which only ``max-rate`` changes, and only with ``reselect``."""
    plan, method = task.plan, task.plan.method
    if isinstance(method, Own):
        return antennas, checked_hybrid(method.name, method(task.link(), antennas.copy()), plan)
    hybrid = _fitted(task, antennas)
    if method != "max-rate":
        return antennas, hybrid
    from squintless._selection.max_rate import design_max_rate

    return design_max_rate(
        task.problem,
        plan.codebook,
        antennas,
        hybrid,
        plan.solver,
        task.snr_db,
        floors=None if plan.floors_db is None else 10 ** (np.array(plan.floors_db) / 10),
        phase_bits=plan.phase_bits,
        reselect=reselect,
        weights=plan.weights,
        limits=task.limits,
        partly_connected=plan.partial,
    )


def _fitted(task: Task, antennas: Subarray) -> Hybrid:
    """A design that is fitted to a joint target: the method's own, or the start of max-rate."""
    plan, problem, method = task.plan, task.problem, task.plan.method
    if forces_zeros(plan):
        return design_zero_forcing(problem, antennas, plan.users, task.snr_db, plan.wiring)
    if plan.partial:
        return plan.wiring.on_grid(plan.wiring.fit(joint_target(problem, antennas)))
    if method in ("omp", "pe-altmin"):
        from squintless._beamforming.baselines import omp, pe_altmin

        hybrid = (omp if method == "omp" else pe_altmin)(problem, antennas, plan.solver)
    else:
        hybrid = design_hybrid(problem, antennas, plan.solver)
    return (
        hybrid if plan.phase_bits is None else quantize(problem, antennas, hybrid, plan.phase_bits)
    )


def forces_zeros(plan: Plan) -> bool:
    """Whether the joint target has zero forcing in place of the channel's singular vectors."""
    return plan.method == "zero-forcing" or plan.users > 1


def has_closed_form(plan: Plan) -> bool:
    """Whether the design is the paper's joint target itself, with nothing to iterate."""
    exact = plan.solver.rf_chains == plan.codebook.selected and plan.phase_bits is None
    return plan.method == "compensated" and exact and not plan.partial


def closed_forms(
    tasks: Sequence[Task], subarrays: Annotated[Index, "link element"]
) -> list[Hybrid]:
    """`fit` for many links of such a plan, all in the same array calls."""
    whole = np.array([task.problem.communication for task in tasks])
    communication = whole[np.arange(len(tasks))[:, None], :, subarrays].swapaxes(1, 2)
    sensing = np.moveaxis(tasks[0].problem.sensing[:, subarrays], 1, 0)
    target, analog = (
        blend(communication, sensing, communication, tasks[0].plan.tradeoff),
        dft_analog(subarrays.shape[1]),
    )
    return [Hybrid(analog, baseband) for baseband in full_power(analog, adjoint(analog) @ target)]


def candidate_rates(task: Task, subarrays: Index) -> Annotated[Real, "candidate 1"]:
    """What a search ranks by where Algorithm 1 is not the design: the users' weighted rate.

    A user's method that passes a ceiling on a candidate ranks it behind all that do not.
    """
    plan, excess = task.plan, np.zeros(len(subarrays))
    if isinstance(plan.method, Own):
        precoders = np.array([fit(task, antennas)[1].precoder for antennas in subarrays])
        limits = task.limits
        excess = np.array(
            [limits.review(*d)[0] if limits else 0 for d in zip(precoders, subarrays, strict=True)]
        )
    elif plan.partial:
        precoders = np.array([_fitted(task, antennas).precoder for antennas in subarrays])
    else:
        precoders = zero_forcing_target(task.problem, subarrays, plan.users, task.snr_db)
    rates = weighted_rates(task.problem, subarrays, precoders, plan.weights, task.snr_db)
    return np.where(excess[:, None] > 0, 1e-200 / (1 + excess[:, None]), rates)
