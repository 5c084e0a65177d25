"""Rule candidates out by a bound, so that few need scoring. Importing this loads Numba."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.fitting import FittingProblem
from squintless._kernels.bound import RECORD_LENGTH, BoundTable, bound
from squintless._kernels.matrix import allocate, pack
from squintless._kernels.walk import new_walk
from squintless._selection.codebook import Codebook
from squintless._selection.compiled_scoring import CompiledScorer

#: A candidate stays if its bound is this close below a leader's rate. That covers a tie, the
#: scorer's own rounding, and the single precision in which a shortlist is ranked.
_MARGIN = 1e-5
#: A mode that is this close to a stream's beam is that beam, within the bound's allowance.
_ALIGNED = 1e-9
#: Raising a weight or a gain to these keeps the bound, and keeps its products from underflowing.
_LEAST_WEIGHT, _LEAST_GAIN = 1e-8, 1e-12
#: Modes that no stream follows loosen the bound, and beyond this share it would rule little out.
_MOST_SLACK = 0.05


def _mode_powers(
    problem: FittingProblem,
) -> tuple[Annotated[Real, "subcarrier 3"], Annotated[Real, "subcarrier"]]:
    """``Sigma^2`` of the channel's rows that are ``Sigma F_C^H``, and the power of the others."""
    count = min(problem.channel.shape[1], problem.streams)
    rows, beams = problem.channel[:, :count], adjoint(problem.communication[..., :count])
    powers = np.vecdot(problem.channel, problem.channel).real
    singular = np.sqrt(powers[:, :count, None])
    aligned = (np.abs(rows - singular * beams) <= _ALIGNED * singular).all(axis=-1)
    followed = np.zeros((len(powers), 3))
    followed[:, :count] = aligned * powers[:, :count]
    powers[:, :count] *= ~aligned
    return followed, powers.sum(axis=-1)


def _records(
    problem: FittingProblem, codebook: Codebook
) -> tuple[Annotated[Complex, "subcarrier group entry"], Annotated[Real, "subcarrier"]]:
    """Each group's record, and the factor by which they were divided so that ``|M| <= 1``."""
    eps, sensing = problem.tradeoff, problem.weighted_sensing
    beams = np.zeros((6, *sensing.shape[:2]), dtype=np.complex128)
    user, radar = beams[:3], beams[3:]
    user[: problem.streams] = problem.communication.transpose(2, 0, 1)
    radar[: sensing.shape[-1]] = sensing.transpose(2, 0, 1)
    powers = beams.real**2 + beams.imag**2
    user_power, radar_power = powers[:3].sum(axis=0), powers[3:].sum(axis=0)

    def grouped(values: Complex | Real) -> Complex:
        ones = np.ones(codebook.group_size)
        return np.asarray(values.reshape(*values.shape[:-1], codebook.groups, -1) @ ones)

    records = np.empty((RECORD_LENGTH, len(sensing), codebook.groups), dtype=np.complex128)
    for target, beam in enumerate((1 - eps) * radar.conj()):
        records[3 * target : 3 * target + 3] = grouped(beam * user)
    records[9:12] = grouped(eps * user[[1, 2, 2]].conj() * user[[0, 0, 1]])
    records[12] = grouped(eps * (powers[0] + 1j * powers[1]))
    power = eps**2 * user_power + (1 - eps) ** 2 * radar_power
    records[13] = grouped(eps * powers[2] + 1j * power)
    sizes = grouped(eps * user_power + (1 - eps) / 2 * (user_power + radar_power)).real
    largest = np.sort(sizes)[:, -codebook.picks :].sum(axis=-1)
    scale = np.where(largest > 0, largest, 1.0)
    records *= 1 / scale[:, None]
    return records.transpose(1, 2, 0), scale


def can_prune(problem: FittingProblem, snr_db: Sequence[float]) -> bool:
    """Whether `Bound` holds for this problem, and is likely to be worth its cost."""
    if not problem.weighted_sensing.shape[-1] <= problem.streams <= 3:
        return False
    if problem.channel.shape[1] <= problem.streams:
        return True
    followed, others = _mode_powers(problem)
    snr = 10 ** (np.array(snr_db, dtype=np.float64)[:, None] / 10)
    slack, rate = (np.log1p(snr * power).sum(axis=1) for power in (others, followed.sum(axis=1)))
    return bool((slack <= _MOST_SLACK * rate).all())


class Bound:
    """Upper bounds on the rates of any run of candidates. Threads may share one."""

    def __init__(
        self, problem: FittingProblem, codebook: Codebook, snr_db: Sequence[float]
    ) -> None:
        snr = 10 ** (np.array(snr_db, dtype=np.float64) / 10)
        (followed, others), (records, scale) = _mode_powers(problem), _records(problem, codebook)
        strongest = followed.max(axis=1, keepdims=True)
        weights = np.maximum(followed / np.where(strongest > 0, strongest, 1), _LEAST_WEIGHT)
        packed = pack(records, single=True)[:, :, None]
        gains = np.zeros((len(packed) * packed.shape[-1], 1, len(snr)), dtype=np.complex128)
        gains[: len(scale), 0] = np.maximum(strongest * scale[:, None] * snr, _LEAST_GAIN)
        with np.errstate(over="ignore"):
            lanes = pack(weights[:, None] + 0j, single=True), pack(gains, single=True)
        self._table = BoundTable(packed, *lanes, float(problem.tradeoff))
        # Other modes receive at most their own power, which adds most if the streams share it.
        streams = problem.streams
        self._other_nats = streams * np.log1p(np.outer(others, snr / streams)).sum(axis=0)
        self._codebook, self._nats_per_bit = codebook, len(scale) * np.log(2)

    def rates(self, ranks: range) -> Annotated[Real, "candidate snr"]:
        """The bounds of consecutive candidates; infinite or NaN where there is none."""
        codebook = self._codebook
        if ranks.step != 1 or ranks.start < 0 or ranks.stop > codebook.size:
            raise IndexError(f"{ranks} in a codebook of {codebook.size}")
        sums = allocate(codebook.picks + 1, 1, RECORD_LENGTH, single=True)
        nats = np.full((len(ranks), len(self._other_nats)), self._other_nats)
        bound(self._table, ranks.start, new_walk(codebook.groups, sums), nats)
        nats /= self._nats_per_bit
        return nats


def contenders(
    bounds: Bound, scorer: CompiledScorer, ranks: range, places: int
) -> tuple[Annotated[Index, "candidate"], Annotated[Real, "candidate snr"]]:
    """The candidates of a run that may be among its ``places`` best at some SNR, and their rates.

    Those with the highest bounds are scored first. Their rates are what the others must reach.
    """
    ceilings, places = bounds.rates(ranks), min(places, len(ranks))
    likely = np.unique(np.argpartition(ceilings, -places, axis=0)[-places:])
    floors = np.sort(scorer.rates(ranks.start + likely)[0], axis=0)[-places] * (1 - _MARGIN)
    kept = ranks.start + np.flatnonzero(~(ceilings < floors).all(axis=1))
    return kept, scorer.rates(kept)[0]
