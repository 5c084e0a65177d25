import io

import numpy as np
import pytest

import squintless
from squintless import SquintlessError


@pytest.fixture(scope="module")
def sensing_only():
    channels = squintless.simulate(antennas=16, trials=2)
    return squintless.design(channels, select=8, group_size=8, streams=1, targets=50, tradeoff=0)


def test_the_beam_peaks_on_the_target_at_the_centre_and_both_edges(sensing_only):
    array, pattern, rate = squintless.plot(sensing_only, 1).axes
    np.testing.assert_array_equal(array.lines[1].get_xdata(), sensing_only["antenna"][1])
    np.testing.assert_array_equal(rate.lines[0].get_ydata(), sensing_only["subcarrier_rate"][1])
    *beams, target, _ = pattern.lines
    assert [line.get_label() for line in beams] == ["285.9 GHz", "300.9 GHz", "314.1 GHz"]
    np.testing.assert_allclose(target.get_xdata(), [50])
    for line in beams:
        degrees, gain_db = line.get_data()
        assert degrees[gain_db.argmax()] == 50
        assert gain_db.max() == pytest.approx(10 * np.log10(8))


def test_a_file_name_is_not_read_as_mathematics(sensing_only):
    figure = squintless.plot(sensing_only.assign_attrs(source="$^{$.npz"))
    figure.savefig(io.BytesIO(), dpi=20)
    assert figure.get_suptitle().startswith("$^{$.npz")


def test_an_absent_link(sensing_only):
    with pytest.raises(SquintlessError, match="Link 2 is absent"):
        squintless.plot(sensing_only, 2)


def test_users_sectors_and_ceilings_are_marked_where_they_are():
    paths = np.exp(1j * np.pi * np.outer(np.sin(np.radians([-40, 10])), np.arange(8)))
    asked = {"users": 2, "avoid": "35..50", "max_sidelobe_db": -10, "axes": "link,tx"}
    result = squintless.design(paths, select=8, **asked)
    axes = squintless.plot(result).axes[1]
    drawn = {each.get_label(): each for each in (*axes.lines, *axes.collections)}
    np.testing.assert_allclose(drawn["User"].get_xdata(), [-40, 10], atol=0.5)
    np.testing.assert_allclose(drawn["Sector ceiling"].get_segments(), [[[35, -15], [50, -15]]])
    degrees, gain_db = drawn["Band mean"].get_data()
    assert gain_db[(degrees >= 35) & (degrees <= 50)].max() <= -15
    assert drawn["Sidelobe limit"].get_ydata()[0] == pytest.approx(gain_db.max() - 10)


def test_every_lobe_over_a_limit_that_is_met_is_marked_as_intended():
    paths = np.exp(1j * np.pi * np.outer(np.sin(np.radians([-40, 25])), np.arange(16)))
    result = squintless.design([1, 0.7] @ paths, select=16, max_sidelobe_db=-15, axes="tx")
    assert result["limits_met"] == 1
    axes = squintless.plot(result).axes[1]
    drawn = {each.get_label(): each for each in (*axes.lines, *axes.collections)}
    lobes = [path.get_extents().intervalx for path in drawn["Intended lobes"].get_paths()]
    np.testing.assert_allclose(np.mean(lobes, axis=1), [-40, 25], atol=2)
    degrees, gain_db = drawn["Band mean"].get_data()
    spared = sum((degrees >= first) & (degrees <= last) for first, last in lobes)
    assert gain_db[spared == 0].max() < gain_db.max() - 15 + 0.05


def test_a_plain_design_marks_the_user_and_shades_both_of_its_paths():
    paths = np.exp(1j * np.pi * np.outer(np.sin(np.radians([-40, 25])), np.arange(16)))
    axes = squintless.plot(squintless.design([1, 0.7] @ paths, select=16, axes="tx")).axes[1]
    drawn = {each.get_label(): each for each in (*axes.lines, *axes.collections)}
    np.testing.assert_allclose(drawn["User"].get_xdata(), [-40], atol=1)
    lobes = [path.get_extents().intervalx for path in drawn["Intended lobes"].get_paths()]
    np.testing.assert_allclose(np.mean(lobes, axis=1), [-40, 25], atol=2)
