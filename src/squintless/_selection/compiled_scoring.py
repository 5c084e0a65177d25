"""The compiled scoring of a codebook's candidates. Importing this loads Numba."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.target import completion
from squintless._kernels.matrix import allocate, live_lanes, pack
from squintless._kernels.polar import polar_scratch
from squintless._kernels.scoring import (
    Memory,
    Table,
    rate_scratch,
    record_length,
    scoring_kernel,
    tabulate,
)
from squintless._kernels.walk import new_walk
from squintless._selection.codebook import Codebook


def _packed(arrays: list[Complex]) -> Real:
    return pack(arrays[0][None] if len(arrays) == 1 else np.array(arrays))


class CompiledScorer:
    """Scores any of a codebook's candidates, on links of one shape and trade-off.

    Threads may share one.
    """

    def __init__(
        self,
        problems: Sequence[FittingProblem],
        codebook: Codebook,
        snr_db: Annotated[ArrayLike, "link snr"],
    ) -> None:
        first, snr = problems[0], 10 ** (np.array(snr_db, dtype=np.float64, order="C") / 10)
        subcarriers, modes, antennas = first.channel.shape
        # The kernels check no bounds.
        if antennas != codebook.antennas:
            raise ValueError(f"a codebook of {codebook.antennas} antennas for {antennas}")
        if snr.shape[:-1] != (len(problems),):
            raise ValueError(f"SNRs of shape {snr.shape} for {len(problems)} links")
        shape = (modes, first.streams, first.weighted_sensing.shape[-1])
        live, tradeoff = live_lanes(subcarriers), float(first.tradeoff)
        records = allocate(len(problems), len(live), codebook.groups, 1, record_length(shape))
        tabulate(
            _packed([problem.channel for problem in problems]),
            _packed([problem.communication for problem in problems]),
            _packed([problem.weighted_sensing for problem in problems]),
            tradeoff,
            records,
        )
        self._table = Table(records, live, completion(shape[2], shape[1]), shape, tradeoff, snr)
        self._codebook = codebook
        self._nats_per_bit = subcarriers * np.log(2)

    def rates(self, ranks: Annotated[Index, "candidate"]) -> Annotated[Real, "link candidate snr"]:
        """These candidates' rates, each the same to the bit in any company."""
        table, codebook = self._table, self._codebook
        if len(ranks) and (ranks.min() < 0 or ranks.max() >= codebook.size):
            raise IndexError(f"a candidate outside a codebook of {codebook.size}")
        sums = allocate(codebook.picks + 1, 1, record_length(table.shape))
        memory = Memory(
            new_walk(codebook.groups, sums),
            rate_scratch(table.shape),
            polar_scratch(*table.shape[1:]),
        )
        nats = np.zeros((len(table.snr), len(ranks), table.snr.shape[1]))
        scoring_kernel(table.shape)(table, np.ascontiguousarray(ranks, np.int64), memory, nats)
        nats /= self._nats_per_bit
        return nats
