from itertools import combinations

import numpy as np
import pytest
from cases import naive_rate
from hypothesis import given
from hypothesis import strategies as st

from squintless._channel.scenes import draw_scenes, scene_channel
from squintless._config.load import load_config
from squintless._experiments.learning_scenes import rate_scenes, system_codebook
from squintless._experiments.populations import scene_model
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


@pytest.mark.parametrize(("paths", "receivers"), [(3, 16), (5, 4), (12, 16)])
def test_a_scenes_rates_are_those_of_its_whole_channel(paths, receivers):
    config = load_config("smoke")
    changes = {"paths": paths, "receive_antennas": receivers, "subcarriers": 3}
    config = config.model_copy(update={"scene": config.scene.model_copy(update=changes)})
    model, codebook = scene_model(config), system_codebook(config)
    scenes = draw_scenes(model, 0, range(52))
    rates = rate_scenes(config, scenes, threads=2)["spectral_efficiency"].values
    for row, rank in ((0, 0), (49, 13), (51, 27)):
        link = scene_channel(model, scenes[row], 32), model.band.ratios, scenes.target_deg[row]
        assert rates[row, rank] == pytest.approx(naive_rate(*link, codebook.subarray(rank)), 1e-9)
