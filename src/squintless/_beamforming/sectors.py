"""A sector of directions, and the highest gain anywhere in it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Real
from squintless._channel.geometry import Geometry, Targets, far_targets
from squintless._channel.scan import radiated

#: Grid points to a period of the pattern's fastest ripple, and the fewest along an axis.
_DENSITY, _LEAST = 8, 17
#: A peak of the grid is then found on finer ones around it, each with a quarter of the spacing.
_ZOOMS, _AROUND = 2, np.linspace(-1, 1, 9)
#: The grid cannot miss a peak's height by so much, so lower ones need no closer look.
_NEAR = 0.7
_MOST_PEAKS = 48


@dataclass(frozen=True)
class Sector:
    """The far directions between two azimuths and two elevations, in degrees."""

    azimuth: tuple[float, float]
    elevation: tuple[float, float] = (0.0, 0.0)

    def __str__(self) -> str:
        spans = [self.azimuth, self.elevation][: 1 + any(self.elevation)]
        return ":".join(f"{low:g}..{high:g}" for low, high in spans)

    def holds(self, azimuth: float, elevation: float) -> bool:
        """Whether this direction lies in it, or on its edge."""
        (first, last), (low, high) = self.azimuth, self.elevation
        return bool((azimuth - first) % 360 <= last - first and low <= elevation <= high)

    def at(self, across: Real, up: Real) -> Targets:
        """Directions from coordinates between 0 and 1.

        They crowd toward the edges, as the ripples of a pattern that is held down there do.
        """
        sides = zip((self.azimuth, self.elevation), (across, up), strict=True)
        return far_targets(*(a + (b - a) * np.sin(np.pi / 2 * u) ** 2 for (a, b), u in sides))

    def counts(self, geometry: Geometry, ratios: Real) -> tuple[int, int]:
        """The grid points along each axis that resolve this array's pattern."""
        ripples = ratios.max() * np.linalg.norm(geometry.extent) * np.pi / 2
        across, up = (
            _LEAST + int(_DENSITY * ripples * np.deg2rad(b - a)) if b > a else 1
            for a, b in (self.azimuth, self.elevation)
        )
        return across, up

    def grid(self, across: int, up: int) -> Annotated[Targets, "across up 3"]:
        """A grid with so many points along each axis."""
        return self.at(np.linspace(0, 1, across)[:, None], np.linspace(0, 1, up))

    def peaks(
        self,
        precoder: Annotated[Complex, "subcarrier element stream"],
        subarray: Geometry,
        ratios: Annotated[Real, "subcarrier"],
        least_gain: float = np.inf,
    ) -> tuple[Targets, Annotated[Real, "target"]]:
        """The directions and gains of its highest peak, and of those near ``least_gain`` or above.

        The gain is defined as a target's is.
        """
        beams = precoder / np.linalg.norm(precoder, axis=(1, 2), keepdims=True)

        def gains(points: Targets) -> Real:
            directions = subarray.directions(points).reshape(-1, 3)
            power = subarray.gain_along(directions) * radiated(subarray, directions, beams, ratios)
            return power.reshape(points.shape[:-1])

        counts = self.counts(subarray, ratios)
        coarse = gains(self.grid(*counts))
        top = coarse >= _NEAR * min(least_gain, coarse.max())
        top[1:] &= coarse[1:] >= coarse[:-1]
        top[:-1] &= coarse[:-1] >= coarse[1:]
        top[:, 1:] &= coarse[:, 1:] >= coarse[:, :-1]
        top[:, :-1] &= coarse[:, :-1] >= coarse[:, 1:]
        spacing = 1 / np.maximum(np.array(counts) - 1, 1)
        places = (np.argwhere(top) * spacing)[np.argsort(-coarse[top], kind="stable")[:_MOST_PEAKS]]
        axes = (_AROUND if count > 1 else np.zeros(1) for count in counts)
        offsets, own = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2), np.arange(len(places))
        for zoom in range(_ZOOMS):
            around = np.clip(places[:, None] + offsets * spacing / 4**zoom, 0, 1)
            fine = gains(self.at(around[..., 0], around[..., 1]))
            places = around[own, fine.argmax(axis=1)]
        return self.at(*places.T), fine.max(axis=1)
