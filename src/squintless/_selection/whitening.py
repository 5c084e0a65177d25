"""The selection score around some weights on the groups, in NumPy: the twin of its kernels."""

from functools import cached_property
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint

#: ``sqrt(SNR / streams) H``, with the antennas split into their groups.
Grouped = Annotated[Complex, "subcarrier rx group member"]
Grams = Annotated[Complex, "subcarrier group member member"]
Weights = Annotated[Real, "group"]

#: Scores that differ by less than this share are equal, so rounding decides nothing.
TIE = 1e-10


class Whitened:
    """``W = L^-1 H``, where ``L L^H = I + H diag(weights) H^H``. Values are subcarrier means."""

    def __init__(self, grouped: Grouped, weights: Weights) -> None:
        used = np.flatnonzero(weights)
        columns = _columns(grouped[:, :, used] * np.sqrt(weights[used])[:, None])
        powers, axes = np.linalg.eigh(columns @ adjoint(columns))
        powers = np.maximum(powers, 0)
        whitened = adjoint(axes / np.sqrt(1 + powers)[:, None, :]) @ _columns(grouped)
        self._grouped: Grouped = whitened.reshape(grouped.shape)
        #: In nats.
        self.score = float(np.log1p(powers).sum(axis=-1).mean())
        #: Its gradient in the weights, ``|W_g|^2``.
        self.slopes: Weights = _powers(self._grouped).mean(axis=0).sum(axis=-1)

    @cached_property
    def _grams(self) -> Grams:
        return _grams(self._grouped)

    def gains(self) -> Weights:
        """What adding each group gains: ``log det(I + W_g^H W_g)``, by the determinant lemma."""
        return _log_dets(self._grams)

    def gains_without(self, leaving: int, groups: Index) -> Real:
        """Those of ``groups`` once ``leaving`` has left, by Woodbury's identity."""
        whitened, own = self._grouped, self._grams[:, leaving]
        shares, axes = np.linalg.eigh(own) if own.shape[-1] > 1 else (own[:, 0], np.ones_like(own))
        removed = whitened[:, :, leaving] @ (axes / np.sqrt(np.maximum(1 - shares, TIE))[:, None])
        overlaps = adjoint(removed) @ _columns(whitened)
        overlaps = overlaps.reshape(*shares.shape, *whitened.shape[2:])
        return _log_dets(self._grams[:, groups] + _grams(overlaps[:, :, groups]))

    def changes(self, direction: Weights) -> Annotated[Real, "subcarrier"]:
        """The norm of ``W diag(direction) W^H``, on each subcarrier."""
        blocks = self._grouped[:, :, moved := np.flatnonzero(direction)]
        change = _columns(blocks * direction[moved, None]) @ adjoint(_columns(blocks))
        return np.asarray(np.linalg.norm(change, axis=(1, 2)))


def _columns(grouped: Grouped) -> Annotated[Complex, "subcarrier rx antenna"]:
    return grouped.reshape(*grouped.shape[:2], -1)


def _powers(whitened: Grouped) -> Annotated[Real, "subcarrier group member"]:
    parts = np.ascontiguousarray(_columns(whitened)).view(np.float64)
    squares = np.einsum("mra,mra->ma", parts, parts)
    return np.asarray(squares[:, ::2] + squares[:, 1::2]).reshape(-1, *whitened.shape[2:])


def _grams(whitened: Grouped) -> Grams:
    """``W_g^H W_g`` of each group."""
    if whitened.shape[-1] == 1:
        return np.asarray(_powers(whitened)[..., None])
    blocks = whitened.swapaxes(1, 2)
    return adjoint(blocks) @ blocks


def _log_dets(grams: Grams) -> Weights:
    if grams.shape[-1] == 1:
        return np.asarray(np.log1p(grams[..., 0, 0].real).mean(axis=0))
    return np.asarray(np.linalg.slogdet(np.eye(grams.shape[-1]) + grams)[1].mean(axis=0))
