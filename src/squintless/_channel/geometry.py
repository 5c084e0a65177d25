"""Any transmit array, and its response toward a direction or a point.

Broadside is +x and z is up. Azimuth turns from +x toward +y, and elevation rises from the
horizon. A target is a row of azimuth and elevation in degrees, and range in carrier wavelengths
from the array's centre, which is infinite for the far field. Targets are in the scene's frame, and
positions and the element's pattern in the array's own, which its orientation turns.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real
from squintless._channel.array import steering
from squintless._channel.element import ISOTROPIC, Element

Targets = Annotated[Real, "... target 3"]
Vectors = Annotated[Real, "... 3"]

#: Positions that agree to this many wavelengths are the same.
SAME_PLACE = 1e-4
#: Rounding adds up along a run of `even_runs`, so none is longer.
_RUN = 32


def far_targets(azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Targets:
    """Targets in the far field."""
    return np.stack(np.broadcast_arrays(azimuth_deg, elevation_deg, np.inf), axis=-1)


def is_far_horizon(targets: Targets) -> bool:
    """Whether all are in the far field and on the horizon, as the paper's are."""
    return not targets[..., 1].any() and bool(np.isinf(targets[..., 2]).all())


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
    if np.isinf(ranges).all():
        return -along
    curvature = np.broadcast_to(1 / np.asarray(ranges), directions.shape[:-1])[..., None, :]
    excess = (positions**2).sum(axis=-1)[:, None] * curvature - 2 * along
    return np.asarray(excess / (1 + np.sqrt(np.maximum(1 + excess * curvature, 0))))


def even_runs(ratios: Annotated[Real, "subcarrier"]) -> tuple[int, float]:
    """How many subcarriers in a row can take their phases from the last one; and the spacing."""
    spacing = np.diff(ratios)
    is_even = len(spacing) > 1 and np.ptp(spacing) < 1e-14
    return (min(_RUN, len(ratios)), float(spacing.mean())) if is_even else (1, 0.0)


def phasors(turns: Real) -> Complex:
    """In single precision, whose sines are several times faster."""
    radians = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    waves = np.empty(radians.shape, np.complex64)
    waves.real, waves.imag = np.cos(radians), np.sin(radians)
    return np.asarray(waves)


def across_band(
    turns: Real, ratios: Real, single: bool = False
) -> Annotated[Complex, "... subcarrier row column"]:
    """``exp(2 pi j ratio turns)``, in double or in ``single`` precision."""

    def at(factors: Real | float) -> Complex:
        return phasors(factors * turns) if single else np.exp(2j * np.pi * factors * turns)

    (run, spacing), turns = even_runs(ratios), turns[..., None, :, :]
    firsts, step = at(ratios[::run, None, None]), at(spacing) if run > 1 else 1
    waves = np.empty((*turns.shape[:-3], len(ratios), *turns.shape[-2:]), firsts.dtype)
    waves[..., ::run, :, :] = firsts
    for offset in range(1, run):
        later = waves[..., offset::run, :, :]
        np.multiply(waves[..., offset - 1 : -1 : run, :, :], step, out=later)
    return waves


def _turn(angle_deg: float, first: int, second: int) -> Annotated[Real, "3 3"]:
    """The rotation that takes one axis toward another."""
    matrix, angle = np.eye(3), np.deg2rad(angle_deg)
    matrix[[first, second], [first, second]] = np.cos(angle)
    matrix[second, first], matrix[first, second] = np.sin(angle), -np.sin(angle)
    return matrix


@dataclass(frozen=True, eq=False)
class Geometry:
    """Each port's position, in carrier wavelengths from the array's centre, and polarisation."""

    positions: Annotated[Real, "antenna 3"]
    polarization: Annotated[Index, "antenna"]
    #: Bearing, downtilt and slant in degrees, as in TR 38.901.
    orientation: tuple[float, float, float] = (0.0, 0.0, 0.0)
    element: Element = ISOTROPIC

    @classmethod
    def at(
        cls,
        positions: Annotated[Real, "position 3"],
        polarizations: int = 1,
        *,
        alternating: bool = False,
    ) -> Self:
        """Centred on their mean. One polarisation's ports come first, or the two alternate."""
        ports = np.arange(len(positions) * polarizations, dtype=np.int64)
        if alternating:
            place, polarization = np.divmod(ports, polarizations)
        else:
            polarization, place = np.divmod(ports, len(positions))
        return cls((positions - positions.mean(axis=0))[place], polarization)

    @classmethod
    def grid(
        cls,
        rows: int,
        columns: int,
        order: str = "rows",
        spacing: float = 0.5,
        polarizations: int = 1,
        *,
        alternating: bool = False,
    ) -> Self:
        """Rows along z and columns along y.

        By ``rows``, antenna 0 is in the bottom row, and the index runs along +y and then up.
        By ``columns``, it is in the top row, and the index runs down and then along +y.
        By ``columns-up``, it is in the bottom row, and the index runs up and then along +y.
        """
        index, rise = np.arange(rows * columns), -1 if order == "columns" else 1
        z, y = np.divmod(index, columns) if order == "rows" else (index % rows, index // rows)
        places = spacing * np.column_stack([0 * y, y, rise * z]).astype(np.float64)
        return cls.at(places, polarizations, alternating=alternating)

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, antennas: Index | slice) -> Self:
        """Some of the ports. The centre stays that of the whole array."""
        return replace(
            self, positions=self.positions[antennas], polarization=self.polarization[antennas]
        )

    @cached_property
    def extent(self) -> Annotated[Real, "3"]:
        """Its size along its own x, y and z; exactly 0 where it is flat."""
        sizes = np.ptp(self.positions, axis=0)
        return np.asarray(sizes * (sizes > SAME_PLACE))

    @cached_property
    def is_half_wave_line(self) -> bool:
        """Whether its ports lie as in the paper's array, whichever way it is turned."""
        step = np.diff(self.positions, axis=0)
        return not self.polarization.any() and bool((abs(step - (0, 0.5, 0)) < SAME_PLACE).all())

    @property
    def alternates(self) -> bool:
        """Whether each port has another polarisation than the one before it."""
        return bool(np.diff(self.polarization).all())

    def is_plain(self, targets: Targets) -> bool:
        """Whether `array.steering` gives its beams: the paper's line, and a far horizon."""
        return self.is_half_wave_line and not self.is_turned and is_far_horizon(targets)

    @property
    def is_turned(self) -> bool:
        """Whether its frame differs from the scene's."""
        return any(self.orientation)

    @property
    def is_default(self) -> bool:
        """Whether it is the paper's array in every way."""
        return self.is_half_wave_line and not self.is_turned and self.element.is_isotropic

    @cached_property
    def rotation(self) -> Annotated[Real, "3 3"]:
        """``Rz(bearing) Ry(downtilt) Rx(slant)``, whose columns are its axes in the scene."""
        bearing, downtilt, slant = self.orientation
        return _turn(bearing, 0, 1) @ _turn(downtilt, 2, 0) @ _turn(slant, 1, 2)

    def to_array(self, vectors: Vectors) -> Vectors:
        """From the scene's frame to the array's."""
        return vectors @ self.rotation if self.is_turned else vectors

    def to_scene(self, vectors: Vectors) -> Vectors:
        """From the array's frame to the scene's."""
        return vectors @ self.rotation.T if self.is_turned else vectors

    def directions(self, targets: Targets) -> Vectors:
        """Their unit vectors in the array's frame."""
        return self.to_array(unit_vectors(targets))

    def gain_along(self, directions: Vectors) -> Annotated[Real, "..."]:
        """An element's power gain, linear, along unit vectors in the array's frame."""
        if self.element.is_isotropic:
            return np.ones(directions.shape[:-1])
        angles = targets_along(directions)
        return 10 ** (self.element.gain_db(angles[..., 0], angles[..., 1]) / 10)

    def element_gain(self, targets: Targets) -> Annotated[Real, "... target"]:
        """That toward each target, as seen from the array's centre."""
        return self.gain_along(self.directions(targets))

    def masks(self) -> Annotated[Real, "polarization antenna"]:
        """Ones on the ports of each polarisation."""
        return np.asarray(np.unique(self.polarization)[:, None] == self.polarization, dtype=float)

    def response(
        self, targets: Targets, ratios: Annotated[Real, "subcarrier"]
    ) -> Annotated[Complex, "... subcarrier antenna target"]:
        """The beam toward each target, ``exp(2 pi j (f / f_c) (|r u - p| - r))``, of modulus 1."""
        turns = lags(self.positions, self.directions(targets), targets[..., 2])
        return across_band(turns, ratios)

    def response_each(
        self, targets: Annotated[Targets, "subcarrier target 3"], ratios: Real
    ) -> Annotated[Complex, "subcarrier antenna target"]:
        """`response`, where each subcarrier has targets of its own."""
        turns = lags(self.positions, self.directions(targets), targets[..., 2])
        return np.asarray(np.exp(2j * np.pi * ratios[:, None, None] * turns))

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
        """The far field, times the element's amplitude. Phases count from antenna 0, as in (9)."""
        response = self.response(directions := far_targets(azimuth_deg, elevation_deg), ratios)
        amplitudes = np.sqrt(self.element_gain(directions))[..., None, None, :]
        return np.asarray(amplitudes * response * response[..., :1, :].conj())


@lru_cache(16)
def half_wave_line(antennas: int) -> Geometry:
    """The paper's array."""
    return Geometry.grid(1, antennas)
