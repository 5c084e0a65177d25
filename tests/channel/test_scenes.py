from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kstest

from squintless._channel.absorption import attenuation_db_per_km
from squintless._channel.array import Band, steering
from squintless._channel.gain import array_gain, dirichlet_gain
from squintless._channel.scenes import SceneModel, draw_scenes, path_gains, scene_channel
from squintless._errors import SquintlessError

LIGHT = 299_792_458


def test_subcarriers_are_centred_on_the_carrier():
    assert_allclose(Band(100.0, 8.0, 4).frequencies_hz, [97, 99, 101, 103])


def test_steering_at_thirty_degrees_turns_a_quarter_per_antenna():
    assert_allclose(
        steering([30], 4, np.ones(1))[0, :, 0], np.array([1, -1j, -1, 1j]) / 2, atol=1e-15
    )


def test_absorption_matches_itu_values():
    measured = attenuation_db_per_km(np.array([300e9, 325e9, 380e9, 450e9]))
    assert_allclose(measured, [5.246, 37.90, 298.4, 243.2], rtol=2e-4)


def test_absorption_is_not_extrapolated():
    with pytest.raises(SquintlessError, match="1000 GHz"):
        attenuation_db_per_km(np.array([2e12]))


def test_channel_is_the_sum_of_delayed_plane_waves():
    model = SceneModel(subcarriers=3, receive_antennas=2)
    scene = draw_scenes(model, 0, [5])[0]
    spacing = LIGHT / model.carrier_hz / 2
    channel, gains = scene_channel(model, scene, 4), path_gains(model, scene)
    for m, rx, tx in np.ndindex(channel.shape):
        sines = rx * np.sin(np.radians(scene.arrival_deg)) - tx * np.sin(
            np.radians(scene.departure_deg)
        )
        waves = np.exp(-2j * np.pi * model.band.frequencies_hz[m] * spacing * sines / LIGHT)
        assert channel[m, rx, tx] == pytest.approx((gains[m] * waves).sum() / np.sqrt(3))


def test_line_of_sight_gain_is_friis_with_absorption():
    model = SceneModel(350e9, 150e9, 3, paths=1, line_of_sight=True, distance_m=100)
    gains = path_gains(model, draw_scenes(model, 0, [0])[0])[:, 0]
    hertz = np.array([300e9, 350e9, 400e9])
    loss_db = 20 * np.log10(hertz) + attenuation_db_per_km(hertz) / 10
    assert_allclose(20 * np.log10(abs(gains)), loss_db[1] - loss_db, atol=1e-9)
    assert_allclose(gains / abs(gains), np.exp(-2j * np.pi * hertz * 100 / LIGHT), atol=1e-8)


def test_a_reflection_decays_with_its_delay():
    model = SceneModel(subcarriers=1, paths=2)
    scene = draw_scenes(model, 0, [0])[0]
    scene = replace(scene, fading=np.ones(2), excess_delay_ns=np.array([0.0, 5.0]))
    first, second = abs(path_gains(model, scene)[0]) ** 2
    extra_m = 5e-9 * LIGHT
    expected = np.exp(-0.5) * (10 / (10 + extra_m)) ** 2 * 10 ** (-5.246e-3 * extra_m / 10)
    assert second / first == pytest.approx(expected, rel=1e-6)
    assert (first + second) / 2 == pytest.approx(1)


def test_squint_free_channel_is_the_true_one_only_at_the_carrier():
    model = SceneModel(subcarriers=3)
    scene = draw_scenes(model, 0, [0])[0]
    true, free = (scene_channel(model, scene, 32, squint=flag) for flag in (True, False))
    assert_allclose(true[1], free[1])
    assert np.linalg.norm(true[0] - free[0]) > 0.3 * np.linalg.norm(true[0])


def test_a_trial_is_the_same_however_it_is_drawn():
    model = SceneModel()
    alone, among = draw_scenes(model, 3, [7])[0], draw_scenes(model, 3, range(10))[7]
    assert_allclose(scene_channel(model, alone, 16), scene_channel(model, among, 64)[..., :16])
    assert_array_equal(alone.target_deg, among.target_deg)
    for other in (draw_scenes(model, 4, [7]), draw_scenes(model, 3, [7], "training")):
        assert not np.isin(other.target_deg, alone.target_deg).any()


def test_dirichlet_kernel_describes_contiguous_antennas_only():
    ratios, sines = np.array([0.95, 1.05]), np.linspace(-1, 1, 2001)
    kernel = dirichlet_gain(8, 30, sines, ratios)
    assert_allclose(array_gain(np.arange(5, 13), 30, sines, ratios), kernel, atol=1e-9)
    sparse = array_gain(np.array([0, 1, 2, 3, 28, 29, 30, 31]), 30, sines, ratios)
    assert_allclose(sines[sparse.argmax(axis=1)], [0.475, 0.525])
    assert abs(sparse - kernel).max() > 0.5


def test_a_range_of_sines_makes_the_sines_uniform_and_keeps_the_other_draws():
    by_angle = draw_scenes(SceneModel(), 0, range(400))
    by_sine = draw_scenes(SceneModel(sine_range=(-1, 0.5)), 0, range(400))
    for angles in (by_sine.departure_deg, by_sine.arrival_deg, by_sine.target_deg):
        assert kstest(np.sin(np.deg2rad(angles)).ravel(), "uniform", (-1, 1.5)).pvalue > 0.001
    np.testing.assert_array_equal(by_sine.fading, by_angle.fading)
