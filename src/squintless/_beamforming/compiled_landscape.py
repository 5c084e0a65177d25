"""Max-rate's climb by its kernel. Importing this loads Numba."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.landscape import Ascent, Summits, new_memory
from squintless._kernels import descent, max_rate
from squintless._kernels.lanes import WIDTH
from squintless._kernels.matrix import allocate, live_lanes, pack


def climb_each(
    ascent: Ascent,
    subarrays: Annotated[Index, "candidate element"],
    starts: Annotated[Complex, "candidate subcarrier rf_chain stream"],
    multipliers: Annotated[Real, "direction"],
) -> Summits:
    """Climb on each subarray from its baseband."""
    goal, terms = ascent.goal, ascent.terms
    (count, subcarriers, chains, streams), elements = starts.shape, subarrays.shape[1]
    analog = np.array(
        np.eye(elements) if ascent.analog is None else ascent.analog, complex, order="C"
    )
    # The kernel checks no bounds.
    if subarrays.min() < 0 or subarrays.max() >= goal.channel.shape[-1]:
        raise IndexError(f"a subarray reaches outside the {goal.channel.shape[-1]} antennas")
    sizes = len(subarrays), len(goal.channel), analog.shape, goal.toward.shape[1]
    if sizes != (count, subcarriers, (elements, chains), len(terms.sign) * goal.polarizations):
        raise ValueError(f"starts of shape {starts.shape} and {len(terms.sign)} bounds for {sizes}")
    rows, users = pack(np.concatenate([goal.channel, goal.toward], axis=1)), len(goal.weights)
    chunks, stiff = len(rows), users > 1 or bool((terms.sign < 0).any())
    runs = ascent.turning * -(-elements // WIDTH)
    curved = stiff or ascent.analog is not None
    model = max_rate.Model(
        rows=allocate(chunks, rows.shape[1], elements),
        live=live_lanes(subcarriers),
        weights=goal.weights / ascent.rate_unit,
        modes=goal.modes,
        polarizations=goal.polarizations,
        subcarriers=subcarriers,
        chained=ascent.analog is not None,
        turning=ascent.turning,
        stiff=stiff,
        first_analog=analog,
        analog=analog.copy(),
        beams=allocate(chunks, elements, streams),
        scales=allocate(chunks, 1, 1),
        fields=allocate(chunks, rows.shape[1], streams),
        pulls=allocate(chunks, users * goal.modes, streams),
        factors=allocate(chunks * users * curved, chains, chains),
        phase_factors=allocate(runs, chains, chains),
        scratch=allocate(1, max_rate.scratch_entries(elements, streams, goal.modes)),
    )
    weights = chunks * chains * streams
    entries = weights + runs * chains
    points = allocate(count, 1, entries)
    points[:, 0, :weights] = pack(starts).reshape(count, weights, 2, WIDTH)
    memory = new_memory(allocate(descent.VECTORS, 1, entries), len(terms.sign))
    forces, outcomes = np.zeros((count, len(terms.sign))) + multipliers, np.zeros((count, 5))
    subarrays = np.array(subarrays, dtype=np.int64, order="C")
    max_rate.climb_each(
        model, rows, subarrays, terms, ascent.effort, memory, points, forces, outcomes
    )
    lanes = points[:, 0, :weights].reshape(count, chunks, chains, streams, 2, WIDTH)
    parts = np.ascontiguousarray(lanes.transpose(0, 1, 5, 2, 3, 4)).view(np.complex128)
    baseband = parts.reshape(count, -1, chains, streams)[:, :subcarriers]
    return Summits(baseband, model.analog, forces, outcomes)
