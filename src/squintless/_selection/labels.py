"""Class labels for learning, from every candidate's rate in every scene."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Index, Real

#: A network has an output for each candidate, and every training scene a rate for each.
MOST_CANDIDATES = 20_000


@dataclass(frozen=True)
class Labels:
    """Each class's candidate number, ascending, and each scene's class."""

    candidate: Annotated[Index, "class"]
    label: Annotated[Index, "scene"]


def greedy_cover(covers: Annotated[NDArray[np.bool_], "scene candidate"]) -> Index:
    """Candidates that cover every scene: each in turn covers the most that are left.

    A tie goes to the first. The result is within a factor ``1 + ln(scenes)`` of the smallest.
    """
    if not covers.any(axis=1).all():
        raise ValueError("a scene is covered by no candidate")
    chosen = []
    while len(covers):
        chosen.append(int(covers.sum(axis=0).argmax()))
        covers = covers[~covers[:, chosen[-1]]]
    return np.array(sorted(chosen), dtype=np.int64)


def label_scenes(rates: Annotated[Real, "scene candidate"], tolerance: float) -> Labels:
    """Keep few candidates that come within ``tolerance`` of every scene's best rate.

    A scene's label is the best of those kept. Tolerance 0 keeps the whole codebook.
    """
    kept = np.arange(rates.shape[1], dtype=np.int64)
    if tolerance > 0:
        kept = greedy_cover(rates >= (1 - tolerance) * rates.max(axis=1, keepdims=True))
    return Labels(kept, rates[:, kept].argmax(axis=1))
