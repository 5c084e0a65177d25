"""Any transmit array, and its response toward a direction or a point.

Broadside is +x and z is up. Azimuth turns from +x toward +y, and elevation rises from the
horizon. A target is a row of azimuth and elevation in degrees, and range in carrier wavelengths
from the array's centre, which is infinite for the far field.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real
from squintless._channel.array import steering

Targets = Annotated[Real, "... target 3"]

#: Positions that agree to this many wavelengths are the same.
SAME_PLACE = 1e-4


def far_targets(azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Targets:
    """Targets in the far field."""
    return np.stack(np.broadcast_arrays(azimuth_deg, elevation_deg, np.inf), axis=-1)


def unit_vectors(targets: Targets) -> Annotated[Real, "... target 3"]:
    """``u = (cos el cos az, cos el sin az, sin el)``."""
    azimuth, elevation = np.deg2rad(targets[..., 0]), np.deg2rad(targets[..., 1])
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)


def targets_along(directions: Annotated[Real, "... 3"], ranges: ArrayLike = np.inf) -> Targets:
    """The inverse of `unit_vectors`."""
    x, y, z = np.moveaxis(directions, -1, 0)
    angles = np.rad2deg([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return np.stack(np.broadcast_arrays(*angles, ranges), axis=-1)


def lags(
    positions: Annotated[Real, "antenna 3"],
    directions: Annotated[Real, "... direction 3"],
    ranges: Annotated[ArrayLike, "... #direction"],
) -> Annotated[Real, "... antenna direction"]:
    """``|r u - p| - r``: how much farther a point is from each antenna than from the centre.

    It is computed in a form that does not cancel, and that tends to ``-p.u`` in the far field.
    """
    along = positions @ np.swapaxes(directions, -1, -2)
    curvature = np.broadcast_to(1 / np.asarray(ranges), directions.shape[:-1])[..., None, :]
    excess = (positions**2).sum(axis=-1)[:, None] * curvature - 2 * along
    return np.asarray(excess / (1 + np.sqrt(np.maximum(1 + excess * curvature, 0))))


@dataclass(frozen=True, eq=False)
class Geometry:
    """Each port's position, in carrier wavelengths from the array's centre, and polarisation."""

    positions: Annotated[Real, "antenna 3"]
    polarization: Annotated[Index, "antenna"]

    @classmethod
    def at(cls, positions: Annotated[Real, "position 3"], polarizations: int = 1) -> Self:
        """All of one polarisation's ports, then the other's. The centre is the mean position."""
        centred = np.tile(positions - positions.mean(axis=0), (polarizations, 1))
        return cls(centred, np.arange(polarizations, dtype=np.int64).repeat(len(positions)))

    @classmethod
    def grid(
        cls,
        rows: int,
        columns: int,
        order: str = "rows",
        spacing: float = 0.5,
        polarizations: int = 1,
    ) -> Self:
        """Rows along z and columns along y.

        By ``rows``, antenna 0 is in the bottom row, and the index runs along +y and then up.
        By ``columns``, it is in the top row, and the index runs down and then along +y.
        """
        index = np.arange(rows * columns)
        z, y = np.divmod(index, columns) if order == "rows" else (-(index % rows), index // rows)
        return cls.at(spacing * np.column_stack([0 * y, y, z]).astype(np.float64), polarizations)

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, antennas: Index | slice) -> Self:
        """Some of the ports. The centre stays that of the whole array."""
        return replace(
            self, positions=self.positions[antennas], polarization=self.polarization[antennas]
        )

    @cached_property
    def extent(self) -> Annotated[Real, "3"]:
        """Its size along x, y and z; exactly 0 where it is flat."""
        sizes = np.ptp(self.positions, axis=0)
        return np.asarray(sizes * (sizes > SAME_PLACE))

    @cached_property
    def is_half_wave_line(self) -> bool:
        """Whether it is the paper's array, which `array.steering` describes."""
        step = np.diff(self.positions, axis=0)
        return not self.polarization.any() and bool((abs(step - (0, 0.5, 0)) < SAME_PLACE).all())

    def is_plain(self, targets: Targets) -> bool:
        """Whether this is the paper's setting: its line, and far targets on the horizon."""
        on_horizon = not targets[..., 1].any() and bool(np.isinf(targets[..., 2]).all())
        return self.is_half_wave_line and on_horizon

    def masks(self) -> Annotated[Real, "polarization antenna"]:
        """Ones on the ports of each polarisation."""
        return np.asarray(np.unique(self.polarization)[:, None] == self.polarization, dtype=float)

    def response(
        self, targets: Targets, ratios: Annotated[Real, "subcarrier"]
    ) -> Annotated[Complex, "... subcarrier antenna target"]:
        """The beam toward each target, ``exp(2 pi j (f / f_c) (|r u - p| - r))``, of modulus 1."""
        turns = lags(self.positions, unit_vectors(targets), targets[..., 2])
        return np.asarray(np.exp(2j * np.pi * ratios[:, None, None] * turns[..., None, :, :]))

    def beams(
        self, targets: Targets, ratios: Annotated[Real, "subcarrier"]
    ) -> Annotated[Complex, "... subcarrier antenna target"]:
        """``F_S``, (13): `response` at norm 1, up to a phase that a beam's entries share."""
        if self.is_plain(targets):
            return steering(targets[..., 0], len(self), ratios)
        return np.asarray(self.response(targets, ratios) / np.sqrt(len(self)))

    def plane_waves(
        self, azimuth_deg: Real, elevation_deg: ArrayLike, ratios: Annotated[Real, "subcarrier"]
    ) -> Annotated[Complex, "... subcarrier antenna path"]:
        """The far-field response with its phases counted from antenna 0, as those of (9) are."""
        response = self.response(far_targets(azimuth_deg, elevation_deg), ratios)
        return np.asarray(response * response[..., :1, :].conj())


@lru_cache(16)
def half_wave_line(antennas: int) -> Geometry:
    """The paper's array."""
    return Geometry.grid(1, antennas)
