"""The usual selection baselines. Each picks a member of the codebook."""

from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from squintless._arrays import Complex, Index, Real
from squintless._random import generator
from squintless._selection.codebook import Codebook

Channel = Annotated[Complex, "subcarrier rx antenna"]
Subarray = Annotated[Index, "element"]

#: Powers that agree to this many digits tie, and the first wins.
_DIGITS = 10


def by_norm(channel: Channel, codebook: Codebook) -> Subarray:
    """The groups whose columns of the channel carry the most power."""
    strongest = np.argsort(-_group_powers(channel, codebook).round(_DIGITS), kind="stable")
    return codebook.expand(np.sort(strongest[: codebook.picks]))


def contiguous(channel: Channel, codebook: Codebook) -> Subarray:
    """The run of adjacent groups that carries the most power."""
    runs = sliding_window_view(_group_powers(channel, codebook), codebook.picks).sum(axis=-1)
    return codebook.expand(runs.round(_DIGITS).argmax() + np.arange(codebook.picks))


def evenly_spaced(channel: Channel, codebook: Codebook) -> Subarray:
    """Groups spread from one end of the array to the other, whatever the channel."""
    return codebook.expand(np.linspace(0, codebook.groups - 1, codebook.picks).round().astype(int))


def random_subarray(codebook: Codebook, seed: int, link: int) -> Subarray:
    """The same for every scheme that draws one on this link."""
    return codebook.random(generator(seed, "random subarray", link))


def _group_powers(channel: Channel, codebook: Codebook) -> Annotated[Real, "group"]:
    powers = (np.abs(channel) ** 2).sum(axis=(0, 1)).reshape(codebook.groups, -1).sum(axis=-1)
    return np.asarray(powers / (powers.max() or 1))


SIMPLE_SELECTORS = {"norm": by_norm, "contiguous": contiguous, "evenly_spaced": evenly_spaced}
