"""Echoes of a precoder on a half-wavelength line, and the likeliest directions of their targets.

The station sends orthogonal symbols for ``L`` snapshots. Correlating with them leaves, on each
subcarrier, ``Z = sqrt(L rho) sum_t beta_t s_t`` in white noise of power 1, with the ``s_t`` of
`squintless._beamforming.accuracy`. Each ``beta`` is unknown, so the likelihood of some directions
is the power of ``Z`` in the span of their ``s``, summed over the subcarriers.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.peaks import ascent_ends, line_neighbours
from squintless._random import complex_normal

#: Grid points in a period of the fastest fringe, and finer grids around an estimate.
_DENSITY, _ZOOMS, _AROUND = 16, 4, np.linspace(-1, 1, 9)
_SWEEPS = 2
#: A direction whose echo has less than this share outside the others' span adds nothing.
_DISTINCT = 1e-8

Sines = Annotated[Real, "... target"]
Received = Annotated[Complex, "... subcarrier element stream"]
#: The two factors of each direction's echo, at norm 1: on the antennas, and on the streams.
_Factors = tuple[Complex, Complex]


@dataclass(frozen=True)
class Radar:
    """A subarray that sends a precoder of norm 1, and receives its echoes digitally."""

    antennas: Annotated[Index, "element"]
    ratios: Annotated[Real, "subcarrier"]
    beams: Annotated[Complex, "subcarrier element stream"]

    def _rows(self, sines: Sines) -> Annotated[Complex, "... subcarrier target element"]:
        places = self.ratios[:, None, None] * (self.antennas - self.antennas.mean())
        return np.asarray(np.exp(1j * np.pi * sines[..., None, :, None] * places))

    def _factors(self, sines: Sines) -> _Factors:
        fields = (rows := self._rows(sines)) @ self.beams
        sizes = np.sqrt(np.vecdot(fields, fields).real)[..., None] + 1e-150
        return rows / np.sqrt(len(self.antennas)), fields / sizes

    @cached_property
    def grid(self) -> Annotated[Real, "sine"]:
        """All directions, finely enough to tell the lobes apart."""
        return np.linspace(-1, 1, _DENSITY * (int(np.ptp(self.antennas)) + 2) + 1)

    @cached_property
    def _grid_factors(self) -> _Factors:
        return self._factors(self.grid)

    def echoes(self, sines: Sines, amplitudes: Real, rng: np.random.Generator) -> Received:
        """One draw at each amplitude ``sqrt(L rho)``. Every ``beta`` has modulus 1 and any phase.

        Noise is drawn for the antennas that send, so that the order of the streams has no effect.
        """
        rows, (subcarriers, elements, _) = self._rows(sines), self.beams.shape
        reflections = np.exp(2j * np.pi * rng.random((subcarriers, len(sines), 1)))
        left, _, right = np.linalg.svd(self.beams, full_matrices=False)
        noise = complex_normal(rng, (subcarriers, elements, elements)) @ left @ right
        return np.multiply.outer(amplitudes, rows.mT @ (reflections * rows @ self.beams)) + noise  # type: ignore[no-any-return]

    def likeliest(self, received: Received, sines: Sines) -> Sines:
        """The maximum of the likelihood, by alternating projection (Ziskind and Wax, 1988).

        It starts from one target after another, and also from the true ``sines``, so that a poor
        search is not held against the precoder. Each estimate is put in its target's place.
        """
        found = np.empty((len(received), 0))
        for _ in sines:
            best = self._added(received, found, self._grid_factors).argmax(axis=-1)
            found = np.column_stack([found, self.grid[best]])
        found = np.array([found, np.broadcast_to(sines, found.shape)])
        for _ in range(_SWEEPS):
            self._sweep(received, found, None)
        for zoom in range(_ZOOMS):
            self._sweep(received, found, _AROUND * (self.grid[1] - self.grid[0]) / 4**zoom)
        likelihoods = sum(
            self._added(received, found[..., :t], self._factors(found[..., [t]]))[..., 0]
            for t in range(len(sines))
        )
        found = found[np.argmax(likelihoods, axis=0), np.arange(len(received))]
        # A concave cost, so that one stray estimate does not displace the good ones.
        costs = np.sqrt(abs(sines[:, None] - found[:, None]))
        return np.array([f[linear_sum_assignment(c)[1]] for f, c in zip(found, costs, strict=True)])

    def _sweep(self, received: Received, found: Sines, steps: Real | None) -> None:
        """Move each estimate to its best place: by one of ``steps``, or anywhere on the grid."""
        for target in range(found.shape[-1]):
            others, own = np.delete(found, target, axis=-1), found[..., [target]]
            sines = own if steps is None else (own + steps).clip(-1, 1)
            values = self._added(received, others, self._factors(sines))
            if steps is None:
                values = np.dstack([values, self._added(received, others, self._grid_factors)])
                sines = np.dstack(
                    [own, np.broadcast_to(self.grid, (*own.shape[:2], len(self.grid)))]
                )
            found[..., target] = np.take_along_axis(sines, values.argmax(-1)[..., None], -1)[..., 0]

    def _added(self, received: Received, others: Sines, factors: _Factors) -> Real:
        """What each direction adds to the likelihood of the ``others``."""
        known = self._factors(others)
        matched, theirs = (np.vecdot(f, r.conj() @ received) for r, f in (factors, known))
        gram = _overlaps(known, known) + _DISTINCT / 1e4 * np.eye(others.shape[-1])
        whiten = adjoint(np.asarray(np.linalg.inv(np.linalg.cholesky(gram))))
        shared = _overlaps(factors, known) @ whiten
        rest = matched - (shared @ (adjoint(whiten) @ theirs[..., None]))[..., 0]
        left = 1 - np.vecdot(shared, shared).real
        return np.asarray((abs(rest) ** 2 / np.where(left > _DISTINCT, left, np.inf)).sum(axis=-2))

    def on_ghosts(self, sines: Sines, estimates: Sines) -> NDArray[np.bool_]:
        """Whether each lies outside its target's own lobe of the ambiguity function."""
        fields, count = self._rows(sines) @ self.beams, len(self.grid)
        alike = abs(_overlaps(self._grid_factors, self._factors(sines))) ** 2
        patterns = (alike * np.vecdot(fields, fields).real[:, None]).sum(axis=0).T
        neighbours = line_neighbours(count)
        tops, targets = np.array([ascent_ends(p, neighbours) for p in patterns]), range(len(sines))
        own, found = (np.rint((s + 1) / 2 * (count - 1)).astype(int) for s in (sines, estimates))
        return np.asarray(tops[targets, found] != tops[targets, own])


def _overlaps(first: _Factors, second: _Factors) -> Annotated[Complex, "... first second"]:
    """The inner products of their echoes."""
    return np.asarray(((first[0] @ adjoint(second[0])) * (first[1] @ adjoint(second[1]))).conj())
