"""Delay lines, against the closed form of delay-phase precoding and the hardware's own rules."""

import numpy as np
import pytest

import squintless
from squintless import SquintlessError

CARRIER, OFFSETS = 300e9, 30e9 / 8 * (np.arange(8) - 3.5)
BAND = {"carrier": CARRIER, "bandwidth": 30e9, "axes": "link,subcarrier,rx,tx"}


def one_path(antennas, azimuth_deg):
    phases = np.pi * np.outer(1 + OFFSETS / CARRIER, np.arange(antennas))
    return np.exp(1j * phases * np.sin(np.deg2rad(azimuth_deg)))[None, :, None]


def scenes(antennas=64, **more):
    sizes = {"trials": 2, "subcarriers": 8, "receive_antennas": 4} | more
    return squintless.simulate(antennas=antennas, **sizes)


def sent(result):
    turns = (result["frequency_hz"].values - CARRIER)[:, None, None] * result["delay_s"].values[
        :, None
    ]
    return (
        result["analog"].values[:, None] * np.exp(-2j * np.pi * turns) @ result["baseband"].values
    )


@pytest.mark.parametrize("lines", [1, 4, 16, 128])
@pytest.mark.parametrize("azimuth_deg", [53.3, -21.7])
def test_delay_phase_has_the_gain_of_its_closed_form(lines, azimuth_deg):
    options = {"select": 128, "rf_chains": 1, "delay_lines": lines, **BAND}
    baseline = squintless.design(one_path(128, azimuth_deg), method="delay-phase", **options)
    run, x = 128 // lines, OFFSETS / CARRIER * np.sin(np.deg2rad(azimuth_deg))
    gain = np.sin(run * np.pi * x / 2) / (run * np.sin(np.pi * x / 2))
    np.testing.assert_allclose(2 ** baseline["subcarrier_rate"][0], 1 + 128 * gain**2, rtol=1e-3)
    longest = (128 - run) / 2 * abs(np.sin(np.deg2rad(azimuth_deg))) / CARRIER
    assert baseline["delay_s"].max() == pytest.approx(longest, rel=1e-4, abs=1e-20)
    ours = squintless.design(one_path(128, azimuth_deg), **options)["spectral_efficiency"]
    assert ours >= baseline["spectral_efficiency"] - 1e-9


def test_a_line_for_each_antenna_gives_a_turned_panel_its_whole_gain(tmp_path):
    header = "link,delay_ns,gain_db,phase_deg,aod_deg,zod_deg,aoa_deg,zoa_deg"
    (tmp_path / "p.csv").write_text(f"{header}\n0,0,0,0,85,60,0,90")
    array = {"array": "8x8", "antenna_order": "columns", "orientation": "30:10"}
    band = {"carrier": CARRIER, "bandwidth": 90e9, "trials": None, "receive_antennas": 1}
    made = scenes(paths=tmp_path / "p.csv", **array, **band)
    for method in ("delay-phase", "compensated", "max-rate"):
        result = squintless.design(made, select=64, rf_chains=1, delay_lines=64, method=method)
        assert 2 ** result["spectral_efficiency"].item() == pytest.approx(65, rel=1e-3)


def test_more_lines_give_more_and_approach_the_digital_rate():
    made, rates = scenes(128), []
    for lines in (0, 2, 8, 32):
        result = squintless.design(
            made, select=128, rf_chains=3, delay_lines=lines, method="max-rate"
        )
        rates.append(result["spectral_efficiency"].values)
    digital = squintless.design(made, select=128, rf_chains=128, method="max-rate")
    assert (np.diff(rates, axis=0) > 0).all()
    np.testing.assert_allclose(rates[-1], digital["spectral_efficiency"], rtol=3e-3)


@pytest.mark.parametrize("method", ["max-rate", "compensated", "zero-forcing", "delay-phase"])
@pytest.mark.parametrize(
    "more",
    [
        {"max_delay_ps": 22, "delay_step_ps": 5},
        {"connection": "partial", "phase_bits": 2},
        {"phase_bits": 3, "targets": [-20, 35], "max_delay_ps": 30},
    ],
    ids=["range and step", "partial and bits", "targets"],
)
def test_every_method_keeps_to_the_hardware_and_has_its_reported_rate(method, more):
    made = scenes()
    options = {"select": 32, "group_size": 4, "rf_chains": 4, "delay_lines": 4, **more}
    result = squintless.design(made, method=method, **options)
    delays, wired = 1e12 * result["delay_s"].values, result["analog"].values != 0
    runs = delays.reshape(2, -1, 2 if "connection" in more else 8, 4)
    assert (runs == runs[:, :, :1]).all()
    assert 0 == delays.min() < delays.max() <= more.get("max_delay_ps", np.inf) + 1e-9
    assert not delays[~wired].any()
    if "delay_step_ps" in more:
        np.testing.assert_allclose(delays / 5, (delays / 5).round(), atol=1e-9)
    phasors = np.sqrt(32) * result["analog"].values[wired]
    np.testing.assert_allclose(
        phasors**2 ** more["phase_bits"] if "phase_bits" in more else abs(phasors), 1
    )
    precoder = sent(result)
    np.testing.assert_allclose((abs(precoder) ** 2).sum(axis=(2, 3)), 3)
    for link, antennas in enumerate(result["antenna"].values):
        h = made["channel"].values[link]
        y = h[..., antennas] @ precoder[link] / np.sqrt(3 * np.mean(abs(h) ** 2))
        rate = np.linalg.slogdet(np.eye(3) + y.conj().mT @ y)[1].mean() / np.log(2)
        assert result["spectral_efficiency"][link] == pytest.approx(rate)
        np.testing.assert_allclose(squintless.precoder(result)[link][:, antennas], precoder[link])


def test_lines_serve_users_under_ceilings():
    made = scenes(trials=4, receive_antennas=1)
    options = {"select": 32, "group_size": 4, "rf_chains": 4, "users": 4, "snr_db": 10}
    options |= {"avoid": "-40..-30", "min_user_rate": 1}
    plain, delayed = (squintless.design(made, delay_lines=lines, **options) for lines in (0, 8))
    assert delayed["limits_met"].all()
    assert delayed["spectral_efficiency"] > 1.02 * plain["spectral_efficiency"]
    sines = np.sin(np.deg2rad(np.linspace(-40, -30, 401)))
    phases = np.pi * np.einsum("m,d,n->mdn", 1 + OFFSETS / CARRIER, sines, np.arange(64))
    gains = (abs(np.exp(1j * phases) @ squintless.precoder(delayed)[0]) ** 2).sum(axis=2) / 4
    assert 10 * np.log10(gains.mean(axis=0).max()) < -15 + 0.01


def test_selection_spreads_out_once_there_are_lines():
    made, spans = scenes(256, trials=4), []
    for lines in (0, 8):
        options = {"select": 32, "group_size": 4, "rf_chains": 3, "method": "max-rate"}
        spans.append(
            np.ptp(squintless.design(made, delay_lines=lines, **options)["antenna"].values, 1)
        )
    assert spans[1].mean() > 1.3 * spans[0].mean()


def steered(change=lambda delays: delays):
    def method(link, antennas):
        assert (link.delay_lines, link.max_delay_ps, link.delay_step_ps) == (8, 12, 1)
        delays = change(1e-12 * (antennas // 2 * 2)[:, None] * 0.5)
        analog = np.exp(-1j * np.pi * antennas[:, None] * 0.3) / 4
        assert link.carrier_hz == CARRIER
        return analog, np.ones((8, 1, 1)), delays

    options = {
        "select": 16,
        "rf_chains": 1,
        "delay_lines": 8,
        "max_delay_ps": 12,
        "delay_step_ps": 1,
    }
    return squintless.design(
        one_path(16, np.rad2deg(np.arcsin(0.3))), method=method, **options, **BAND
    )


def test_ones_own_delays_are_scored():
    gain = np.cos(np.pi * OFFSETS / CARRIER * 0.3 / 2)  # Two antennas a line.
    np.testing.assert_allclose(2 ** steered()["subcarrier_rate"][0], 1 + 16 * gain**2)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda delays: delays - 1e-12, "is negative"),
        (lambda delays: 2 * delays, "beyond --max-delay-ps"),
        (lambda delays: delays / 2, "no multiple of --delay-step-ps"),
        (lambda delays: np.roll(delays, 1), "differs from the first of the 2 antennas"),
        (lambda delays: delays[::2], r"not \(element=16, rf_chain=1\)"),
    ],
)
def test_ones_own_delays_are_checked(change, says):
    with pytest.raises(SquintlessError, match=says):
        steered(change)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"delay_lines": 3}, "must divide the 16"),
        ({"delay_lines": 8, "connection": "partial"}, "must divide the 4"),
        ({"max_delay_ps": 10}, "needs --delay-lines"),
        ({"delay_lines": 4, "carrier": None, "bandwidth": None}, "need the band"),
        ({"delay_lines": 4, "method": "omp"}, "--delay-lines unused"),
        ({"delay_lines": -1}, "--delay-lines"),
    ],
)
def test_what_cannot_work_is_refused_by_name(options, says):
    with pytest.raises(SquintlessError, match=says):
        squintless.design(one_path(16, 20), select=16, rf_chains=4, **BAND | options)


def test_compare_sets_the_baseline_first_and_a_plot_applies_the_delays():
    options = {"select": 64, "rf_chains": 1, "delay_lines": 16, **BAND}
    result = squintless.compare(one_path(64, 50), **options)
    assert result["scheme"].values.tolist() == ["delay-phase", "compensated", "max-rate"]
    for line in squintless.plot(squintless.design(one_path(64, 50), **options)).axes[1].lines[:3]:
        assert line.get_xdata()[line.get_ydata().argmax()] == pytest.approx(50, abs=0.3)
