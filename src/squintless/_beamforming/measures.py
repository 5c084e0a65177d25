"""What a precoder delivers: rate to the user and gain toward a direction."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real, adjoint
from squintless._channel.geometry import Geometry, Targets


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


def user_rates(
    channel: Annotated[Complex, "... subcarrier rx element"],
    precoder: Annotated[Complex, "... subcarrier element stream"],
    users: int,
    snr_db: Annotated[float | Real, "#..."],
) -> Annotated[Real, "... subcarrier user"]:
    """Each user's rate in bit/s/Hz, with the other users' streams as noise."""
    streams, gain = precoder.shape[-1], 10 ** (np.asarray(snr_db)[..., None, None, None] / 20)
    received = channel @ (gain * precoder)
    received = received.reshape(*received.shape[:-2], users, -1, streams)
    own = np.arange(streams) // (streams // users) == np.arange(users)[:, None, None]
    if received.shape[-2] == 1:
        powers = np.abs(received) ** 2
        signal, others = ((powers * mask).sum(axis=(-2, -1)) for mask in (own, ~own))
        return np.asarray(np.log1p(signal / (streams + others)) / np.log(2))
    if users == 1:
        return subcarrier_rates(received, np.eye(streams, dtype=np.complex128), 0)
    everything, others = (subcarrier_rates(received, np.eye(streams) * m, 0) for m in (1, ~own))
    return np.asarray(np.maximum(everything - others, 0))


def gain_toward(
    response: Annotated[Complex, "... subcarrier element direction"],
    precoder: Annotated[Complex, "... subcarrier element stream"],
    ports: Annotated[Real, "polarization ... element"] | None = None,
) -> Annotated[Real, "... subcarrier direction"]:
    """``|b^H F|^2 / |F|^2`` for each column ``b`` of ``response``: the gain over isotropic.

    With entries of modulus 1 it is at most the number of elements. The powers of the
    polarisations, whose ``ports`` are marked by ones, add.
    """
    if ports is not None and len(ports) > 1:
        precoder = np.concatenate(precoder * ports[..., None, :, None], axis=-1)
    radiated = (np.abs(adjoint(response) @ precoder) ** 2).sum(axis=-1)
    return np.asarray(radiated / (np.abs(precoder) ** 2).sum(axis=(-2, -1))[..., None])


def beampattern(
    precoder: Annotated[Complex, "subcarrier element stream"],
    subarray: Geometry,
    directions: Targets,
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Real, "subcarrier direction"]:
    """The gain toward each direction, the element's included."""
    gains = gain_toward(subarray.response(directions, ratios), precoder, subarray.masks())
    return subarray.element_gain(directions) * gains
