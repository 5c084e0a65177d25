"""The paper's problem (15): fit a hybrid precoder to the joint target of a subarray."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real, adjoint
from squintless._channel.array import steering
from squintless._random import complex_normal, generator

#: A singular vector below this share of the largest singular value is arbitrary, so zero.
STREAM_FLOOR = 1e-6
#: Receive modes below this share are at the rounding floor of the Gram matrix.
_MODE_FLOOR = 1e-7


@dataclass(frozen=True)
class FittingProblem:
    """The full array's quantities; a subarray takes rows of them.

    ``channel`` is rotated onto its receive modes and stripped of the empty ones, which
    changes no rate. ``squint_update`` asks for the baseband update (26)-(28).
    """

    channel: Annotated[Complex, "subcarrier mode antenna"]
    communication: Annotated[Complex, "subcarrier antenna stream"]
    sensing: Annotated[Complex, "subcarrier antenna target"]
    ratios: Annotated[Real, "subcarrier"]
    tradeoff: float
    squint_update: bool = False

    @property
    def streams(self) -> int:
        """``N_ds``."""
        return int(self.communication.shape[-1])

    @property
    def weighted_sensing(self) -> Annotated[Complex, "subcarrier antenna target"]:
        """``sensing``, less its targets at trade-off 1, where they have no weight."""
        return self.sensing if self.tradeoff < 1 else self.sensing[..., :0]


@lru_cache(16)
def mixtures(antennas: int, count: int) -> Annotated[Complex, "antenna mixture"]:
    """Fixed weights in general position."""
    return complex_normal(generator(0, "mixtures"), (antennas, count))


def receive_modes(
    channel: Annotated[Complex, "... subcarrier rx antenna"],
) -> Annotated[Complex, "... subcarrier mode antenna"]:
    """``Sigma V^H`` of each subcarrier's SVD, strongest mode first.

    The smaller Gram matrix gives it at a fraction of a full SVD's cost.
    """
    if channel.shape[-2] <= channel.shape[-1]:
        powers, left = np.linalg.eigh(channel @ adjoint(channel))
        rank = mode_count(powers)
        return adjoint(left[..., : -rank - 1 : -1]) @ channel
    _, singular, right = np.linalg.svd(channel, full_matrices=False)
    return np.asarray(singular[..., None] * right)[..., : mode_count(singular**2), :]


def mode_count(powers: Real) -> int:
    """The most modes above the rounding floor that any subcarrier has."""
    floor = _MODE_FLOOR**2 * powers.max(axis=-1, keepdims=True)
    return max(1, int((powers > floor).sum(axis=-1).max()))


def communication_beams(
    modes: Annotated[Complex, "... subcarrier mode antenna"], streams: int
) -> Annotated[Complex, "... subcarrier antenna stream"]:
    """The leading right singular vectors, ``F_C`` of (11), with zeros for absent modes."""
    leading = modes[..., :streams, :]
    singular = np.sqrt((leading.real**2 + leading.imag**2).sum(axis=-1, keepdims=True))
    scale = 1 / np.where(singular > STREAM_FLOOR * singular[..., :1, :], singular, np.inf)
    beams = np.zeros((*modes.shape[:-2], modes.shape[-1], streams), dtype=np.complex128)
    beams[..., : leading.shape[-2]] = adjoint(leading * scale)
    return beams


def pose(
    channel: Annotated[Complex, "subcarrier rx antenna"],
    ratios: Annotated[Real, "subcarrier"],
    targets_deg: Annotated[ArrayLike, "target"],
    *,
    streams: int,
    tradeoff: float,
) -> FittingProblem:
    """The problem of ``compensated`` on the paper's line. With no targets the trade-off is 1."""
    modes, targets = receive_modes(channel[None]), np.asarray(targets_deg)[None]
    return pose_each(modes, ratios, targets, streams=streams, tradeoff=tradeoff)[0]


def pose_each(
    modes: Annotated[Complex, "link subcarrier mode antenna"],
    ratios: Annotated[Real, "subcarrier"],
    targets_deg: Annotated[ArrayLike, "link target"],
    *,
    streams: int,
    tradeoff: float,
) -> list[FittingProblem]:
    """`pose` from several links' `receive_modes`, in calls long enough for threads to overlap."""
    sensing = steering(targets_deg, modes.shape[-1], ratios)
    links = zip(modes, communication_beams(modes, streams), sensing, strict=True)
    return [
        FittingProblem(*link, ratios, float(tradeoff) if sensing.size else 1.0) for link in links
    ]
