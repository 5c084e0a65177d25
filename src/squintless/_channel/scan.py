"""A grid of all the directions that an array can tell apart, fine enough for its size.

Directions here are in the array's own frame.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from squintless._arrays import Complex, Index, Real
from squintless._channel.geometry import Geometry, even_runs, lags, phasors

#: A larger grid is made coarser.
MOST_DIRECTIONS = 1 << 19
_LEAST_PER_AXIS = 32
#: An array that is thinner than this many wavelengths is flat.
_FLAT = 1e-2
#: A line's cone is searched at so many directions for the element's highest gain.
_CONE_POINTS = 72
_CACHED_ENTRIES = 1 << 15


@dataclass(frozen=True, eq=False)
class Scan:
    """A line sees one direction cosine, a plane two, and anything else the whole sphere."""

    geometry: Geometry
    #: Orthonormal rows. The array spans the first ``rank``, and a flat one faces the last.
    basis: Annotated[Real, "3 3"]
    rank: int
    #: The grid's axes: cosines along the first two of ``basis``, or longitude and latitude.
    first: Real
    second: Real
    #: Whether the limit on its size left it the density that was asked for.
    resolved: bool

    @classmethod
    def of(cls, geometry: Geometry, density: float) -> "Scan":
        """With ``density`` points between a beam's peak and its first null."""
        centred = geometry.positions - geometry.positions.mean(axis=0)
        basis = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
        aligned = np.eye(3)[np.argsort(-geometry.extent, kind="stable")]
        if np.count_nonzero(geometry.extent) <= (np.ptp(centred @ basis.T, axis=0) > _FLAT).sum():
            basis = aligned  # A square array has no principal axes of its own.
        sizes = np.ptp(centred @ basis.T, axis=0)
        rank = max(1, int((sizes > _FLAT).sum()))
        basis = _facing_forward(basis, rank)
        spans = (2 * np.pi, np.pi) if rank == 3 else (2, 2)
        sizes = np.full(2, np.linalg.norm(sizes)) if rank == 3 else sizes[:2]
        counts = np.maximum(density * (sizes + 0.5) * spans, _LEAST_PER_AXIS)[: min(rank, 2)]
        shrink = max(1.0, (counts.prod() / MOST_DIRECTIONS) ** (1 / len(counts)))
        first, second = (*(2 * np.ceil(counts / shrink / 2).astype(int)), 0)[:2]
        if rank == 3:
            longitude = np.linspace(-np.pi, np.pi, first, endpoint=False)
            latitude = np.pi * ((np.arange(second) + 0.5) / second - 0.5)
            return cls(geometry, basis, rank, longitude, latitude, shrink <= 2)
        axes = np.linspace(-1, 1, first + 1), np.linspace(-1, 1, second + 1) * (rank == 2)
        return cls(geometry, basis, rank, *axes, shrink <= 2)

    @cached_property
    def visible(self) -> Annotated[Index, "direction"]:
        """The points of the flattened grid that are directions."""
        squares = np.add.outer(self.first**2, self.second**2)
        return np.flatnonzero((squares <= 1 + 1e-9) | (self.rank == 3))

    @cached_property
    def points(self) -> Annotated[Real, "direction 2"]:
        """Their places along the two axes."""
        rows, columns = np.divmod(self.visible, len(self.second))
        return np.column_stack([self.first[rows], self.second[columns]])

    @cached_property
    def steps(self) -> Annotated[Real, "2"]:
        """The grid's spacing."""
        return np.array([np.ptp(self.first[:2]), np.ptp(self.second[:2])])

    def within(self, points: Annotated[Real, "... 2"]) -> Annotated[Real, "... 2"]:
        """The nearest points that are directions."""
        lengths = np.linalg.norm(points, axis=-1, keepdims=True)
        return points if self.rank == 3 else np.asarray(points / np.maximum(lengths, 1))

    def toward(self, points: Annotated[Real, "... 2"]) -> Annotated[Real, "... 3"]:
        """A unit vector for each point, on the grid or off it."""
        a, b = points[..., 0], points[..., 1]
        if self.rank == 3:
            parts = np.cos(a) * np.cos(b), np.sin(a) * np.cos(b), np.sin(b)
        else:
            parts = a, b, np.sqrt(np.maximum(1 - a**2 - b**2, 0))
        return np.asarray(np.stack(parts, axis=-1) @ self.basis)

    def points_of(
        self, directions: Annotated[Real, "direction 3"]
    ) -> Annotated[Real, "direction 2"]:
        """The inverse of `toward`, up to what the array cannot see."""
        a, b, c = self.basis @ directions.T
        if self.rank == 3:
            return np.column_stack([np.arctan2(b, a), np.arcsin(c.clip(-1, 1))])
        return np.column_stack([a, b * (self.rank == 2)])

    @cached_property
    def directions(self) -> Annotated[Real, "direction 3"]:
        """Unit vectors. Of those that the array confuses, the one where an element is strongest."""
        best, (a, b) = self.toward(self.points), self.points.T
        if self.rank == 3 or self.geometry.element.is_isotropic:
            return best
        rest = np.sqrt(np.maximum(1 - a**2 - b**2, 0))
        highest, images = self.geometry.gain_along(best), 2 if self.rank == 2 else _CONE_POINTS
        for angle in 2 * np.pi * np.arange(1, images) / images:
            image = (
                np.column_stack([a, b + rest * np.sin(angle), rest * np.cos(angle)]) @ self.basis
            )
            gain = self.geometry.gain_along(image)
            best[gain > highest * (1 + 1e-9)] = image[gain > highest * (1 + 1e-9)]
            highest = np.maximum(highest, gain)
        return best

    @cached_property
    def neighbours(self) -> Annotated[Index, "direction 9"]:
        """Each direction and those around it. At an edge, a direction stands in for the rest."""
        shape, own = (len(self.first), len(self.second)), np.arange(len(self.visible))
        numbers = np.full(shape, -1)
        numbers.flat[self.visible] = own
        padded = np.pad(numbers, 1, constant_values=-1)
        if self.rank == 3:  # Longitude wraps around, and the poles join their far sides.
            padded[1:-1, [0, -1]] = np.roll(numbers[:, [0, -1]], shape[0] // 2, axis=0)
            padded[[0, -1]] = padded[[-2, 1]]
        around = (
            padded[i : i + shape[0], j : j + shape[1]] for i, j in product(range(3), repeat=2)
        )
        found = np.column_stack([each.ravel()[self.visible] for each in around])
        return np.where(found < 0, own[:, None], found)

    def nearest(self, directions: Annotated[Real, "wanted 3"]) -> Annotated[Index, "wanted"]:
        """The grid's closest points, as the array sees them."""
        seen, wanted = (
            v @ self.basis[: self.rank].T for v in (self.toward(self.points), directions)
        )
        return np.array([((seen - point) ** 2).sum(axis=1).argmin() for point in wanted], np.int64)

    def pattern(
        self,
        precoder: Annotated[Complex, "subcarrier antenna stream"],
        ratios: Annotated[Real, "subcarrier"],
        distance: float = np.inf,
    ) -> Annotated[Real, "direction"]:
        """The power of isotropic elements at ``distance`` wavelengths, averaged over the band."""
        if self.rank == 3 or np.isfinite(distance):
            return radiated(self.geometry, self.directions, precoder, ratios, distance)
        # The phases split into two factors.
        a, b = self.basis[:2] @ self.geometry.positions.T
        total = np.zeros(len(self.visible))
        for ratio, feed in zip(ratios, _feeds(self.geometry, precoder), strict=True):
            left = phasors(ratio * np.outer(self.first, a))
            right = phasors(ratio * np.outer(b, self.second))
            field = left @ (feed[:, :, None] * right[:, None, :]).reshape(len(a), -1)
            power = np.abs(field.reshape(len(left), -1, len(self.second))) ** 2
            total += power.sum(axis=1).ravel()[self.visible]
        return total / len(ratios)


def _facing_forward(basis: Real, rank: int) -> Annotated[Real, "3 3"]:
    """With the last row as near to +x as the axes that the array does not span allow."""
    forward = basis[rank:].T @ basis[rank:, 0]
    if np.linalg.norm(forward) < 1e-6:
        return basis
    forward /= np.linalg.norm(forward)
    return np.array([basis[0], basis[1] if rank == 2 else np.cross(forward, basis[0]), forward])


def radiated(
    geometry: Geometry,
    directions: Annotated[Real, "direction 3"],
    precoder: Annotated[Complex, "subcarrier antenna stream"],
    ratios: Annotated[Real, "subcarrier"],
    distance: Annotated[ArrayLike, "#direction"] = np.inf,
    *,
    mean: bool = True,
) -> Annotated[Real, "... direction"]:
    """That power toward any directions, in single precision; or that of each subcarrier."""
    feeds = _feeds(geometry, precoder)
    total = np.zeros((1 if mean else len(ratios), len(directions)))
    step = max(1, _CACHED_ENTRIES // len(geometry))
    (run, spacing), ranges = even_runs(ratios), np.broadcast_to(distance, len(directions))
    for start in range(0, len(directions), step):
        block = slice(start, start + step)
        turns = -lags(geometry.positions, directions[block], ranges[block]).T
        for first in range(0, len(ratios), run):
            waves = phasors(ratios[first] * turns)
            turn = phasors(spacing * turns) if run > 1 else 1
            for subcarrier, feed in enumerate(feeds[first : first + run], first):
                parts = (waves @ feed).view(np.float32)
                total[0 if mean else subcarrier, block] += np.vecdot(parts, parts)
                waves *= turn
    return total[0] / len(ratios) if mean else total


def radiated_each(
    geometry: Geometry,
    directions: Annotated[Real, "group direction 3"],
    precoder: Annotated[Complex, "subcarrier antenna stream"],
    ratios: Annotated[Real, "subcarrier"],
    subcarriers: Annotated[Index, "group"],
) -> Annotated[Real, "group direction"]:
    """The same in the far field, for groups of directions that each have their subcarrier."""
    feeds, powers = _feeds(geometry, precoder), np.empty(directions.shape[:-1])
    step = max(1, _CACHED_ENTRIES // (len(geometry) * directions.shape[1]))
    for start in range(0, len(powers), step):
        own = subcarriers[start : start + step]
        turns = ratios[own, None, None] * (directions[start : start + step] @ geometry.positions.T)
        parts = (phasors(turns) @ feeds[own]).view(np.float32)
        powers[start : start + step] = np.vecdot(parts, parts)
    return powers


def _feeds(geometry: Geometry, precoder: Complex) -> Complex:
    """Each polarisation's part of the precoder as streams of its own, since their powers add."""
    ports = geometry.masks()[:, :, None]
    return np.concatenate([precoder * mask for mask in ports], axis=-1).astype(np.complex64)
