"""The Cramér-Rao bound on each target's angle, from the echoes of a precoder.

With ``b`` the beam toward a target on the sending antennas, ``r`` that on the receiving ones and
``X`` the precoder at norm 1, its echo is ``beta s`` with ``s = vec(conj(r) b^H X)``. Each ``beta``
is unknown on each subcarrier and polarisation. Averaged over their phases, a target's Fisher matrix
is ``2 L rho sum_m Re(D^H P D)``. ``D`` holds the derivatives of its ``s`` in its angles, and in its
range if it is near, and ``P`` projects off every target's ``s``.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real
from squintless._channel.geometry import SAME_PLACE, Geometry, Targets, lags

#: It keeps the targets' Gram matrix, whose diagonal is 1, invertible where two of them coincide.
_RIDGE = 1e-10
#: With less than this share left by the others, an echo or an angle cannot be told from them.
_SEPARABLE = 1e-7


@dataclass(frozen=True)
class Echo:
    """How the targets' echoes are received: digitally, with what was sent known."""

    #: Of a target that is lit with a gain of 0 dB: per antenna, subcarrier and snapshot.
    snr_db: float = 0.0
    snapshots: int = 256
    #: Whether every antenna receives, and not only the selected ones.
    on_all_antennas: bool = False


@dataclass(frozen=True)
class Sight:
    """What the whole array sees of the targets."""

    geometry: Geometry
    ratios: Annotated[Real, "subcarrier"]
    beams: Annotated[Complex, "subcarrier antenna target"]
    #: The derivative of each antenna's lag in a radian of each angle, and then perhaps in range.
    slopes: Annotated[Real, "antenna parameter target"]
    angles: int
    element_gain: Annotated[Real, "target"]

    @classmethod
    def of(cls, geometry: Geometry, targets: Targets, ratios: Real) -> "Sight":
        """A line sees azimuth, or elevation if it stands upright. Any other array sees both."""
        azimuth, elevation = np.deg2rad(targets[:, :2].T)
        across = np.array([-np.sin(azimuth), np.cos(azimuth), 0 * azimuth])
        up = np.array(
            [*(-np.sin(elevation) * [np.cos(azimuth), np.sin(azimuth)]), np.cos(elevation)]
        )
        places = geometry.to_scene(geometry.positions)
        sizes, axes = np.linalg.svd(places, full_matrices=False)[1:]
        tangents = np.array([across, up])
        if (sizes > SAME_PLACE * np.sqrt(len(places))).sum() < 2:
            tangents = np.array(
                [up if abs(axes[0, 2]) > np.sqrt(0.5) else np.cos(elevation) * across]
            )
        directions, ranges = geometry.directions(targets), targets[:, 2]
        lag = lags(geometry.positions, directions, ranges)
        slopes = -np.einsum("nx,pxt->npt", places, tangents) / (1 + lag / ranges)[:, None]
        if np.isfinite(ranges).any():  # In the range's logarithm, and 0 in the far field.
            in_range = -(lag + geometry.positions @ directions.T) / (1 + lag / ranges)
            slopes = np.hstack([slopes, np.isfinite(ranges) * in_range[:, None]])
        beams, gain = geometry.response(targets, ratios), geometry.element_gain(targets)
        return cls(geometry, ratios, beams, slopes, len(tangents), gain)

    def rows(
        self, antennas: Annotated[Index, "link port"], ports: Annotated[Real, "link port"]
    ) -> Annotated[Complex, "link subcarrier row port"]:
        """``b^H`` of each target, and then its derivatives, on the antennas that ``ports`` marks.

        Derivatives are taken about those antennas' centre, which changes no bound and keeps digits.
        """
        slopes, weights = self.slopes[antennas], ports / np.maximum(ports.sum(1, keepdims=True), 1)
        slopes -= np.einsum("ln,lnpt->lpt", weights, slopes)[:, None]
        beams = self.beams.conj()[:, antennas].transpose(1, 0, 3, 2) * ports[:, None, None]
        turns = (
            -2j * np.pi * self.ratios[:, None, None, None] * slopes.transpose(0, 2, 3, 1)[:, None]
        )
        rows = np.concatenate([beams[:, :, None], turns * beams[:, :, None]], axis=2)
        return np.asarray(rows.reshape(*rows.shape[:2], -1, antennas.shape[1]))


def angle_errors_deg(
    sight: Sight,
    subarrays: Annotated[Index, "link element"],
    beams: Annotated[Complex, "link subcarrier element stream"],
    echo: Echo,
) -> Annotated[Real, "link target"]:
    """The bound's root for precoders of norm 1: of a line's one angle, or else on the sphere.

    It is infinite for a target that cannot be told from the others, and for an angle that the
    antennas cannot see.
    """
    every, parts = np.arange(len(sight.geometry))[None], []
    for mask in sight.geometry.masks():
        sending = sight.rows(subarrays, mask[subarrays])
        receiving = sight.rows(every, mask[None]) if echo.on_all_antennas else sending
        fields = sending @ beams
        grams = receiving.conj() @ receiving.mT, fields.conj() @ fields.mT
        parts.append(_information(*grams, sight.beams.shape[-1]))
    information, unprojected = np.sum(parts, axis=0)
    # Each parameter in units of what it would have alone. A floor stands in where that is nothing.
    scales = np.einsum("...ii->...i", unprojected)
    scales = np.sqrt(scales + 1e-12 * scales.max(axis=-1, keepdims=True) + 1e-200)
    scaled = information / (scales[..., None] * scales[..., None, :])
    inverse = np.linalg.inv(scaled + 1e-13 * np.eye(scaled.shape[-1]))
    losses = np.einsum("...ii->...i", inverse)
    variances = np.where((losses > 0) & (losses < 1 / _SEPARABLE), losses, np.inf) / scales**2
    power = 2 * echo.snapshots * 10 ** (echo.snr_db / 10) * sight.element_gain**2
    return np.asarray(np.rad2deg(np.sqrt(variances[..., : sight.angles].sum(axis=-1) / power)))


def _information(
    received: Annotated[Complex, "#link subcarrier row row"],
    sent: Annotated[Complex, "link subcarrier row row"],
    targets: int,
) -> Annotated[Real, "2 link target parameter parameter"]:
    """``sum_m Re(D^H P D)``, and the same without ``P``, from the Gram matrices of `Sight.rows`.

    The inner product of two Kronecker products is the product of their factors' inner products.
    """
    r, g = (
        gram.reshape(*gram.shape[:2], -1, targets, gram.shape[-1] // targets, targets)
        for gram in (received, sent)
    )
    echoes = r[:, :, 0, :, 0] * g[:, :, 0, :, 0]
    sizes = np.sqrt(np.einsum("...ii->...i", echoes).real) + 1e-150
    mixed = r[:, :, 0, :, 1:] * g[:, :, 0, :, :1] + r[:, :, 0, :, :1] * g[:, :, 0, :, 1:]
    mixed /= sizes[..., None, None]
    inverse = np.linalg.inv(
        echoes / (sizes[..., None] * sizes[..., None, :]) + _RIDGE * np.eye(targets)
    )
    r, g = (np.einsum("lmptqt->lmtpq", gram) for gram in (r, g))
    own = r[..., 1:, 1:] * g[..., :1, :1] + r[..., :1, :1] * g[..., 1:, 1:]
    own += r[..., 1:, :1] * g[..., :1, 1:] + r[..., :1, 1:] * g[..., 1:, :1]
    along = (inverse @ mixed.reshape(*inverse.shape[:3], -1)).reshape(mixed.shape)
    separable = np.einsum("...ii->...i", inverse).real < 1 / _SEPARABLE
    left = own.real - np.einsum("lmapt,lmaqt->lmtpq", mixed.conj(), along).real
    return np.array([(left * separable[..., None, None]).sum(axis=1), own.real.sum(axis=1)])
