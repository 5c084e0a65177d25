"""Any array, against closed forms."""

import io

import numpy as np
import pytest
import xarray as xr

import squintless
from squintless import SquintlessError, SquintlessWarning
from squintless._beamforming.lobes import SkyLobes, user_directions
from squintless._beamforming.sidelobes import LineLobes
from squintless._channel.geometry import Geometry, far_targets, unit_vectors

LIGHT, CARRIER = 299_792_458.0, 300e9
WAVELENGTH = LIGHT / CARRIER
BAND = {"carrier": CARRIER, "bandwidth": 30e9}
HERTZ = CARRIER + 30e9 / 4 * (np.arange(4) - 1.5)
ONE, NO_USER = np.ones(1), np.empty((0, 3))
TURN = 2 * np.pi * np.arange(16) / 16
#: Options, and each port's place in wavelengths, written out from the conventions.
ARRAYS = {
    "rows": (
        {"array": "2x8", "antenna_order": "rows"},
        [(0, y / 2, z / 2) for z in range(2) for y in range(8)],
    ),
    "columns": (
        {"array": (4, 4), "antenna_order": "columns", "spacing": 0.6},
        [(0, 0.6 * y, -0.6 * z) for y in range(4) for z in range(4)],
    ),
    "wide line": ({"spacing": 0.9}, [(0, 0.9 * y, 0) for y in range(16)]),
    "helix": ({"positions": True}, np.column_stack([np.cos(TURN), np.sin(TURN), TURN / 4]) + 5),
    "two polarisations": (
        {"array": "2x4", "antenna_order": "rows", "polarizations": 2},
        [(0, y / 2, z / 2) for z in range(2) for y in range(4)] * 2,
    ),
}
#: A few groups of a planar array may lie in one row or column, which sees only one angle.
MAY_SELECT_A_LINE = pytest.mark.filterwarnings(
    "ignore:A target's angle_error_deg is infinite:squintless.SquintlessWarning"
)


@pytest.fixture(params=ARRAYS)
def array(request, tmp_path):
    options, places = ARRAYS[request.param]
    if "positions" in options:
        options = {"positions": tmp_path / "places.csv"}
        millimetres = 1e3 * WAVELENGTH * places
        np.savetxt(options["positions"], millimetres, "%.12f", ";", header="X (mm);Y (mm);Z (mm)")
    return options, WAVELENGTH * (places - np.mean(places, axis=0))


def received(result, metres, azimuth, elevation, distance=1e5):
    """The power at a point, from each port's travel time, over that of an isotropic source."""
    az, el = np.radians([azimuth, elevation])
    point = distance * np.array([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)])
    design = result.isel(link=0)
    ports, precoder = design["antenna"].values, design["analog"].values @ design["baseband"].values
    lengths = np.linalg.norm(point - metres[ports], axis=1)
    fields = np.exp(-2j * np.pi * np.outer(HERTZ, lengths) / LIGHT)[..., None] * precoder
    second = ports >= 8 if np.array_equal(metres[:8], metres[8:]) else ports < 0
    power = sum((abs(fields[:, side].sum(axis=1)) ** 2).sum(axis=1) for side in (second, ~second))
    return (power / (abs(precoder) ** 2).sum(axis=(1, 2))).mean()


def scenes(options, **more):
    return squintless.simulate(antennas=16, receive_antennas=3, subcarriers=4, **options, **more)


def test_the_beam_to_a_direct_path_has_full_gain_toward_it(array, tmp_path):
    options, metres = array
    header = "link,delay_ns,gain_db,phase_deg,aod_deg,aoa_deg,zod_deg,zoa_deg\n"
    (tmp_path / "path.csv").write_text(header + "0,3,-80,20,35,-140,70,110")
    made = scenes(options, paths=tmp_path / "path.csv", **BAND)
    result = squintless.design(
        made, select=16, rf_chains=16, streams=1, targets="35:20", tradeoff=1
    )
    full = 16 / options.get("polarizations", 1)
    assert result["target_gain"].item() == pytest.approx(full)
    assert received(result, metres, 35, 20) == pytest.approx(full, rel=1e-4)
    assert result["spectral_efficiency"].item() == pytest.approx(np.log2(1 + 3 * 16))


@MAY_SELECT_A_LINE
@pytest.mark.parametrize("method", ["compensated", "printed", "max-rate", "omp", "pe-altmin"])
def test_every_method_reports_the_gain_that_its_targets_get(array, method):
    options, metres = array
    targets, bare = [(25, 15), (-40, -10, 0.02)], scenes(options, trials=1)["channel"].values
    sizes = {"select": 8, "group_size": 4, "rf_chains": 4, "streams": 2, "targets": targets}
    result = squintless.design(
        bare, axes="link,subcarrier,rx,tx", method=method, **sizes, **options, **BAND
    )
    expected = [received(result, metres, *target) for target in targets]
    np.testing.assert_allclose(result["target_gain"][0], expected, rtol=1e-4)
    assert np.mean(expected) > 1


@pytest.mark.parametrize("search", ["exhaustive", "screened", "certified"])
def test_max_rate_meets_its_floors_under_every_search(array, search):
    options, metres = array
    sizes = {"select": 8, "group_size": 2, "streams": 2, "min_target_gain_db": 5}
    made = scenes(options, trials=1)
    result = squintless.design(made, targets=[(-20, 30)], method="max-rate", search=search, **sizes)
    assert received(result, metres, -20, 30) >= 10**0.5 * (1 - 1e-4)


def test_a_near_target_gets_the_focus_that_a_far_beam_misses():
    made = squintless.simulate(antennas=64, trials=1, subcarriers=4)
    sizes = {"select": 64, "rf_chains": 64, "streams": 1, "tradeoff": 0}
    near, far = (squintless.design(made, targets=aim, **sizes) for aim in ("20:0:0.1", 20))
    metres = WAVELENGTH / 2 * np.outer(np.arange(64) - 31.5, [0, 1, 0])
    assert received(near, metres, 20, 0, 0.1) == pytest.approx(64)
    assert received(far, metres, 20, 0, 0.1) < 16
    assert near["peak_sidelobe_db"].item() == pytest.approx(-13.26, abs=0.4)


def test_omp_has_the_beams_of_a_planar_array():
    made = scenes(ARRAYS["columns"][0], trials=1, bandwidth=0)
    sizes = {"select": 16, "rf_chains": 1, "tradeoff": 0}
    result = squintless.design(made, targets="20:40", method="omp", **sizes)
    assert result["target_gain"].item() > 0.9 * 16


@MAY_SELECT_A_LINE
@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
def test_a_simulation_stores_its_geometry(array, tmp_path, suffix):
    made, sizes = scenes(array[0], trials=2), {"select": 4, "group_size": 4, "streams": 2}
    squintless.save(made, path := tmp_path / f"made{suffix}")
    axes = {"axes": "link,subcarrier,rx,tx", "targets": "10:20"}
    stored = squintless.design(path, **axes, **sizes)
    given = squintless.design(made["channel"].values, **axes, **sizes, **array[0], **BAND)
    xr.testing.assert_allclose(stored, given)
    assert stored.attrs["array"].endswith("(from the file)")
    with pytest.warns(SquintlessWarning) as caught:  # The channel may not fit that line, either.
        squintless.design(path, spacing=0.5, **axes, **sizes)
    assert any("options replace the array" in str(each.message) for each in caught)


def test_the_line_spelled_out_is_the_default(tmp_path):
    rows = "".join(f"0,{n * WAVELENGTH / 2:.9f},1.5\n" for n in range(32))
    (tmp_path / "line.csv").write_text("x,y,z\n" + rows)
    made, options = squintless.simulate(trials=2), {"select": 8, "group_size": 4, "targets": [10]}
    xr.testing.assert_identical(squintless.simulate(trials=2, array="1x32", spacing=0.5), made)
    plain = squintless.design(made, **options)
    assert "assumed" in plain.attrs["array"]
    spelled = squintless.design(made, positions=tmp_path / "line.csv", **options)
    xr.testing.assert_allclose(spelled.angle_error_deg, plain.angle_error_deg, rtol=1e-9)
    xr.testing.assert_allclose(spelled.ambiguity_db, plain.ambiguity_db, atol=0.05)
    rounded = ["angle_error_deg", "ambiguity_db"]
    xr.testing.assert_equal(*(each.drop_vars(rounded) for each in (spelled, plain)))


def test_random_scenes_use_the_arrays_height_and_both_polarisations():
    line = squintless.simulate(antennas=4, trials=3)["channel"].values
    both = squintless.simulate(array="1x4", polarizations=2, trials=3)["channel"].values
    np.testing.assert_allclose(both[..., :4], line, atol=1e-12)
    assert not np.allclose(both[..., 4:], line)
    lower, upper = np.split(scenes(ARRAYS["rows"][0], trials=3)["channel"].values, 2, axis=-1)
    assert not np.allclose(lower, upper)


@pytest.mark.parametrize(("layout", "order"), [("sionna", "columns"), ("deepmimo", "rows")])
def test_a_layout_gives_the_antenna_order(layout, order):
    channel = scenes({}, trials=1)["channel"].values.transpose(0, 2, 3, 1)
    channel = channel[:, :, None, :, None] if layout == "sionna" else channel
    result = squintless.design(channel, layout=layout, array="2x8", select=4, streams=1)
    assert f"2 rows of 8, numbered along {order}" in result.attrs["array"]


@pytest.mark.parametrize("count", [1, 2, 3, 32, 33, 100])
@pytest.mark.parametrize("grid", ["rising", "falling", "uneven"])
def test_the_response_is_each_subcarriers_own_on_any_grid(count, grid):
    ratios = np.linspace(0.9, 1.1, count) ** (1.0001 if grid == "uneven" else 1)
    ratios, geometry = ratios[::-1] if grid == "falling" else ratios, Geometry.grid(3, 40)
    targets = np.array([[[20, 5, np.inf], [-50, 0, np.inf]], [[10, -30, 25], [70, 0, np.inf]]])
    azimuth, elevation = np.deg2rad(targets[..., 0]), np.deg2rad(targets[..., 1])
    level = np.cos(elevation)
    units = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)
    lags = -geometry.positions @ units.mT
    lags[1, :, 0] = np.linalg.norm(25 * units[1, 0] - geometry.positions, axis=1) - 25
    wanted = np.exp(2j * np.pi * ratios[:, None, None] * lags[:, None])
    np.testing.assert_allclose(geometry.response(targets, ratios), wanted, atol=1e-11)
    np.testing.assert_allclose(geometry.response(targets[0], ratios), wanted[0], atol=1e-11)


def beam(geometry, azimuth, elevation):
    return geometry.response(far_targets([azimuth], [elevation]), ONE)


def peak_lobe_db(precoder, subarray, ratios, users, targets):
    lobes = SkyLobes(subarray, ratios, users, targets)
    return lobes.peaks(precoder, np.arange(len(subarray))).level_db


def level(geometry, precoder, *targets):
    return peak_lobe_db(precoder, geometry, ONE, NO_USER, far_targets(*np.transpose(targets)))


@pytest.mark.parametrize(("azimuth", "elevation"), [(0, 0), (25, -35)])
@pytest.mark.parametrize("tilt", [0, 0.5])
@pytest.mark.parametrize("size", [(24, 24), (1, 32), (32, 1)])
def test_a_uniform_aperture_has_its_textbook_sidelobe(azimuth, elevation, tilt, size):
    rotation = [[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]]
    geometry = Geometry.at(Geometry.grid(*size).positions @ rotation)
    found = level(geometry, beam(geometry, azimuth, elevation), (azimuth, elevation))
    assert found == pytest.approx(-13.23, abs=0.2)


def test_a_ring_and_a_sphere_have_their_textbook_sidelobes():
    """The patterns are J0(x), whose sidelobe is 0.4028, and sin(x) / x."""
    turn, height = np.pi * (1 + 5**0.5) * np.arange(400), (np.arange(400) + 0.5) / 200 - 1
    ring = Geometry.at(2 * np.column_stack([0 * turn, np.cos(turn), np.sin(turn)]))
    assert level(ring, beam(ring, 0, 0), (0, 0)) == pytest.approx(-7.9, abs=0.15)
    around = np.sqrt(1 - height**2) * np.array([np.cos(turn), np.sin(turn)])
    sphere = Geometry.at(1.5 * np.column_stack([*around, height]))
    for aim in ((180, 0), (0, 90), (-60, 20)):
        assert level(sphere, beam(sphere, *aim), aim) == pytest.approx(-13.26, abs=0.2)


def test_a_grating_lobe_in_elevation_counts():
    geometry = Geometry.at(Geometry.grid(4, 8).positions * (1, 1, 3))
    assert level(geometry, beam(geometry, 10, 5), (10, 5)) == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_on_the_line_both_ways_of_finding_sidelobes_agree(seed):
    rng, ratios = np.random.default_rng(seed), HERTZ / CARRIER
    antennas, aim = np.sort(rng.choice(32, 8, replace=False)), rng.uniform(-60, 60)
    subarray = Geometry.grid(1, 32)[antennas]
    precoder = subarray.response(far_targets([aim]), ratios)
    expected = LineLobes(ratios, np.sin(np.radians([aim]))).peaks(precoder, antennas).level_db
    found = peak_lobe_db(precoder, subarray, ratios, NO_USER, far_targets([aim]))
    assert found == pytest.approx(expected, abs=0.15)


def test_the_users_directions_on_a_planar_array():
    geometry, aims = Geometry.grid(8, 8), far_targets([-30, 20], [10, -40])
    found = user_directions(geometry.response(aims, ONE) * [1, 0.8], geometry, ONE)
    np.testing.assert_allclose(found[:, 1:], unit_vectors(aims)[:, 1:], atol=0.05)


def test_the_plot_of_a_planar_array_peaks_on_its_target():
    made = scenes(ARRAYS["columns"][0], trials=1)
    result = squintless.design(
        made, select=8, group_size=8, streams=1, targets="30:-20", tradeoff=0
    )
    figure = squintless.plot(result)
    figure.savefig(io.BytesIO(), dpi=20)
    ports, sky, *_ = figure.axes
    chosen = result[["tx_y", "tx_z"]].isel(tx=result["antenna"][0])
    np.testing.assert_array_equal(ports.lines[1].get_data(), [chosen["tx_y"], chosen["tx_z"]])
    gain_db = sky.collections[0].get_array()
    assert gain_db[90 - 20, 90 + 30] == pytest.approx(10 * np.log10(8)) == gain_db.max()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"array": "4x8", "antenna_order": "rows"}, "32 positions, but there are 16"),
        ({"array": "2x4", "antenna_order": "rows"}, "Add --polarizations 2"),
        ({"array": "16"}, "rows and columns"),
        ({"array": "16x1"}, "--antenna-order"),
        ({"array": "2x8", "antenna_order": "row"}, "Did you mean rows"),
        ({"spacing": 0.0005}, "in wavelengths"),
        ({"polarizations": 3}, "--polarizations"),
        ({"positions": "p.csv", "spacing": 1}, "Leave out"),
        ({"targets": "10:100"}, "elevation"),
        ({"targets": "10:0:0"}, "range"),
        ({"targets": "10::5"}, "AZ:EL:RANGE"),
        ({"targets": [(1, 2, 3, 4)]}, "AZ:EL:RANGE"),
        ({"spacing": 0.7, "search": "learned"}, "half-wavelength line"),
        ({"targets": "10:0:2", "search": "learned"}, "far targets"),
    ],
)
def test_mistakes_name_their_option(options, message):
    with pytest.raises(SquintlessError, match=message):
        squintless.design(scenes({}, trials=1), select=4, **options)


def test_metres_need_the_carrier_and_the_right_unit(tmp_path):
    channel, sizes = scenes({}, trials=1)["channel"][0, 0], {"select": 4, "streams": 1}
    (tmp_path / "p.csv").write_text("x,y,z\n" + "".join(f"0,{n / 2},0\n" for n in range(16)))
    for options in ({"targets": "0:0:1"}, {"positions": tmp_path / "p.csv"}):
        with pytest.raises(SquintlessError, match="needs the carrier"):
            squintless.design(channel, **options, **sizes)
    with pytest.warns(SquintlessWarning, match="500 wavelengths apart"):
        squintless.design(channel, positions=tmp_path / "p.csv", carrier=CARRIER, **sizes)


def test_an_array_too_large_to_scan_says_so():
    options = {"array": "4x4", "antenna_order": "rows", "spacing": 100, "targets": 0, "tradeoff": 0}
    with pytest.warns(SquintlessWarning, match="too many wavelengths"):
        result = squintless.design(scenes({}, trials=1), select=16, streams=1, **options)
    assert np.isnan(result["peak_sidelobe_db"])
