from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from squintless._selection.labels import greedy_cover, label_scenes


def test_tolerance_zero_keeps_the_plain_labels():
    labels = label_scenes(np.array([[1.0, 3, 2], [5, 5, 4]]), 0)
    assert labels.candidate.tolist() == [0, 1, 2]
    assert labels.label.tolist() == [1, 0]


def test_a_close_second_everywhere_replaces_the_winners():
    rates = np.array([[10, 1, 9.9, 1], [1, 10, 9.9, 1], [1, 1, 1, 10.0]])
    labels = label_scenes(rates, 0.02)
    assert labels.candidate.tolist() == [2, 3]
    assert labels.label.tolist() == [0, 0, 1]
    assert label_scenes(rates, 0.005).candidate.tolist() == [0, 1, 3]


@given(st.integers(0, 2**32), st.floats(0.001, 0.5))
def test_labels_are_within_tolerance_and_nearly_fewest(seed, tolerance):
    rates = np.random.default_rng(seed).uniform(5, 10, (12, 7))
    good = rates >= (1 - tolerance) * rates.max(axis=1, keepdims=True)
    labels = label_scenes(rates, tolerance)
    assert good[np.arange(12), labels.candidate[labels.label]].all()
    subsets = (subset for size in range(1, 8) for subset in combinations(range(7), size))
    fewest = next(len(subset) for subset in subsets if good[:, subset].any(axis=1).all())
    assert len(labels.candidate) <= fewest * sum(1 / k for k in range(1, good.sum(0).max() + 1))


def test_a_scene_that_nothing_covers_is_an_error():
    with pytest.raises(ValueError, match="no candidate"):
        greedy_cover(np.array([[True], [False]]))
