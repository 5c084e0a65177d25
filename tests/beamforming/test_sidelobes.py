import numpy as np
import pytest

from squintless._beamforming.sidelobes import LineLobes, band_pattern, peak_sidelobes_db, user_sines

WIDE = np.linspace(0.95, 1.05, 5)


def beam(antennas, sine, ratios=(1.0,)):
    return np.exp(-1j * np.pi * sine * np.outer(ratios, antennas))[..., None]


def peak_sidelobe_db(precoder, antennas, ratios, sines):
    lobes = LineLobes(ratios, np.array(sines))
    (level,) = peak_sidelobes_db(precoder[None], antennas[None], ratios, [lobes.intended_sines])
    np.testing.assert_allclose(lobes.peaks(precoder, antennas).level_db, level, atol=1e-12)
    return level


@pytest.mark.parametrize("antennas", [20, 200], ids=["by a matrix", "by FFTs"])
def test_the_pattern_is_the_sum_over_antennas(antennas):
    precoder = np.random.default_rng(0).standard_normal((5, antennas, 3, 2)).view(complex)[..., 0]
    pattern = band_pattern(precoder, WIDE)
    phases = np.einsum("m,d,n->mdn", WIDE, np.linspace(-1, 1, len(pattern)), np.arange(antennas))
    expected = (abs(np.exp(1j * np.pi * phases) @ precoder) ** 2).sum(axis=-1).mean(axis=0)
    np.testing.assert_allclose(pattern, expected, rtol=0.01)


@pytest.mark.parametrize("sine", [0, 0.37, -0.8])
def test_a_uniform_aperture_has_its_textbook_sidelobe(sine):
    antennas = np.arange(10, 74)
    level = peak_sidelobe_db(beam(antennas, sine, WIDE), antennas, WIDE, [sine])
    assert level == pytest.approx(-13.26, abs=0.15)


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_a_chebyshev_taper_has_the_level_it_was_made_for():
    from scipy.signal.windows import chebwin

    level = peak_sidelobe_db(chebwin(16, 30)[None, :, None] + 0j, np.arange(16), np.ones(1), [0])
    assert level == pytest.approx(-30, abs=0.05)


def test_a_grating_lobe_counts_unless_it_is_intended():
    antennas = np.arange(0, 32, 2)
    precoder = beam(antennas, 0.5)
    assert peak_sidelobe_db(precoder, antennas, np.ones(1), [0.5]) == pytest.approx(0, abs=0.05)
    assert peak_sidelobe_db(precoder, antennas, np.ones(1), [0.5, -0.5]) < -13


def test_one_antenna_has_no_sidelobes():
    assert np.isnan(peak_sidelobe_db(beam([3], 0, WIDE), np.array([3]), WIDE, [0.2]))


def test_the_directions_of_the_user_are_found():
    beams = np.concatenate([beam(np.arange(32), sine, WIDE) for sine in (-0.5, 0.25)], axis=-1)
    np.testing.assert_allclose(
        user_sines(beams[None] * [0.8, 1], WIDE)[0], [0.25, -0.5], atol=0.005
    )
