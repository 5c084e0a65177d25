"""``compare``: its numbers against `design` and SciPy, and its files."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.stats
from click.testing import CliRunner

import squintless
from squintless import SquintlessError
from squintless._cli.main import main

MADE = squintless.simulate(antennas=16, trials=9, subcarriers=4)
OPTIONS = {"select": 4, "group_size": 2, "streams": 2, "targets": [-20, 30]}
WORDS = ["made.nc", "--select=4", "--group-size=2", "--streams=2", "--targets=-20,30"]
NAMES = ["1e3", "_a $\\frac{ & 50% #", "[K=8] <b>é"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    squintless.save(MADE, "made.nc")

    def invoke(*words, status=0):
        result = CliRunner().invoke(main, ["compare", *WORDS, *words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


def test_each_scheme_is_its_design_and_the_statistics_are_paired():
    made = MADE.copy(deep=True)
    made["channel"][4] = 0
    schemes = {"a": ("random", "compensated"), "b": ("norm", "max-rate"), "c": (None, "omp")}
    with pytest.warns(squintless.SquintlessWarning, match="No signal on link 4"):
        result = squintless.compare(made, scheme=schemes, snr_db=[10, -5], **OPTIONS)
        alone = [
            squintless.design(made, search=search, method=method, snr_db=-5, **OPTIONS)
            for search, method in schemes.values()
        ]
    low = result.sel(snr_db=-5)
    for name, design in zip(schemes, alone, strict=True):
        for variable in ("spectral_efficiency", "target_gain", "antenna"):
            np.testing.assert_allclose(low[variable].sel(scheme=name), design[variable])
    first, second = (design["spectral_efficiency"].dropna("link").values for design in alone[:2])
    interval, b = scipy.stats.ttest_rel(second, first).confidence_interval(), low.sel(scheme="b")
    assert [b["difference_low"], b["difference_high"]] == pytest.approx(list(interval))
    assert b["difference"] == pytest.approx((second - first).mean())
    assert b["share_won"] == (second > first).mean()
    assert b["weakest_target_gain"] == pytest.approx(alone[1]["target_gain"].min("target").mean())


def test_by_default_our_methods_are_compared_and_floors_go_to_max_rate():
    result = squintless.compare(MADE, min_target_gain_db=1, **OPTIONS)
    assert result["scheme"].values.tolist() == [
        "compensated",
        "printed",
        "max-rate",
        "omp",
        "pe-altmin",
    ]
    assert result["spectral_efficiency"].dims == ("link", "scheme")
    assert result["target_gain"].sel(scheme="max-rate").min() >= 10**0.1 * (1 - 1e-9)


def test_a_scheme_is_charged_its_own_time_once_a_link(monkeypatch):
    clock = [0.0]

    def slow(link):
        clock[0] += 2
        return range(4)

    monkeypatch.setattr("squintless._tool.contest.perf_counter", lambda: clock[0])
    result = squintless.compare(MADE, scheme={"ours": "norm", "slow": slow}, **OPTIONS)
    assert result["seconds"].values.tolist() == [0, 2]
    assert clock == [2 * 9]


def test_names_stay_text_in_every_output(run):
    schemes = [
        f"--scheme={n}={s}" for n, s in zip(NAMES, ["norm", "random+omp", "+omp"], strict=True)
    ]
    files = [f"--output=c.{suffix}" for suffix in ("nc", "npz", "mat", "json", "tex")]
    text = run(*schemes, *files, "--plot=c.svg").stdout
    assert all(f"\n{name}  " in text for name in NAMES)
    stored = squintless.load("c.nc")
    assert stored["scheme"].values.tolist() == np.load("c.npz")["scheme"].tolist() == NAMES
    assert json.loads(Path("c.json").read_text())["scheme"] == NAMES
    matlab = scipy.io.loadmat("c.mat", simplify_cells=True)
    assert matlab["scheme"].tolist() == NAMES
    np.testing.assert_array_equal(matlab["antenna"], stored["antenna"] + 1)
    latex = Path("c.tex").read_text(encoding="utf-8")
    assert r"\_a \$\textbackslash{}frac\{ \& 50\% \# & " in latex
    assert r"{}[K=8] \textless{}b\textgreater{}é & " in latex
    assert f"{stored['mean_rate'][1].item():.4f}" in latex
    assert len(squintless.plot(stored).legends[0].get_texts()) == 3
    assert Path("c.svg").stat().st_size


def test_several_snrs_plot_rate_against_snr(run):
    run("--scheme=norm", "--scheme=max-rate", "--snr-db=10,-10,0", "-o", "c.nc", "--plot=c.pdf")
    stored = squintless.load("c.nc").sortby("snr_db")
    upper, lower = squintless.plot(stored).axes
    np.testing.assert_array_equal(upper.lines[1].get_data(), [[-10, 0, 10], stored["mean_rate"][1]])
    np.testing.assert_array_equal(lower.lines[1].get_ydata(), stored["difference"][1])


def test_one_link_has_no_interval():
    result = squintless.compare(MADE.isel(link=[0]), scheme=["norm", "random"], **OPTIONS)
    assert result["difference_low"].isnull().all()
    assert squintless.plot(result).get_suptitle() == "1 link at 0 dB"


def test_a_users_prints_stay_out_of_the_json_and_a_breach_writes_nothing(run):
    Path("mine.py").write_text(
        "print('loading')\ndef good(link):\n    print('hello')\n    return [0, 1, 2, 3]\n"
        "def bad(link):\n    return [0, 1, 2, 4]\n"
    )
    result = run("--scheme=mine=mine.py:good", "--json")
    assert json.loads(result.stdout)["links"][0]["antenna"] == [[0, 1, 2, 3]]
    assert "hello" in result.stderr
    error = run("--scheme=norm", "--scheme=mine=mine.py:bad", "-o", "c.nc", status=2).stderr
    assert "Link 0, scheme mine: mine.py:bad returned 1 of the 2 antennas" in error
    assert not Path("c.nc").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": ["a=norm", "a=random"]}, "name of its own"),
        ({"scheme": ["a\x1b[2J=norm"]}, "printable"),
        ({"scheme": ["a=nrom+omp"]}, "Did you mean norm"),
        ({"scheme": ["a=norm+opm"]}, "Did you mean omp"),
        ({"scheme": [len]}, "in a dict"),
        ({"scheme": ["norm"], "min_target_gain_db": 0}, "scheme with max-rate"),
        ({"snr_db": [0, 0]}, "differ"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(SquintlessError, match=message):
        squintless.compare(MADE, **OPTIONS, **options)


def test_the_examples_are_copied_without_replacing_a_file(tmp_path):
    (tmp_path / "my_selector.py").write_text("mine")
    assert CliRunner().invoke(main, ["examples", str(tmp_path)]).exit_code == 0
    assert (tmp_path / "my_selector.py").read_text() == "mine"
    assert (tmp_path / "canyon_300ghz.npz").stat().st_size
