"""Max-rate's ascent by its kernel. Importing this loads Numba."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._design.max_rate.model import Results, Subproblem, new_workspace
from squintless._kernels import descent, max_rate
from squintless._kernels.lanes import WIDTH
from squintless._kernels.matrix import allocate, live_lanes, pack


def maximise_each(
    subproblem: Subproblem,
    subarrays: Annotated[Index, "candidate element"],
    starts: Annotated[Complex, "candidate subcarrier rf_chain stream"],
    multipliers: Annotated[Real, "bound"],
) -> Results:
    """Ascend on each subarray from its baseband."""
    response, terms, delays = subproblem.response, subproblem.terms, subproblem.delays
    (count, subcarriers, chains, streams), elements = starts.shape, subarrays.shape[1]
    analog = np.array(
        np.eye(elements) if subproblem.analog is None else subproblem.analog, complex, order="C"
    )
    # The kernel checks no bounds.
    if subarrays.min() < 0 or subarrays.max() >= response.channel.shape[-1]:
        raise IndexError(f"a subarray reaches outside the {response.channel.shape[-1]} antennas")
    sizes = len(subarrays), len(response.channel), analog.shape
    if sizes != (count, subcarriers, (elements, chains)):
        raise ValueError(f"starts of shape {starts.shape} for {sizes}")
    if delays and delays.response.shape != (subcarriers, elements, chains):
        raise ValueError(f"delays of shape {delays.response.shape} for {sizes}")
    places = np.append(terms.quantity, terms.anchor)
    if len(places) and (places.min() < 0 or places.max() >= response.quantities):
        raise IndexError(f"a bound on none of the {response.quantities} quantities")
    rows, users = pack(np.concatenate([response.channel, response.toward], axis=1)), response.users
    chunks, leaks = len(rows), users > 1 or bool((terms.sign < 0).any())
    runs = subproblem.turning * -(-elements // WIDTH)
    curved = leaks or subproblem.analog is not None
    model = max_rate.Model(
        rows=allocate(chunks, rows.shape[1], elements),
        live=live_lanes(subcarriers),
        users=users,
        rate_unit=subproblem.rate_unit,
        power_cost=subproblem.power_cost,
        modes=response.modes,
        polarizations=response.polarizations,
        subcarriers=subcarriers,
        chained=subproblem.analog is not None,
        turning=subproblem.turning,
        leaks=leaks,
        delayed=delays is not None,
        first_analog=analog,
        analog=analog.copy(),
        responses=pack(delays.response) if delays else allocate(0, 1, 1),
        network=pack(analog * delays.response) if delays else allocate(0, 1, 1),
        beams=allocate(chunks, elements, streams),
        scales=allocate(chunks, 1, 1),
        fields=allocate(chunks, rows.shape[1], streams),
        rate_gradients=allocate(chunks, users * response.modes, streams),
        factors=allocate(chunks * users * curved, chains, chains),
        phase_factors=allocate(runs, chains, chains),
        scratch=allocate(1, max_rate.scratch_entries(elements, streams, response.modes)),
    )
    weights = chunks * chains * streams
    entries = weights + runs * chains
    points = allocate(count, 1, entries)
    points[:, 0, :weights] = pack(starts).reshape(count, weights, 2, WIDTH)
    work = new_workspace(allocate(descent.VECTORS, 1, entries), subproblem)
    updated, outcomes = np.zeros((count, len(terms.sign))) + multipliers, np.zeros((count, 3))
    subarrays = np.array(subarrays, dtype=np.int64, order="C")
    max_rate.maximise_each(
        model, rows, subarrays, terms, subproblem.stopping, work, points, updated, outcomes
    )
    lanes = points[:, 0, :weights].reshape(count, chunks, chains, streams, 2, WIDTH)
    parts = np.ascontiguousarray(lanes.transpose(0, 1, 5, 2, 3, 4)).view(np.complex128)
    baseband = parts.reshape(count, -1, chains, streams)[:, :subcarriers]
    return Results(baseband, updated, outcomes, model.analog, work)
