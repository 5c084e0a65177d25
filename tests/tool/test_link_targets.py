"""Each link's own targets, and scenes that are safe to train on."""

import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat

import squintless
from squintless import SquintlessError, SquintlessWarning
from squintless.channel import draw_scenes, scene_channel

pytestmark = pytest.mark.filterwarnings("ignore::squintless.SquintlessWarning")
LINKS = squintless.simulate(trials=6, antennas=16, subcarriers=4, random_targets=3)
H, TARGETS = LINKS.channel.values, LINKS.target_deg.values
SIZES = {"select": 4, "group_size": 2}
BAND = {"fc": 300e9, "bandwidth": 30e9}


def test_random_targets_are_those_of_the_papers_scenes():
    sines = (np.sin(np.deg2rad(each)) for each in (TARGETS, draw_scenes(6).target_deg))
    np.testing.assert_allclose(*sines)
    assert (abs(TARGETS) <= 90).all()
    plain = squintless.simulate(trials=6, antennas=16, subcarriers=4)
    xr.testing.assert_identical(LINKS.drop_vars("target_deg"), plain)


@pytest.mark.parametrize(
    ("options", "elevation"),
    [({}, 0), ({"method": "max-rate", "users": 2}, 0), ({"array": "4x4"}, 20)],
)
def test_a_link_is_designed_as_if_its_targets_were_typed(options, elevation):
    links, users = LINKS.copy(), options.get("users", 1)
    up = np.outer(np.arange(6) % 2, [elevation, 0, -elevation])
    if elevation:
        options = options | {"antenna_order": "rows"}
        links["target_elevation_deg"] = ("link", "target"), up
    result = squintless.design(links, targets="file", **SIZES, **options)
    np.testing.assert_array_equal(result.target_deg, TARGETS[::users])
    for drop in range(6 // users):
        typed = list(zip(TARGETS[drop * users], up[drop * users], strict=True))
        alone = squintless.design(LINKS, targets=typed, links=(drop, drop + 1), **SIZES, **options)
        for name in ("spectral_efficiency", "target_gain", "antenna"):
            np.testing.assert_allclose(result[name][drop], alone[name][0], 1e-6)


def test_the_plot_marks_that_links_targets():
    figure = squintless.plot(squintless.design(LINKS, targets="file", **SIZES), 4)
    (marks,) = (line for line in figure.axes[1].lines if line.get_label() == "Target")
    np.testing.assert_allclose(marks.get_xdata(), TARGETS[4])


def test_the_targets_follow_the_files_own_axes(tmp_path):
    def read(source, **options):
        return squintless.design(source, targets="file", search="norm", **SIZES, **options)

    np.testing.assert_array_equal(read(LINKS.transpose("target", ...)).target_deg, TARGETS)
    savemat(path := tmp_path / "one.mat", {"H": H, "target_deg": TARGETS[:, 0], **BAND})
    np.testing.assert_array_equal(
        read(path, axes="link,subcarrier,rx,tx").target_deg.T, [TARGETS[:, 0]]
    )
    folded = {"H": H.reshape(2, 3, *H.shape[1:]), "target_deg": TARGETS.reshape(2, 3, 3)}
    np.savez(path := tmp_path / "folded.npz", **folded, **BAND)
    drops = read(path, axes="user,link,subcarrier,rx,tx", users=2, method="zero-forcing")
    np.testing.assert_array_equal(drops.target_deg, TARGETS[:3])
    swapped = LINKS.assign(
        channel=(("a", "b", "subcarrier", "rx", "tx"), folded["H"]),
        target_deg=(("b", "a", "target"), folded["target_deg"].swapaxes(0, 1)),
    )
    np.testing.assert_array_equal(
        read(swapped, axes="link,link,subcarrier,rx,tx").target_deg, TARGETS
    )


@pytest.mark.parametrize(
    ("stored", "says"),
    [
        ({}, "needs target_deg"),
        ({"target_deg": TARGETS.T}, "no row for each of the 6 links"),
        ({"target_deg": TARGETS[0]}, "no row for each"),
        ({"target_deg": np.where(TARGETS > 80, np.nan, TARGETS)}, "has NaN"),
        ({"target_deg": TARGETS, "target_elevation_deg": TARGETS[:, :2] / 2}, "differ in shape"),
        ({"target_deg": TARGETS, "target_range_m": TARGETS}, "only far targets"),
    ],
)
def test_targets_that_do_not_fit_are_refused(tmp_path, stored, says):
    np.savez(path := tmp_path / "links.npz", H=H, **stored, **BAND)
    with pytest.raises(SquintlessError, match=says):
        squintless.design(path, axes="link,subcarrier,rx,tx", targets="file", **SIZES)


def test_radians_are_doubted():
    with pytest.warns(SquintlessWarning, match="radians"):
        in_radians = LINKS.assign(target_deg=np.deg2rad(LINKS.target_deg))
        squintless.design(in_radians, targets="file", **SIZES)


def test_no_split_shares_a_scene_with_another_or_with_the_figures():
    splits = ("figures", "training", "validation")
    angles = [draw_scenes(50, split=s, seed=seed).departure_deg for s in splits for seed in (0, 1)]
    assert len(np.unique(angles)) == np.size(angles)
    np.testing.assert_array_equal(angles[0], draw_scenes(50).departure_deg)
    made = squintless.simulate(trials=2, split="training")
    np.testing.assert_array_equal(made.channel, scene_channel(draw_scenes(2, split="training"), 32))
    with pytest.raises(SquintlessError, match="Did you mean training"):
        draw_scenes(2, split="train")
