"""What max-rate judges a precoder by: the users' rates, and the gains toward some directions."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.problem import Problem
from squintless._channel.geometry import Geometry, Targets

#: A precoder of norm 1 on every subcarrier, with its streams user by user.
Beams = Annotated[Complex, "subcarrier element stream"]


@dataclass(frozen=True)
class Goal:
    """The goal on an array, or on some of its antennas."""

    #: ``sqrt(SNR) H``: as many modes of each user, one user after another.
    channel: Annotated[Complex, "subcarrier mode element"]
    #: ``b^H``, with entries of modulus 1: for each direction a row a polarisation, which is zero
    #: on the other polarisation's ports. The targets come first.
    toward: Annotated[Complex, "subcarrier row element"]
    #: Each user's weight, with a mean of 1.
    weights: Annotated[Real, "user"]
    geometry: Geometry
    ratios: Annotated[Real, "subcarrier"]
    polarizations: int

    @classmethod
    def of(cls, problem: Problem, snr_db: float, weights: ArrayLike = (1.0,)) -> Self:
        """The goal on the full array."""
        antennas, shares = problem.channel.shape[-1], np.asarray(weights, dtype=np.float64)
        geometry = problem.geometry or _line(antennas)
        polarizations = 1 + int(geometry.polarization.max())
        return cls(
            10 ** (snr_db / 20) * problem.channel,
            _rows(np.sqrt(antennas) * problem.sensing, geometry, polarizations),
            shares / shares.mean(),
            geometry,
            problem.ratios,
            polarizations,
        )

    @property
    def modes(self) -> int:
        """The rows of ``channel`` that one user has."""
        return int(self.channel.shape[1]) // len(self.weights)

    def rate_unit(self, elements: int, streams: int) -> float:
        """A subarray's slope of rate in log power, were that spread evenly over the streams."""
        powers = self.channel.real**2 + self.channel.imag**2
        power = powers.mean(axis=2).sum(axis=1) * elements / streams
        return float(streams * (power / (1 + power)).mean()) or 1.0

    def on(self, antennas: Annotated[Index, "element"]) -> Self:
        """The goal on a subarray."""
        channel, toward = (rows.take(antennas, axis=-1) for rows in (self.channel, self.toward))
        return replace(self, channel=channel, toward=toward, geometry=self.geometry[antennas])

    def watching(self, points: Targets) -> Self:
        """With more directions after the present ones."""
        if not len(points):
            return self
        more = _rows(self.geometry.response(points, self.ratios), self.geometry, self.polarizations)
        return replace(self, toward=np.concatenate([self.toward, more], axis=1))

    def rate(self, beams: Beams) -> tuple[float, Annotated[Complex, "subcarrier mode stream"]]:
        """The weighted sum rate in nats, and each subcarrier's derivative in ``conj(H X)``.

        With ``Y = H_u X``, a user has ``log det(I + Y^H Y)``, less the same without its streams.
        """
        users, streams = len(self.weights), beams.shape[-1]
        received = (self.channel @ beams).reshape(len(beams), users, -1, streams)
        others = np.arange(streams) // (streams // users) != np.arange(users)[:, None, None]
        rate, pulls = 0.0, np.zeros_like(received)
        for sign, heard in ((1, received), (-1, received * others))[:users]:
            wide = adjoint(heard) if self.modes > streams else heard
            gram = wide @ adjoint(wide)
            # At an extreme SNR, rounding would lose the identity and leave it singular.
            gram += (1 + 1e-15 * gram.real) * np.eye(gram.shape[-1])
            rate += sign * np.linalg.slogdet(gram)[1].mean(axis=0) @ self.weights
            wide = sign * self.weights[:, None, None] * np.linalg.inv(gram) @ wide
            pulls += adjoint(wide) if self.modes > streams else wide
        return float(rate), pulls.reshape(len(beams), -1, streams)

    def gains(self, beams: Beams) -> tuple[Annotated[Real, "direction"], Complex]:
        """The gain toward each direction, and the field ``b^H X`` there."""
        field = self.toward @ beams
        powers = (field.real**2 + field.imag**2).sum(axis=(0, 2)) / len(beams)
        return powers.reshape(-1, self.polarizations).sum(axis=1), field

    def pull(self, field: Complex, prices: Annotated[Real, "direction"]) -> Complex:
        """The derivative of ``prices . gains`` in ``conj(X)``, on each subcarrier."""
        return adjoint(self.toward) @ (prices.repeat(self.polarizations)[:, None] * field)


@lru_cache(16)
def _line(antennas: int) -> Geometry:
    return Geometry.grid(1, antennas)


def _rows(response: Complex, geometry: Geometry, polarizations: int) -> Complex:
    rows = adjoint(response)[:, :, None] * (
        geometry.polarization == np.arange(polarizations)[:, None]
    )
    return np.asarray(rows.reshape(len(rows), -1, len(geometry)))


def unit_beams(precoder: Annotated[Complex, "... element stream"]) -> Complex:
    """Scaled to norm 1, unless it is all zeros."""
    power = (precoder.real**2 + precoder.imag**2).sum(axis=(-2, -1), keepdims=True)
    return np.asarray(precoder / np.sqrt(np.where(power > 0, power, np.inf)))
