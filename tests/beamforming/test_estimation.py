"""The estimator against the bound, against brute force, and on a planted ghost."""

from itertools import combinations

import numpy as np

from squintless import beamforming, channel
from squintless._beamforming.estimation import Radar
from squintless._beamforming.precoder import unit_beams
from squintless._random import complex_normal

HERTZ = channel.subcarrier_frequencies(300e9, 30e9, 4)
ANTENNAS, DEGREES = np.r_[0:3, 9:12], np.array([-20.0, 30])
SINES = np.sin(np.radians(DEGREES))


def radar(streams):
    beams = unit_beams(complex_normal(np.random.default_rng(0), (4, 6, streams)))
    return Radar(ANTENNAS, HERTZ / 300e9, beams)


def test_strong_echoes_reach_the_bound():
    sender, rng = radar(2), np.random.default_rng(1)
    received = np.vstack([sender.echoes(SINES, np.array([16.0]), rng) for _ in range(400)])
    found = sender.likeliest(received, SINES)
    errors = np.sqrt(((np.degrees(np.arcsin(found)) - DEGREES) ** 2).mean(axis=0))
    aimed = channel.line_array(12), DEGREES, HERTZ, 300e9
    bounds = beamforming.angle_error_deg(sender.beams, ANTENNAS, *aimed)
    np.testing.assert_allclose(errors, bounds, rtol=0.1)
    assert not sender.on_ghosts(SINES, found).any()


def test_on_faint_echoes_it_finds_what_brute_force_does():
    sender, rng, best = radar(2), np.random.default_rng(2), 0

    def likelihoods(pairs, received):
        rows = np.exp(
            1j * np.pi * sender.ratios[:, None, None] * pairs[:, None, :, None] * ANTENNAS
        )
        echoes = rows[..., None] * (rows @ sender.beams)[..., None, :]
        basis = np.linalg.qr(echoes.reshape(*rows.shape[:3], -1).mT)[0]
        return (abs(basis.conj().mT @ received.reshape(4, -1, 1)) ** 2).sum(axis=(1, 2, 3))

    every = np.array([*combinations(np.linspace(-1, 1, 121), 2)])
    for _ in range(8):
        received = sender.echoes(SINES, np.array([0.8]), rng)
        ours = likelihoods(sender.likeliest(received, SINES), received)
        best += ours[0] >= likelihoods(every, received).max()
    assert best >= 7


def test_the_next_fringe_is_a_ghost():
    estimates = SINES + np.array([[0.02, -0.02], [2 / 9, 0], [0, -0.9]])
    assert radar(1).on_ghosts(SINES, estimates).tolist() == [[0, 0], [1, 0], [0, 1]]
