import numpy as np
import pytest

import squintless
from squintless import SquintlessError, SquintlessWarning

HEADER = "link,delay_ns,gain_db,phase_deg,departure_deg,arrival_deg\n"
BAND = {"carrier": "60 GHz", "bandwidth": "8 GHz"}


def by_rays(rows, subcarriers, receive, transmit):
    """Each ray's travel time to each pair of antennas, with no steering vectors."""
    hertz = 60e9 + 8e9 / subcarriers * (np.arange(subcarriers) - (subcarriers - 1) / 2)
    f, r, t = np.ix_(hertz, np.arange(receive), np.arange(transmit))
    channel = np.zeros((int(rows[:, 0].max()) + 1, subcarriers, receive, transmit), complex)
    for link, delay_ns, gain_db, phase, departure, arrival in rows:
        extra_s = (r * np.sin(np.radians(arrival)) - t * np.sin(np.radians(departure))) / 120e9
        turns = phase / 360 - (f - 60e9) * delay_ns * 1e-9 - f * extra_s
        channel[int(link)] += 10 ** (gain_db / 20) * np.exp(2j * np.pi * turns)
    return channel


def test_paths_give_the_squinted_channel(tmp_path, monkeypatch):
    rows = np.array([[1, 3.3, -80, 10, 40, -5], [0, 0, -90, 0, -70, 9], [1, 7.1, -83, 200, 2, 61]])
    np.savetxt(tmp_path / "paths.csv", rows, "%g", ",", header=HEADER, comments="")
    monkeypatch.setattr("squintless._tool.simulation._CHUNK_ENTRIES", 1)
    made = squintless.simulate(
        paths=tmp_path / "paths.csv", antennas=6, receive_antennas=3, subcarriers=5, **BAND
    )
    np.testing.assert_allclose(made["channel"], by_rays(rows, 5, 3, 6), atol=1e-15)


def test_the_lecture_room(reference_data):
    path = reference_data / "lecture_room_paths.csv"
    made = squintless.simulate(paths=path, antennas=16, receive_antennas=4, **BAND)
    expected = by_rays(np.loadtxt(path, delimiter=",", skiprows=1), 16, 4, 16)
    np.testing.assert_allclose(made["channel"], expected, atol=1e-14)


def test_an_assumed_band_is_pointed_out(tmp_path):
    (tmp_path / "paths.csv").write_text(HEADER + "0,1,2,3,4,5")
    with pytest.warns(SquintlessWarning, match="300 GHz.*--carrier"):
        squintless.simulate(paths=tmp_path / "paths.csv")


def test_a_trial_depends_on_its_seed_and_number_alone(monkeypatch):
    many = squintless.simulate(antennas=8, trials=5, seed=3)["channel"]
    assert many.dims == ("link", "subcarrier", "rx", "tx")
    monkeypatch.setattr("squintless._tool.simulation._CHUNK_ENTRIES", 1)
    few = squintless.simulate(antennas=4, trials=3, seed=3)["channel"]
    np.testing.assert_allclose(few, many[:3, ..., :4], atol=1e-12)
    assert not np.allclose(squintless.simulate(antennas=4, trials=3, seed=4)["channel"], few)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"antennas": 0}, "--antennas"),
        ({"trials": 10**9}, "size limit"),
        ({"trials": 2, "paths": "paths.csv"}, "--trials"),
        ({"carrier": "5 THz"}, "absorption is known"),
        ({"bandwidth": "wide"}, "--bandwidth"),
    ],
)
def test_mistakes_name_the_option(options, message):
    with pytest.raises(SquintlessError, match=message):
        squintless.simulate(**options)
