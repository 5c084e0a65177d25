"""The hybrid beamformer of a selected subarray, by the plan's method."""

from typing import Annotated

import numpy as np

from squintless._arrays import Index
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.precoder import Hybrid
from squintless._tool.constraints import checked_hybrid
from squintless._tool.own import Own
from squintless._tool.task import Task

Subarray = Annotated[Index, "element"]


def fit(task: Task, antennas: Subarray, *, reselect: bool = False) -> tuple[Subarray, Hybrid]:
    """The design, and its subarray, which only ``max-rate`` changes, and only with ``reselect``."""
    plan, method = task.plan, task.plan.method
    if isinstance(method, Own):
        return antennas, checked_hybrid(method.name, method(task.link(), antennas.copy()), plan)
    problem = task.problem
    if method in ("omp", "pe-altmin"):
        from squintless._beamforming.baselines import omp, pe_altmin

        hybrid = (omp if method == "omp" else pe_altmin)(problem, antennas, plan.solver)
    else:
        hybrid = design_hybrid(problem, antennas, plan.solver)
    if plan.phase_bits is not None:
        from squintless._beamforming.quantized import quantize

        hybrid = quantize(problem, antennas, hybrid, plan.phase_bits)
    if method != "max-rate":
        return antennas, hybrid
    from squintless._selection.max_rate import design_max_rate

    floors = None if plan.floors_db is None else 10 ** (np.array(plan.floors_db) / 10)
    return design_max_rate(
        problem,
        plan.codebook,
        antennas,
        hybrid,
        plan.solver,
        task.snr_db,
        floors=floors,
        phase_bits=plan.phase_bits,
        reselect=reselect,
    )
