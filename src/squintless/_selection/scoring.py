"""The rate of every candidate's unconstrained target."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._beamforming.measures import spectral_efficiency
from squintless._beamforming.problem import Problem
from squintless._beamforming.target import completion, joint_target
from squintless._kernels.matrix import allocate, live_lanes, pack
from squintless._kernels.polar import polar_scratch
from squintless._kernels.scoring import Memory, Table, rate_scratch, record_length, score, tabulate
from squintless._selection.codebook import Codebook


def reference_rates(
    problem: Problem, subarrays: Annotated[Index, "candidate element"], snr_db: Sequence[float]
) -> Annotated[Real, "candidate snr"]:
    """The NumPy twin of the scoring kernel: the rate (31) of each subarray's target (18)."""
    channels = np.moveaxis(problem.channel[..., subarrays], -2, 0)
    return spectral_efficiency(channels, joint_target(problem, subarrays), snr_db).T


class Scorer:
    """Scores any run of a codebook's candidates. Threads may share one."""

    def __init__(self, problem: Problem, codebook: Codebook, snr_db: Sequence[float]) -> None:
        subcarriers, modes, antennas = problem.channel.shape
        if antennas != codebook.antennas:
            raise ValueError(f"a codebook of {codebook.antennas} antennas for {antennas}")
        sensing = problem.weighted_sensing
        shape = (modes, problem.streams, sensing.shape[-1])
        live, tradeoff = live_lanes(subcarriers), float(problem.tradeoff)
        records = allocate(len(live), codebook.groups, 1, record_length(shape))
        tabulate(
            pack(problem.channel), pack(problem.communication), pack(sensing), tradeoff, records
        )
        self._table = Table(records, live, completion(shape[2], shape[1]), shape, tradeoff)
        self._codebook = codebook
        self._snr = 10 ** (np.array(snr_db, dtype=np.float64) / 10)
        self._nats_per_bit = subcarriers * np.log(2)

    def rates(self, ranks: range) -> Annotated[Real, "candidate snr"]:
        """The rates of consecutive candidates, the same to the bit wherever the run starts."""
        if ranks.step != 1 or ranks.stop > self._codebook.size:
            raise IndexError(f"{ranks} in a codebook of {self._codebook.size}")
        shape, first = self._table.shape, self._codebook.groups_of(ranks.start)
        memory = Memory(
            allocate(len(first) + 1, 1, record_length(shape)),
            np.empty_like(first),
            rate_scratch(shape),
            polar_scratch(*shape[1:]),
        )
        nats = np.zeros((len(ranks), len(self._snr)))
        score(self._table, first, self._snr, memory, nats)
        nats /= self._nats_per_bit
        return nats


def candidate_rates(
    problem: Problem, codebook: Codebook, snr_db: Sequence[float]
) -> Annotated[Real, "candidate snr"]:
    """The target's rate for a whole codebook that is small enough to hold."""
    return Scorer(problem, codebook, snr_db).rates(range(codebook.size))
