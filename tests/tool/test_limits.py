"""Quiet sectors, sidelobe limits and partial wiring, alone and together."""

import warnings

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import squintless
from benchmarks.references import every_subarray, projection, strongest_mode, toward
from squintless import SquintlessError, SquintlessWarning
from squintless._beamforming.sectors import Sector
from squintless._cli.main import main
from squintless._options.sectors import read_sectors

pytestmark = pytest.mark.filterwarnings("ignore:On .* links the channel supports")

MADE = squintless.simulate(trials=4)
LINKS, RATIOS = MADE.channel.values, 1 + (np.arange(16) - 7.5) / 160
SMALL = squintless.simulate(antennas=12, trials=2, subcarriers=3, receive_antennas=2)


def design(made=MADE, **options):
    return squintless.design(made, **{"select": 8, "group_size": 4, "normalize": "none", **options})


def beams(result):
    precoders = result.analog.values[:, None] @ result.baseband.values
    return precoders / np.sqrt(precoders.shape[-1])


def pattern(antennas, precoder, angles_deg):
    return (abs(toward(antennas, angles_deg, RATIOS) @ precoder) ** 2).sum(axis=-1).mean(axis=0)


@pytest.mark.parametrize(
    "options",
    [{}, {"avoid_gain_db": -45}, {"rf_chains": 4, "phase_bits": 3}, {"targets": [-20]}],
    ids=str,
)
def test_the_ceiling_holds_over_the_whole_sector(options):
    result, angles_deg = design(avoid="35..50", **options), np.linspace(35, 50, 3001)
    highest = [
        pattern(q, x, angles_deg).max() for q, x in zip(result.antenna, beams(result), strict=True)
    ]
    np.testing.assert_allclose(result.avoided_gain_db, 10 * np.log10(highest), atol=0.005)
    assert (result.avoided_gain_db <= options.get("avoid_gain_db", -15)).all()
    assert result.limits_met.all()


def test_the_subarray_is_the_best_for_the_sector_and_beats_projection():
    found, subarrays = design(avoid=[(35, 50)], group_size=8, select=16), every_subarray(32, 16, 8)
    each = [
        design(avoid="35..50", group_size=8, select=16, search=lambda _, q=q: q) for q in subarrays
    ]
    rates = np.array([result.spectral_efficiency for result in each])
    np.testing.assert_array_equal(found.antenna, np.array(subarrays)[rates.argmax(axis=0)])
    # The two descents on that subarray start from different points.
    np.testing.assert_allclose(found.spectral_efficiency, rates.max(axis=0), rtol=2e-3)
    assert (found.antenna != design(method="max-rate", group_size=8, select=16).antenna).any()
    for link, q, rate in zip(LINKS, found.antenna.values, found.spectral_efficiency, strict=True):
        rows = toward(q, np.linspace(35, 50, 61), RATIOS)
        assert rate > projection(link[..., q], rows, 10**-1.5, 3, 0) > 0


@pytest.mark.parametrize("options", [{}, {"group_size": 1, "search": "swaps"}], ids=str)
def test_a_sidelobe_limit_is_met_at_no_loss_against_compensated(options):
    free = design(targets=[-20, 10, 35])
    held = design(targets=[-20, 10, 35], min_target_gain_db=0, max_sidelobe_db=-6, **options)
    assert (held.peak_sidelobe_db <= -6).all()
    assert (free.peak_sidelobe_db > -6).any()
    assert (held.target_gain >= 1).all()
    assert held.spectral_efficiency.mean() > free.spectral_efficiency.mean()


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_one_path_under_a_sidelobe_limit_gets_at_least_the_chebyshev_taper():
    from scipy.signal.windows import chebwin

    result = squintless.design(1j * np.ones((1, 16)), axes="rx,tx", select=16, max_sidelobe_db=-25)
    taper = chebwin(16, 25.2)
    assert (
        np.log2(1 + taper.sum() ** 2 / (taper @ taper)) <= result.spectral_efficiency < np.log2(17)
    )
    power = abs(np.fft.fft(beams(result).ravel(), 1 << 14)) ** 2
    peaks = np.sort(power[(power > np.roll(power, 1)) & (power > np.roll(power, -1))])
    assert 10 * np.log10(peaks[-2] / peaks[-1]) < -24.9


def test_a_partial_connection_beats_the_strongest_modes():
    made = squintless.simulate(trials=40)
    result = design(made, select=32, rf_chains=4, connection="partial")
    baseline = np.array([strongest_mode(link, 4, 3, 0) for link in made.channel.values])
    assert (result.spectral_efficiency >= baseline).all()
    assert result.spectral_efficiency.mean() > 1.03 * baseline.mean()


def test_a_ceiling_out_of_reach_gives_the_nearest_design_and_says_so():
    with pytest.warns(SquintlessWarning, match="ceilings are not met on links 0, 1"):
        result = design(SMALL, select=4, avoid="-90..90", avoid_gain_db=-10)
    assert not result.limits_met.any()
    # The gain averages 1 over the sines, and one antenna alone has just that everywhere.
    assert (abs(result.avoided_gain_db) < 0.25).all()


@settings(max_examples=20)
@given(
    users=st.integers(1, 2),
    rf_chains=st.sampled_from([2, 3, 6]),
    connection=st.sampled_from(["full", "partial"]),
    phase_bits=st.sampled_from([None, 1, 3]),
    avoid=st.sampled_from([None, "40..50", "-60..-55,40..45:-10..10"]),
    max_sidelobe_db=st.sampled_from([None, -4]),
    targets=st.sampled_from([None, [-10], [(-10, 15, 0.02)]]),
    array=st.sampled_from([(1, 12, 1), (3, 4, 1), (2, 3, 2)]),
)
@example(2, 3, "partial", 3, "-60..-55,40..45:-10..10", -4, [(-10, 15, 0.02)], (2, 3, 2))
def test_options_combine_and_what_is_reported_holds(
    users, rf_chains, connection, phase_bits, avoid, max_sidelobe_db, targets, array
):
    asked = dict(locals(), select=6, group_size=3, method="max-rate", antenna_order="rows")
    asked |= {"array": array[:2], "polarizations": array[2], "min_target_gain_db": targets and -1}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = design(SMALL, **asked).isel(link=[0])
    (analog,), (precoder,), (antennas,) = result.analog.values, beams(result), result.antenna.values
    wired = block_diag(*np.ones((rf_chains, 6 // rf_chains, 1))) if connection == "partial" else 1
    np.testing.assert_allclose(abs(analog), wired / np.sqrt(6), atol=1e-12)
    np.testing.assert_allclose(np.linalg.norm(precoder, axis=(1, 2)), 1)
    if phase_bits:
        np.testing.assert_allclose((np.sqrt(6) * analog) ** 2**phase_bits, wired, atol=1e-9)
    if targets:
        assert result.target_gain >= 10**-0.1
    met = not result.peak_sidelobe_db > (max_sidelobe_db or np.inf)
    if avoid:
        grids = [
            np.meshgrid(np.linspace(*s.azimuth, 41), np.linspace(*s.elevation, 41))
            for s in read_sectors(avoid)
        ]
        azimuth, elevation = np.radians(np.concatenate(grids, axis=1)).reshape(2, -1)
        port, place = np.divmod(antennas, 12 // array[2])
        z, y = np.divmod(place, array[1])
        lags = np.outer(np.cos(elevation) * np.sin(azimuth), y) + np.outer(np.sin(elevation), z)
        rows = np.exp(1j * np.pi * result.frequency_hz.values[:, None, None] / 300e9 * lags)
        gains = sum((abs(rows * (port == p) @ precoder) ** 2).sum(-1).mean(0) for p in (0, 1))
        assert result.avoided_gain_db == pytest.approx(10 * np.log10(gains.max()), abs=0.03)
        met = met and result.avoided_gain_db.item() <= -15
    if avoid or max_sidelobe_db:
        assert result.limits_met == met
        assert met or any("not met" in str(warning.message) for warning in said)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("35..50", [(35, 50)]),
        (" -50 .. -35\u00b0, 1.5..2.5 ", [(-50, -35), (1.5, 2.5)]),
        ("\u22125,5..7,25; 40..40", [(-5.5, 7.25), (40, 40)]),
        (["1..2", "3..4"], [(1, 2), (3, 4)]),
        ((35, 50), [(35, 50)]),
        (np.array([[1, 2], [3, 4]]), [(1, 2), (3, 4)]),
    ],
)
def test_sectors_as_people_write_them(given, expected):
    assert read_sectors(given) == tuple(map(Sector, expected))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"avoid": text}, "as A..B")
            for text in ("35", "35,50", "35-50", "35...50", "35:50", "", 35, [1, 2, 3])
        ),
        ({"avoid": "50..35"}, "runs backwards"),
        ({"avoid": "35..50", "targets": 40}, "target at 40 degrees lies inside.*35..50\\."),
        ({"avoid": "35..50", "targets": [(60, 45)]}, "inside.*as this array sees it"),
        ({"avoid_gain_db": -20}, "needs sectors"),
        ({"max_sidelobe_db": 6}, "--max-sidelobe-db has 6"),
        ({"avoid": "35..50", "method": "omp"}, "omp cannot keep to --avoid"),
        ({"max_sidelobe_db": -6, "method": "compensated"}, "cannot keep to --max-sidelobe-db"),
        ({"connection": "partial", "method": "printed"}, "printed.*--connection partial"),
        ({"connection": "partial", "rf_chains": 3}, "3 RF chains must divide --select 8"),
        ({"connection": "sub"}, "Unknown --connection"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(SquintlessError, match=message):
        design(**options)


def test_an_own_method_is_held_to_the_wiring_and_measured_against_the_ceilings():
    def broadside(link, antennas):
        return np.ones((4, 2)) / 2, np.full((3, 2, 1), 0.5)

    asked = {"select": 4, "group_size": 2, "rf_chains": 2, "streams": 1, "method": broadside}
    with pytest.raises(SquintlessError, match="breaks the partial connection"):
        design(SMALL, connection="partial", **asked)
    # Only four antennas in a row have both a null at 30 degrees and no ripple beside it.
    result = design(SMALL, avoid="28..32", avoid_gain_db=-12, **asked)
    assert result.limits_met.all()
    assert (np.diff(result.antenna) == 1).all()
    with pytest.warns(SquintlessWarning, match="the design there misses one"):
        assert not design(SMALL, avoid="0..5", **asked).limits_met.any()


def test_the_commands_print_and_store_it_all(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    squintless.save(SMALL, "made.nc")

    def run(command, *words):
        result = CliRunner().invoke(
            main, [command, "made.nc", "--select=6", "--group-size=3", *words]
        )
        assert result.exit_code == 0, result.output
        return result.stdout

    words = [
        "--users=2",
        "--user-weights=1,2",
        "--avoid=-50..-35",
        "--avoid=0..1",
        "--max-sidelobe-db=-4",
    ]
    for suffix in ("nc", "mat", "npz", "json"):
        text = run(
            "design", *words, "--rf-chains=3", "--connection=partial", f"--output=out.{suffix}"
        )
    stored = squintless.load("out.nc")
    assert stored.avoid == "-50..-35,0..1"
    assert " ".join(f"{rate:5.2f}" for rate in stored.user_rate.values[0]) in text
    for words_in_text in (
        "weights 1, 2",
        "partly connected",
        "-15 dB toward",
        "sidelobes at -4 dB",
    ):
        assert words_in_text in text
    assert "--method max-rate" in run("design")
    assert "--method max-rate" not in run("design", "--targets=10")
    table = run(
        "compare", "--avoid=35..50", "--scheme=compensated", "--scheme=max-rate", "-o", "both.nc"
    )
    assert "Limits met" in table
    np.testing.assert_array_equal(squintless.load("both.nc").share_met, [0, 1])
