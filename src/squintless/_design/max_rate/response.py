"""What max-rate judges a precoder by: the users' rates, and the gains toward some directions."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._channel.geometry import Geometry, Targets
from squintless._design.problem import Problem

#: A precoder of norm 1 on every subcarrier, with its streams user by user.
Beams = Annotated[Complex, "subcarrier element stream"]


@dataclass(frozen=True)
class Response:
    """From an array, or some of its antennas, to the users and the directions."""

    #: ``sqrt(SNR) H``: as many modes of each user, one user after another.
    channel: Annotated[Complex, "subcarrier mode element"]
    #: ``b^H``, with entries of modulus 1: for each direction a row a polarisation, which is zero
    #: on the other polarisation's ports. The targets come first.
    toward: Annotated[Complex, "subcarrier row element"]
    users: int
    geometry: Geometry
    ratios: Annotated[Real, "subcarrier"]
    polarizations: int

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """That of the full array."""
        station = problem.downlink.station
        geometry, polarizations = station.geometry, 1 + int(station.geometry.polarization.max())
        return cls(
            10 ** (problem.channel_snr_db / 20) * problem.downlink.modes,
            _rows(np.sqrt(len(geometry)) * station.sensing, geometry, polarizations),
            problem.downlink.users,
            geometry,
            station.ratios,
            polarizations,
        )

    @property
    def modes(self) -> int:
        """The rows of ``channel`` that one user has."""
        return int(self.channel.shape[1]) // self.users

    @property
    def quantities(self) -> int:
        """A rate for each user, and an amplitude for each direction."""
        return self.users + int(self.toward.shape[1]) // self.polarizations

    def user_gains(self) -> Annotated[Real, "subcarrier user"]:
        """Each user's SNR from one antenna, on average."""
        powers = (self.channel.real**2 + self.channel.imag**2).mean(axis=2)
        return np.asarray(powers.reshape(len(powers), self.users, -1).sum(axis=2))

    def on(self, antennas: Annotated[Index, "element"]) -> Self:
        """That of a subarray."""
        channel, toward = (rows.take(antennas, axis=-1) for rows in (self.channel, self.toward))
        return replace(self, channel=channel, toward=toward, geometry=self.geometry[antennas])

    def also_toward(self, directions: Targets) -> Self:
        """With more directions after the present ones."""
        if not len(directions):
            return self
        beams = self.geometry.response(directions, self.ratios)
        more = _rows(beams, self.geometry, self.polarizations)
        return replace(self, toward=np.concatenate([self.toward, more], axis=1))

    def rates(
        self, beams: Beams
    ) -> tuple[Annotated[Real, "user"], Annotated[Complex, "subcarrier mode stream"]]:
        """Each user's rate in nats, and each subcarrier's derivative of it in ``conj(H X)``.

        With ``Y = H_u X``, a user has ``log det(I + Y^H Y)``, less the same without its streams.
        """
        users, streams = self.users, beams.shape[-1]
        received = (self.channel @ beams).reshape(len(beams), users, -1, streams)
        others = np.arange(streams) // (streams // users) != np.arange(users)[:, None, None]
        rates, gradients = np.zeros(users), np.zeros_like(received)
        for sign, heard in ((1, received), (-1, received * others))[:users]:
            wide = adjoint(heard) if self.modes > streams else heard
            gram = wide @ adjoint(wide)
            # At an extreme SNR, rounding would lose the identity and leave it singular.
            gram += (1 + 1e-15 * gram.real) * np.eye(gram.shape[-1])
            rates += sign * np.linalg.slogdet(gram)[1].mean(axis=0)
            wide = sign * np.linalg.inv(gram) @ wide
            gradients += adjoint(wide) if self.modes > streams else wide
        return rates, gradients.reshape(len(beams), -1, streams)

    def gains(self, beams: Beams) -> tuple[Annotated[Real, "direction"], Complex]:
        """The gain toward each direction, and the field ``b^H X`` there."""
        field = self.toward @ beams
        powers = (field.real**2 + field.imag**2).sum(axis=(0, 2)) / len(beams)
        return powers.reshape(-1, self.polarizations).sum(axis=1), field

    def gain_gradient(self, field: Complex, slopes: Annotated[Real, "direction"]) -> Complex:
        """The derivative of ``slopes . gains`` in ``conj(X)``, on each subcarrier."""
        return adjoint(self.toward) @ (slopes.repeat(self.polarizations)[:, None] * field)


def _rows(beams: Complex, geometry: Geometry, polarizations: int) -> Complex:
    ports = geometry.polarization == np.arange(polarizations)[:, None]
    return np.asarray((adjoint(beams)[:, :, None] * ports).reshape(len(beams), -1, len(geometry)))
