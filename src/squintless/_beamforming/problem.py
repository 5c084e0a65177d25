"""One link's design problem, (15), as each of the paper's three methods poses it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real, adjoint
from squintless._channel.array import steering
from squintless._channel.geometry import Geometry
from squintless._random import complex_normal, generator

Method = Literal["compensated", "printed", "uncompensated"]

#: A singular vector below this share of the largest singular value is arbitrary, so zero.
STREAM_FLOOR = 1e-6
#: Receive modes below this share are at the rounding floor of the Gram matrix.
_MODE_FLOOR = 1e-7


@dataclass(frozen=True)
class Problem:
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
    #: None for the paper's half-wavelength line.
    geometry: Geometry | None = None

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


def sensing_beams(
    targets: ArrayLike, antennas: int, ratios: Real, geometry: Geometry | None
) -> Annotated[Complex, "... subcarrier antenna target"]:
    """``F_S``, (13): the unit-norm beam toward each target."""
    if geometry is None:
        return steering(targets, antennas, ratios)
    return np.asarray(geometry.response(np.asarray(targets), ratios) / np.sqrt(antennas))


def pose(
    channel: Annotated[Complex, "subcarrier rx antenna"],
    ratios: Annotated[Real, "subcarrier"],
    targets_deg: Annotated[ArrayLike, "target"],
    *,
    streams: int,
    tradeoff: float,
    method: Method = "compensated",
    geometry: Geometry | None = None,
    find_modes: Callable[[Complex], Complex] = receive_modes,
) -> Problem:
    """Build ``F_C`` from ``channel`` and ``F_S``, (13), from the targets.

    Only ``compensated`` steers at each subcarrier; the others steer at the carrier. For
    ``uncompensated``, pass the squint-free channel. With no targets the trade-off is 1.
    With a ``geometry``, each target is a row of azimuth, elevation and range.
    """
    targets = np.asarray(targets_deg)[None]
    return pose_each(
        channel[None],
        ratios,
        targets,
        streams=streams,
        tradeoff=tradeoff,
        method=method,
        geometry=geometry,
        find_modes=find_modes,
    )[0]


def pose_each(
    channels: Annotated[Complex, "link subcarrier rx antenna"],
    ratios: Annotated[Real, "subcarrier"],
    targets_deg: Annotated[ArrayLike, "#link target"],
    *,
    streams: int,
    tradeoff: float,
    method: Method = "compensated",
    geometry: Geometry | None = None,
    find_modes: Callable[[Complex], Complex] = receive_modes,
) -> list[Problem]:
    """`pose` for several links, in array calls long enough for threads to overlap.

    Every link keeps as many receive modes as the one with the most.
    """
    modes = find_modes(channels)
    steered_at = ratios if method == "compensated" else np.ones_like(ratios)
    sensing = sensing_beams(targets_deg, channels.shape[-1], steered_at, geometry)
    sensing = np.broadcast_to(sensing, (len(modes), *sensing.shape[1:]))
    tradeoff = float(tradeoff) if sensing.shape[-1] else 1.0
    return [
        Problem(*link, ratios, tradeoff, method == "printed", geometry)
        for link in zip(modes, communication_beams(modes, streams), sensing, strict=True)
    ]
