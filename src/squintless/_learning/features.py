"""What the learned selector sees of a link: only things on which a subarray's rate can depend.

A rate depends on the channel through ``R[m] = H[m]^H H[m]`` and on the targets through
``S[m] = F_S[m] F_S[m]^H``. Both ignore arbitrary phases and the order of receive antennas and of
targets. Nor does a rate change when every direction's sine shifts by the same amount, so the
features are taken relative to the channel's strongest direction.
"""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Real
from squintless._learning.samples import Single

Features = NDArray[np.float32]
AnyComplex = NDArray[np.complexfloating[Any, Any]]

#: Sines tried per antenna when looking for a peak: 16 across a main lobe.
_OVERSAMPLING = 8
_TINY = 1e-12
#: Standard deviations at which a feature is cut off, so that an unusual link cannot dominate.
_FEATURE_LIMIT = 5.0


@lru_cache(maxsize=32)
def _scan(antennas: int, ratios: tuple[float, ...]) -> Annotated[Single, "subcarrier antenna sine"]:
    """Conjugate steering vectors, with entries of modulus 1, over a grid of sines."""
    sines = np.linspace(-1, 1, _OVERSAMPLING * antennas + 1)
    phases = np.outer(ratios, np.arange(antennas))[..., None] * sines
    return np.asarray(np.exp(1j * np.pi * phases), dtype=np.complex64)


@lru_cache(maxsize=32)
def _resampling(antennas: int, ratios: tuple[float, ...]) -> Annotated[Single, "measured lag"]:
    """Undo the squint: lag ``d`` on subcarrier ``m`` is lag ``eta_m d`` at the carrier."""
    measured = np.outer(ratios, np.arange(1 - antennas, antennas)).reshape(-1, 1)
    return np.asarray(np.sinc(np.arange(1, antennas) - measured), dtype=np.complex64)


def fit_responses(
    noisy: Annotated[AnyComplex, "link subcarrier antenna target"],
    ratios: Annotated[Real, "subcarrier"],
) -> Annotated[Single, "link subcarrier antenna target"]:
    """Replace each target's response by the steering vector that matches it best.

    Powers are summed over subcarriers, so each may carry a phase of its own.
    """
    antennas = noisy.shape[2]
    scan = _scan(antennas, tuple(ratios))
    by_subcarrier = noisy.transpose(1, 0, 3, 2).reshape(len(ratios), -1, antennas)
    best = (np.abs(by_subcarrier.astype(np.complex64) @ scan) ** 2).sum(axis=0).argmax(axis=-1)
    fitted = scan[:, :, best.reshape(len(noisy), -1)].transpose(2, 0, 1, 3)
    return np.asarray(np.conj(fitted) / np.float32(np.sqrt(antennas)))


def covariance(
    columns: Annotated[AnyComplex, "link subcarrier antenna column"],
) -> Annotated[Single, "link subcarrier antenna antenna"]:
    """``X X^H`` on each subcarrier, scaled so that its diagonal averages 1 over the band."""
    power = (np.abs(columns) ** 2).sum(axis=-1).mean(axis=(1, 2)).reshape(-1, 1, 1, 1)
    scaled = (columns / np.sqrt(np.where(power > 0, power, 1))).astype(np.complex64, order="C")
    return np.asarray(scaled @ np.conj(scaled).mT)


def lag_sums(matrices: Annotated[Single, "... antenna antenna"]) -> Annotated[Single, "... lag"]:
    """``sum_n R[n + d, n]`` for ``d = 0 .. N - 1``: the spatial autocorrelation, tapered."""
    sums = np.zeros(matrices.shape[:-1], dtype=matrices.dtype)
    for row in range(matrices.shape[-1]):
        sums[..., : row + 1] += matrices[..., row, row::-1]
    return sums


def _focused(
    sums: Annotated[Single, "link subcarrier lag"], ratios: Annotated[Real, "subcarrier"]
) -> Annotated[Single, "link lag"]:
    """The band's mean autocorrelation at the carrier's lags 1 to N - 1."""
    links, subcarriers, antennas = sums.shape
    both_sides = np.concatenate([np.conj(sums[..., :0:-1]), sums], axis=-1).reshape(links, -1)
    taper = subcarriers * np.arange(antennas, 1, -1, dtype=np.float32)
    return np.asarray(both_sides @ _resampling(antennas, tuple(ratios)) / taper)


def _group_pairs(
    first: Annotated[Single, "link subcarrier antenna antenna"],
    second: Annotated[Single, "link subcarrier antenna antenna"],
    group_size: int,
) -> Annotated[Features, "link pair"]:
    """Each pair of groups' share of ``trace(first second)``, less the mean share."""
    links, subcarriers, antennas, _ = first.shape
    groups = antennas // group_size
    products = np.einsum("lmij,lmij->lij", first.view(np.float32), second.view(np.float32))
    blocks = products.reshape(links, groups, group_size, groups, -1).sum(axis=(2, 4))
    pairs = blocks[:, *np.triu_indices(groups)] / (subcarriers * group_size**2)
    return np.asarray(pairs - pairs.mean(axis=1, keepdims=True))


def standardise(features: Features, mean: Features, deviation: Features) -> Features:
    """The network's input."""
    return np.clip((features - mean) / deviation, -_FEATURE_LIMIT, _FEATURE_LIMIT)


def feature_count(antennas: int, group_size: int) -> int:
    """The length of `link_features`' last axis."""
    groups = antennas // group_size
    return 8 * (antennas - 1) + groups * (groups + 2) + 2


def link_features(
    channel: Annotated[AnyComplex, "link subcarrier rx antenna"],
    sensing: Annotated[AnyComplex, "link subcarrier antenna target"],
    ratios: Annotated[Real, "subcarrier"],
    group_size: int,
) -> Annotated[Features, "link feature"]:
    """Autocorrelations, which tell how far apart groups should be, and sums over groups, which
    tell where. White noise adds only to lag 0, which is left out.

    With no targets the channel stands in for them, since both beams then point at the user.
    """
    links, subcarriers, _, antennas = channel.shape
    user = covariance(np.conj(channel).mT)
    radar = covariance(sensing) if sensing.shape[-1] else user.copy()
    diagonal = np.arange(antennas)
    powers = user[..., diagonal, diagonal].real.mean(axis=1)
    user[..., diagonal, diagonal] = 0

    scan, sums = _scan(antennas, tuple(ratios)), lag_sums(user)
    spectrum = (sums.reshape(links, -1) @ scan.reshape(-1, scan.shape[-1])).real
    to_peak = np.moveaxis(scan[..., spectrum.argmax(axis=1)], -1, 0)
    paths = _focused(sums * to_peak, ratios)
    targets = _focused(lag_sums(radar) * to_peak, ratios)

    # Two lower bounds on the share of the power that is signal.
    peak = spectrum.max(axis=1) / (subcarriers * antennas * (antennas - 1) / 2)
    signal = np.maximum(np.maximum(np.abs(paths[:, 0]), peak), _TINY)[:, None]
    paths /= signal
    group_powers = (powers - powers.mean(axis=1, keepdims=True)).reshape(links, -1, group_size)
    parts = [
        *(np.hstack([z.real, z.imag]) for z in (paths, targets, paths * np.conj(targets))),
        np.abs(paths) ** 2,
        np.abs(targets) ** 2,
        group_powers.mean(axis=-1) / signal,
        _group_pairs(user, user, group_size) / signal**2,
        _group_pairs(user, radar, group_size) / signal,
        np.log(signal),
        np.full((links, 1), 1 / subcarriers),
    ]
    return np.concatenate(parts, axis=1, dtype=np.float32)
