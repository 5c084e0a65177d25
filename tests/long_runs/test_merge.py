"""Ranges of links, and their merge."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import squintless
from squintless import SquintlessError, SquintlessWarning

pytestmark = pytest.mark.filterwarnings("ignore::squintless.SquintlessWarning")
SIZES = "links.nc --select 4 --group-size 2"


def timeless(result):
    return result.drop_vars("seconds")


@pytest.mark.parametrize(
    "options",
    [
        "--targets=-20,10,14 --streams 2",
        "--search random --estimation-error-db -10 --seed 5 --normalize dataset",
        "--targets file --array 4x4 --antenna-order rows --rf-chains 2",
        "--users 2 --method zero-forcing --keep-going",
        "--method max-rate --targets=30 --min-target-gain-db 6.01 --keep-going",
    ],
)
def test_merged_ranges_are_the_bytes_of_one_run(command, options):
    whole = command(f"design {SIZES} {options} -o whole.nc").stdout
    for name, span in (("a", ":3"), ("b", "3:4"), ("c", "4:13"), ("d", "13:")):
        command(f"design {SIZES} {options} --links {span} -o {name}.nc")
    np.testing.assert_array_equal(squintless.load("c.nc").link, range(4, 13))
    merged = command("merge d.nc b.nc a.nc c.nc -o merged.nc").stdout
    assert Path("merged.nc").read_bytes() == Path("whole.nc").read_bytes()
    assert merged.replace("merged.nc", "whole.nc") == whole


@pytest.mark.parametrize(
    "options",
    [
        {"snr_db": [0, 10], "targets": [20]},
        {"vary": {"users": [1, 4]}, "scheme": ["random+zero-forcing", "norm+zero-forcing"]},
        {"users": 2, "user_weights": [1, 3], "objective": "proportional", "scheme": ["zf"]},
        {"vary": {"rf_chains": [2, 8], "phase_bits": [1, 3]}},
    ],
)
def test_a_merged_comparison_has_the_statistics_of_one_run(links, options):
    asked = {"select": 4, "group_size": 2, "scheme": ["random", "norm"]} | options
    whole = squintless.compare(links, **asked)
    spans = range(12, 99), (0, 1), "1:12"
    parts = [squintless.compare(links, links=span, **asked) for span in spans]
    merged = squintless.merge(parts)
    xr.testing.assert_identical(timeless(merged), timeless(whole))
    times = xr.concat([part.link_seconds for part in parts], "link")
    np.testing.assert_allclose(merged.seconds, times.mean({"link", "snr_db"} & {*times.dims}))


def test_a_grid_loses_a_point_that_fails_in_any_range(links):
    """Four antennas give a target at most 6 dB."""
    grid = {"select": [4, 8], "snr_db": [0], "rf_chains": [4], "group_size": [4]}
    asked = {"vary": grid, "targets": [20], "min_target_gain_db": 7, "scheme": ["norm+max-rate"]}
    few = links.isel(link=slice(6))
    whole = squintless.compare(few, **asked)
    assert [bool(reason) for reason in whole.left_out.values.flat] == [True, False]
    parts = [squintless.compare(few, links=span, **asked) for span in ("2:", ":2")]
    xr.testing.assert_identical(timeless(squintless.merge(parts)), timeless(whole))


def test_a_gap_is_named_and_can_be_filled_later(command):
    for name, span in (("a", "0:10"), ("b", "10:20"), ("c", "20:30"), ("d", "30:40")):
        command(f"design {SIZES} --links {span} -o {name}.nc")
    ran = command("merge c.nc a.nc -o some.nc")
    assert "Links 10:20, 30:40 are missing" in ran.stderr
    assert "Links     only 0:10, 20:30" in ran.stdout
    command("merge b.nc some.nc d.nc -o merged.nc")
    command(f"design {SIZES} -o whole.nc")
    assert Path("merged.nc").read_bytes() == Path("whole.nc").read_bytes()


@pytest.mark.parametrize(
    ("second", "says"),
    [
        (f"design {SIZES} --links 8:20", "a.nc and b.nc overlap, in links 8:10"),
        (f"design {SIZES} --links 10: --snr-db 3", "snr_db is 0.0 in one and 3.0 in the other"),
        (f"design {SIZES} --links 10: --seed 1", "seed is 0 in one and 1"),
        (f"design {SIZES} --links 10: --search norm", "search is exhaustive in one and norm"),
        (f"design {SIZES} --links 10:".replace("links.nc", "edited.nc"), "their channels differ"),
        (f"compare {SIZES} --links 10: --scheme norm", "a design and the other a comparison"),
        (f"design {SIZES}", "b.nc is not a range of links"),
    ],
)
def test_parts_that_do_not_belong_together_are_refused(command, links, second, says):
    edited = links.copy(deep=True)
    edited["channel"][39, 0, 0, 0] *= -1  # No gain shows it.
    squintless.save(edited, "edited.nc")
    command(f"design {SIZES} --links :10 -o a.nc")
    command(f"{second} -o b.nc")
    assert says in command("merge a.nc b.nc -o merged.nc", 2).stderr
    assert not Path("merged.nc").exists()


def test_other_targets_or_other_weights_are_refused_but_another_path_is_not(command):
    Path("copy.nc").write_bytes(Path("links.nc").read_bytes())
    Path("first.txt").write_text("0")
    Path("mine.py").write_text(
        "from pathlib import Path\n"
        "def pick(link):\n"
        "    return [int(Path('first.txt').read_text()) + n for n in range(4)]\n"
    )
    line = f"design {SIZES} --search mine.py:pick"
    command(f"{line} --targets 5 --links :10 -o a.nc")
    command(f"{line.replace('links.nc', 'copy.nc')} --targets 5 --links 10: -o b.nc")
    command("merge a.nc b.nc -o merged.nc")
    command(f"{line} --targets 6 --links 10: -o b.nc")
    assert "they differ in target" in command("merge a.nc b.nc -o merged.nc", 2).stderr
    Path("first.txt").write_text("2")
    command(f"{line} --targets 5 --links 10: -o b.nc")
    assert "first.txt changed between them" in command("merge a.nc b.nc -o merged.nc", 2).stderr
    assert "is an input and would be lost" in command("merge a.nc -o a.nc", 2).stderr


@pytest.mark.parametrize("given", ["5", "3:3", "9:2", "40:50", "-3:", "0:9:2", [3, 7], (0.5, 2)])
def test_a_range_that_is_unclear_or_empty_is_refused(links, given):
    with pytest.raises(SquintlessError, match="--links"):
        squintless.design(links, select=4, links=given)


def test_a_users_function_sees_only_its_range_with_the_draws_of_the_whole(links):
    def draws(**options):
        seen = []
        squintless.design(
            links,
            select=4,
            search=lambda link: seen.append(link.rng.random()) or range(4),
            **options,
        )
        return seen

    assert draws(links="7:9") == draws()[6:8]  # Link 3 is not shown.


def test_a_warning_points_at_the_callers_line(links):
    with pytest.warns(SquintlessWarning, match="missing") as caught:
        squintless.merge([squintless.design(links, select=4, search="norm", links="5:6")])
    assert {warning.filename for warning in caught} == {__file__}


def test_in_python_a_merge_stores_no_warnings_as_a_run_does_not(links):
    asked = {"select": 4, "search": "norm", "targets": [10, 11]}
    parts = [squintless.design(links, links=span, **asked) for span in (":7", "7:")]
    with pytest.warns(SquintlessWarning, match="within a beamwidth"):
        xr.testing.assert_identical(squintless.merge(parts), squintless.design(links, **asked))
