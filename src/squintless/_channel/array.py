"""The OFDM band and the response of a half-wavelength linear array across it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Real

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0


@dataclass(frozen=True)
class Band:
    """``M`` subcarriers spread evenly over a bandwidth ``B`` around the carrier ``f_c``."""

    carrier_hz: float
    bandwidth_hz: float
    subcarriers: int
    #: Each subcarrier's distance from the carrier, if they are not the even grid below.
    offsets_hz: tuple[float, ...] | None = None

    @property
    def frequencies_hz(self) -> Annotated[Real, "subcarrier"]:
        """``f_m = f_c + (B / M) (m - (M - 1) / 2)`` for ``m = 0 .. M - 1``."""
        if self.offsets_hz is not None:
            return np.asarray(self.carrier_hz + np.array(self.offsets_hz))
        offsets = np.arange(self.subcarriers, dtype=np.float64) - (self.subcarriers - 1) / 2
        return self.carrier_hz + self.bandwidth_hz / self.subcarriers * offsets

    @property
    def ratios(self) -> Annotated[Real, "subcarrier"]:
        """``eta_m = f_m / f_c``, the factor by which a direction's sine squints, (8)."""
        return self.frequencies_hz / self.carrier_hz


def steering(
    angles_deg: Annotated[ArrayLike, "... direction"],
    antennas: int,
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Complex, "... subcarrier antenna direction"]:
    """Unit-norm steering vectors, (9): ``exp(-j pi n eta_m sin(angle)) / sqrt(N)``.

    Angles are from broadside. Ratios of 1 give the squint-free vectors of (7).
    """
    sines = np.sin(np.deg2rad(np.asarray(angles_deg, dtype=np.float64)))
    step = np.exp(-1j * np.pi * np.asarray(ratios)[:, None] * sines[..., None, :])
    # A running product over the antennas rounds no worse than their phases would, and is quicker.
    vectors = np.repeat(step[..., None, :], antennas, axis=-2)
    vectors[..., :1, :] = 1 / np.sqrt(antennas)
    return np.asarray(np.multiply.accumulate(vectors, axis=-2, out=vectors))


def path_channel(
    gains: Annotated[Complex, "... subcarrier path"],
    departure_deg: Annotated[Real, "... path"],
    arrival_deg: Annotated[Real, "... path"],
    size: Annotated[tuple[int, int], "receive and transmit antennas"],
    ratios: Annotated[Real, "subcarrier"],
    beams: Annotated[Complex, "... subcarrier tx path"] | None = None,
) -> Annotated[Complex, "... subcarrier rx tx"]:
    """``H[m] = sqrt(N' N) sum_l gains[m, l] a'(arrival_l) a(departure_l)^H``.

    This is (4) with the vectors of (9) at both ends. One path gives entries of modulus
    ``|gain|``, so the factor ``1 / sqrt(L)`` of (4) belongs to the gains. For another
    transmit array, ``beams`` holds ``sqrt(N) a(departure_l)``.
    """
    left, right = path_factors(gains, departure_deg, arrival_deg, size, ratios, beams)
    return np.asarray(left @ right)


def path_factors(
    gains: Annotated[Complex, "... subcarrier path"],
    departure_deg: Annotated[Real, "... path"],
    arrival_deg: Annotated[Real, "... path"],
    size: Annotated[tuple[int, int], "receive and transmit antennas"],
    ratios: Annotated[Real, "subcarrier"],
    beams: Annotated[Complex, "... subcarrier tx path"] | None = None,
) -> tuple[Annotated[Complex, "... subcarrier rx path"], Annotated[Complex, "... path tx"]]:
    """The two matrices whose product is `path_channel`."""
    receive, transmit = size
    left = steering(arrival_deg, receive, ratios) * gains[..., None, :]
    vectors = (
        steering(departure_deg, transmit, ratios) if beams is None else beams / np.sqrt(transmit)
    )
    right = np.conj(np.swapaxes(vectors, -1, -2))
    return np.sqrt(receive * transmit) * left, right
