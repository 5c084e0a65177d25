"""What a precoder delivers: rate to the user and gain toward a direction."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._channel.array import steering
from squintless._channel.geometry import Geometry


def subcarrier_rates(
    channel: Annotated[Complex, "... subcarrier rx element"],
    precoder: Annotated[Complex, "... subcarrier element stream"],
    snr_db: Annotated[ArrayLike, "*snr"],
) -> Annotated[Real, "*snr ... subcarrier"]:
    """(10): ``log2 det(I + SNR / N_ds H F F^H H^H)`` in bit/s/Hz."""
    received = channel @ precoder
    modes = np.maximum(np.linalg.eigvalsh(adjoint(received) @ received), 0)
    snr = 10 ** (np.asarray(snr_db, dtype=np.float64) / 10) / precoder.shape[-1]
    return np.asarray(np.log1p(np.multiply.outer(snr, modes)).sum(axis=-1) / np.log(2))


def spectral_efficiency(
    channel: Annotated[Complex, "... subcarrier rx element"],
    precoder: Annotated[Complex, "... subcarrier element stream"],
    snr_db: Annotated[ArrayLike, "*snr"],
) -> Annotated[Real, "*snr ..."]:
    """The subcarrier mean of (10)."""
    return np.asarray(subcarrier_rates(channel, precoder, snr_db).mean(axis=-1))


def beampattern(
    precoder: Annotated[Complex, "subcarrier element stream"],
    antennas: Annotated[Index, "element"],
    angles_deg: Annotated[ArrayLike, "direction"],
    ratios: Annotated[Real, "subcarrier"],
    geometry: Geometry | None = None,
) -> Annotated[Real, "subcarrier direction"]:
    """Power toward each direction over an isotropic radiator's: ``|b^H F|^2 / |F|^2``.

    ``b`` is the subcarrier's steering vector with entries of modulus 1, so the gain is at
    most the number of elements. With a ``geometry``, each direction is a row of azimuth,
    elevation and range, and the powers of its polarisations add.
    """
    if geometry is None:
        aperture = int(antennas.max()) + 1
        response = np.sqrt(aperture) * steering(angles_deg, aperture, ratios)[:, antennas]
        feeds = precoder
    else:
        response = geometry[antennas].response(np.asarray(angles_deg), ratios)
        feeds = np.concatenate(precoder * geometry[antennas].masks()[:, None, :, None], axis=-1)
    return gain_toward(response, feeds)


def gain_toward(
    response: Annotated[Complex, "... subcarrier element direction"],
    precoder: Annotated[Complex, "... subcarrier element stream"],
) -> Annotated[Real, "... subcarrier direction"]:
    """``|b^H F|^2 / |F|^2`` for each column ``b`` of ``response``."""
    radiated = (np.abs(adjoint(response) @ precoder) ** 2).sum(axis=-1)
    return np.asarray(radiated / (np.abs(precoder) ** 2).sum(axis=(-2, -1))[..., None])


def target_gain(
    precoder: Annotated[Complex, "subcarrier element stream"],
    antennas: Annotated[Index, "element"],
    targets_deg: Annotated[ArrayLike, "target"],
    ratios: Annotated[Real, "subcarrier"],
    geometry: Geometry | None = None,
) -> Annotated[Real, "target"]:
    """The subcarrier mean of the beampattern at each target, linear."""
    return np.asarray(beampattern(precoder, antennas, targets_deg, ratios, geometry).mean(axis=0))
