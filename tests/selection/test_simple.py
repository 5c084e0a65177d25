import numpy as np
import pytest

from squintless._selection.codebook import Codebook
from squintless._selection.simple import SIMPLE_SELECTORS, by_norm, contiguous, evenly_spaced

CHANNEL = 1e-9j * np.sqrt([[[9, 0, 1, 1, 0, 1, 5, 0, 4, 4]]])


@pytest.mark.parametrize(
    ("select", "selected", "group_size", "expected"),
    [
        (by_norm, 3, 1, [0, 6, 8]),
        (by_norm, 4, 2, [0, 1, 8, 9]),
        (contiguous, 4, 1, [6, 7, 8, 9]),
        (contiguous, 6, 2, [4, 5, 6, 7, 8, 9]),
        (evenly_spaced, 4, 1, [0, 3, 6, 9]),
        (evenly_spaced, 6, 2, [0, 1, 4, 5, 8, 9]),
    ],
)
def test_worked_examples(select, selected, group_size, expected):
    assert select(CHANNEL, Codebook(10, selected, group_size)).tolist() == expected


@pytest.mark.parametrize("select", SIMPLE_SELECTORS.values())
def test_antennas_are_distinct_at_every_size(select):
    for selected in range(1, 11):
        antennas = select(0 * CHANNEL, Codebook(10, selected)).tolist()
        assert len(antennas) == selected
        assert antennas == sorted(set(antennas) & set(range(10)))
