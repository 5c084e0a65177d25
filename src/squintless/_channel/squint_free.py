"""The channel that a designer believes who knows its paths, and nothing of squint."""

from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Real
from squintless._channel.array import steering
from squintless._channel.geometry import Geometry
from squintless._errors import SquintlessError

#: Each path's azimuth and elevation of departure, and angle of arrival. NaN pads the list.
Paths = Annotated[Real, "path 3"]
#: The share of the channel's amplitude that its paths may leave unexplained, as rounding does.
_UNEXPLAINED = 1e-4
#: Paths that no subcarrier tells apart to this share are fitted as one.
_SAME_PATH = 1e-6


def without_squint(
    channel: Annotated[Complex, "subcarrier rx tx"],
    paths: Paths,
    geometry: Geometry,
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Complex, "subcarrier rx tx"]:
    """The same paths and gains, with the carrier's steering vectors on every subcarrier.

    The gains are fitted to ``channel`` by least squares, for each polarisation apart.
    """
    azimuth, elevation, arrival = paths[~np.isnan(paths).any(axis=1)].T

    def responses(ratio: float) -> Annotated[Complex, "rx tx path"]:
        ratios = np.array([ratio])
        (sent,), (heard,) = (
            geometry.plane_waves(azimuth, elevation, ratios),
            steering(arrival, channel.shape[1], ratios),
        )
        return np.asarray(heard[:, None] * sent.conj())

    believed, at_carrier, left = np.zeros_like(channel), responses(1.0), 0.0
    for true, ratio, into in zip(channel, ratios, believed, strict=True):
        squinted = responses(ratio)
        for ports in geometry.masks().astype(bool):
            basis, entries = squinted[:, ports].reshape(-1, len(azimuth)), true[:, ports].ravel()
            gains = np.linalg.lstsq(basis, entries, _SAME_PATH)[0]
            into[:, ports] = at_carrier[:, ports] @ gains
            left += float(np.linalg.norm(basis @ gains - entries) ** 2)
    if left > (_UNEXPLAINED * np.linalg.norm(channel)) ** 2:
        raise SquintlessError(
            "The stored paths do not give this channel, so its squint cannot be undone. Read it "
            "with the array and the band that it was simulated with."
        )
    return believed
