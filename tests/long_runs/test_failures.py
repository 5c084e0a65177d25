"""A link that fails, and mistakes that must not wait for the last link."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import squintless
from squintless import SquintlessError, SquintlessWarning

pytestmark = pytest.mark.filterwarnings("ignore::squintless.SquintlessWarning")
SIZES = {"select": 4, "group_size": 2}
MINE = """
def pick(link):
    if link.rng.random() < 0.3:
        raise KeyError(f"no entry {link.rng.integers(99)}")
    return range(4)

def fit(link, antennas):
    open("called", "w").close()

def odd(link, antennas, model):
    pass
"""


def failing(below, above):
    def pick(link):
        if below <= link.rng.random() < above:
            raise KeyError("no entry")
        return range(4, 8) if below else range(4)

    return pick


def test_a_floor_out_of_reach_costs_only_its_links():
    """Each link alone says whether it can meet the floor."""
    links = squintless.simulate(trials=24, antennas=16, subcarriers=4, random_targets=1)
    asked = {"targets": [-40, 40], "min_target_gain_db": 4.5, "search": "random", "select": 4}
    alone = []
    for number in range(24):
        try:
            alone.append(squintless.design(links, links=(number, number + 1), **asked))
        except SquintlessError as error:
            assert str(error).startswith(f"Link {number}: ")
            assert "--keep-going" in str(error)
    worked = [part.link.item() for part in alone]
    assert 3 < len(worked) < 21
    with pytest.warns(SquintlessWarning, match=f"{24 - len(worked)} of 24 links failed"):
        result = squintless.design(links, keep_going=True, **asked)
    assert result.link[result.failed == 0].values.tolist() == worked
    assert (result.antenna[result.failed == 1] == -1).all()
    assert result.spectral_efficiency.count() == len(worked)
    rates = [part.spectral_efficiency.item() for part in alone]
    np.testing.assert_allclose(result.spectral_efficiency[worked], rates, 1e-9)
    with pytest.raises(SquintlessError, match=f"^Link {int(result.failed.argmax('link'))}: "):
        squintless.design(links, **asked)


def test_the_summary_says_how_many_failed_and_why(command):
    Path("mine.py").write_text(MINE)
    line = "design links.nc --select 4 --search mine.py:pick -o out.nc"
    assert "KeyError" in (ended := command(line, 2).stderr)
    assert "With --keep-going" in ended
    summary = command(f"{line} --keep-going").stdout
    failed = np.flatnonzero(squintless.load("out.nc").failed)
    assert 3 not in failed  # It has no signal, which is no failure.
    assert f"{len(failed)} of 40 links failed:\nLinks {failed[0]}, {failed[1]}" in summary
    assert summary.count("mine.py:pick failed with KeyError: 'no entry ") == 1
    assert f"over {39 - len(failed)} links" in summary
    assert "Link" in command(f"{line} --keep-going --plot p.png --plot-link {failed[0]}", 2).stderr


def test_a_comparison_pairs_only_the_links_on_which_both_worked(links, tmp_path):
    schemes = {"first": failing(0, 0.3), "second": failing(0.2, 0.6), "never": failing(0, 1)}
    result = squintless.compare(links, scheme=schemes, keep_going=True, **SIZES)
    first, second, never = result.spectral_efficiency.values.T
    both = ~np.isnan(first + second)
    assert 2 < both.sum() < min(np.isfinite(first).sum(), np.isfinite(second).sum())
    np.testing.assert_allclose(result.mean_rate, [np.nanmean(first), np.nanmean(second), np.nan])
    own, interval = result.sel(scheme="second"), stats.ttest_rel(second[both], first[both])
    assert own.paired_links == both.sum()
    assert own.difference == pytest.approx((second - first)[both].mean())
    ends = [own.difference_low, own.difference_high]
    assert ends == pytest.approx(list(interval.confidence_interval()))
    assert own.share_won == (second > first)[both].mean()
    assert result.failed.sum("link")[2] == 39 == np.isnan(never).sum() - 1
    squintless.save(result, table := tmp_path / "table.tex")
    assert "Failed & Paired" in table.read_text()
    assert "only the links on which both schemes worked" in table.read_text()
    assert "failed" in squintless.plot(result).get_suptitle()


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("design --method mine.py:fit --plot p.png --plot-link 40", "Link 40 is absent"),
        ("design --method mine.py:fit --plot p.png --plot-link 3", "has no signal"),
        ("design --method mine.py:fit --plot p.png --plot-link 9 --links :9", "Link 9 is absent"),
        ("compare --scheme A=+mine.py:fit --scheme B=mine.py:fit", "NAME=+mine.py:fit"),
        (
            "compare --scheme A=+mine.py:fit --scheme B=norm+mine.py:pick",
            "mine.py:pick+compensated",
        ),
        ("design --method mine.py:odd", "Give any other argument a default"),
        ("design --method mine.py:fit --targets file --avoid=30..60", "inside the quiet sector"),
    ],
)
def test_a_mistake_is_found_before_the_first_link(command, line, says):
    Path("mine.py").write_text(MINE)
    assert says in command(f"{line} links.nc --select 4 -o out.nc", 2).stderr
    assert not Path("called").exists()


def test_a_disk_without_room_is_found_before_the_first_link(command, monkeypatch):
    Path("mine.py").write_text(MINE)
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 1000}))
    line = "design links.nc --select 4 --method mine.py:fit -o out.nc"
    assert "the disk is full" in command(line, 2).stderr
    assert not Path("called").exists()
