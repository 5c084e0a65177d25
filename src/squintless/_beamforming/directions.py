"""The directions of the strongest paths in a wideband precoder, each steered without squint."""

from typing import Annotated, NamedTuple

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.precoder import least_squares
from squintless._beamforming.sidelobes import band_pattern
from squintless._channel.geometry import Geometry
from squintless._channel.scan import Scan

#: Directions are found on at most so many subcarriers, and on a grid of this density.
_MOST_SUBCARRIERS, _DENSITY = 8, 2
_NEWTON_STEPS = 2


class Aperture(NamedTuple):
    """Some antennas of an array, across a band."""

    array: Geometry
    antennas: Annotated[Index, "element"]
    ratios: Annotated[Real, "subcarrier"]


class Paths(NamedTuple):
    """A path's beam is ``phases exp(-2 pi j (eta_m - 1) delays)``, with delays in periods."""

    phases: Annotated[Complex, "element path"]
    delays: Annotated[Real, "element path"]
    #: The share of the precoder's power that each adds to those before it.
    shares: Annotated[Real, "path"]


def strongest_paths(
    precoder: Annotated[Complex, "subcarrier element stream"], aperture: Aperture, count: int
) -> Paths:
    """Matching pursuit: take the peak of what the paths so far leave, and refine it off the grid.

    Each is then refined once more against what all the others leave.
    """
    live = np.flatnonzero(precoder.any(axis=(1, 2)) | ~precoder.any())
    some = live[np.unique(np.linspace(0, len(live) - 1, _MOST_SUBCARRIERS).round().astype(int))]
    precoder, aperture = precoder[some], aperture._replace(ratios=aperture.ratios[some])
    ports, ratios = aperture.array[aperture.antennas], aperture.ratios
    places = ports.positions - ports.positions.mean(axis=0)
    delays, offsets = np.zeros((len(places), count)), np.ones((len(places), count), np.complex128)
    beams = np.empty((len(ratios), len(places), count), np.complex128)

    def refine(path: int, rest: Complex) -> None:
        delays[:, path], offsets[:, path] = _refined(rest, ports, places, ratios, delays[:, path])
        beams[..., path] = offsets[:, path] * np.exp(
            -2j * np.pi * np.outer(ratios, delays[:, path])
        )

    rest, left = precoder, [np.linalg.norm(precoder) ** 2]
    for path in range(count):
        delays[:, path] = places @ _peak(rest, aperture)
        refine(path, rest)
        feeds = least_squares(beams[..., : path + 1], precoder)
        rest = precoder - beams[..., : path + 1] @ feeds
        left.append(np.linalg.norm(rest) ** 2)
    for path in range(count if count > 1 else 0):
        refine(path, rest + beams[..., path, None] * feeds[:, None, path])
    phases = offsets * np.exp(-2j * np.pi * delays) / np.sqrt(len(places))
    return Paths(phases, delays, -np.diff(left) / (left[0] or 1))


def _peak(precoder: Complex, aperture: Aperture) -> Annotated[Real, "3"]:
    """Where the band's mean pattern is highest, in the array's frame."""
    array, antennas, ratios = aperture
    if not array.is_half_wave_line:
        scan = Scan.of(array[antennas], _DENSITY)
        return np.asarray(scan.directions[scan.pattern(precoder, ratios).argmax()])
    spread = np.zeros((len(ratios), np.ptp(antennas) + 1, precoder.shape[-1]), np.complex128)
    spread[:, antennas - antennas.min()] = precoder
    pattern = band_pattern(spread, ratios)
    return np.array([0, 2 * pattern.argmax() / (len(pattern) - 1) - 1, 0])


def _refined(
    precoder: Complex, ports: Geometry, places: Real, ratios: Real, delays: Real
) -> tuple[Real, Complex]:
    """A plane wave's delays after Gauss-Newton steps, and the phase of each port's polarisation."""
    turns, masks = 2 * np.pi * ratios, ports.masks()
    inverse = np.linalg.pinv(places, rcond=1e-6)
    for _ in range(_NEWTON_STEPS):
        aligned = np.exp(1j * np.outer(turns, delays))[..., None] * precoder
        fields = masks @ aligned
        products = np.vecdot(masks.T @ fields, aligned)
        if curvature := turns**2 @ products.real.mean(axis=1):
            delays = delays - places @ (inverse @ (turns @ products.imag)) / curvature
    between = (fields @ adjoint(fields[:, :1])).sum(axis=0)[:, 0]
    return delays, np.exp(1j * np.angle(between)) @ masks
