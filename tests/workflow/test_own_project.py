"""A follow-up paper's study: a trained selector, a comparison, and a co-author's clone."""

import json

import numpy as np
import pytest
import xarray as xr
from checkout import Checkout

from squintless import SquintlessError
from squintless._pipeline.study import Studies

BUILD = "squintless", "reproduce", ".", "--config=neural_study.yaml", "--scale=smoke"
NOTHING = "Nothing to be done"


def timeless(path):
    return xr.load_dataset(path).drop_vars("seconds")


@pytest.mark.slow
def test_the_example_trains_builds_follows_its_weights_and_is_shared(tmp_path):
    author = Checkout(tmp_path / "my paper")
    Checkout(tmp_path).run("squintless", "examples", author.root)
    study = author.root / "neural_study.yaml"
    study.write_text(f"results: results/mine\n{study.read_text()}    links_per_job: 40\n")
    author.run("python", "-c", "import neural_selector; neural_selector.train(500)")
    author.run("squintless", "simulate", "--trials=60", "--random-targets=3", "-o", "test_links.nc")
    author.run(*BUILD, "--init")
    author.run("dvc", "add", "test_links.nc", "neural_selector.pt")
    author.run("dvc", "repro")
    own = author.root / "results/mine/own"

    rates = timeless(own / "comparisons/selectors.nc").mean_rate.to_series()
    assert rates["Exhaustive"] > rates["Network"] > max(rates["Strongest"], rates["Random"]) + 0.2
    words = ["--select=8", "--group-size=4", "--targets=file", "--output=whole.nc"]
    words += [f"--scheme={name}={text}" for name, text in schemes_of(study).items()]
    printed = author.run("squintless", "compare", "test_links.nc", *words)
    xr.testing.assert_identical(
        *map(timeless, [own / "comparisons/selectors.nc", author.root / "whole.nc"])
    )
    assert (own / "comparisons/selectors.txt").read_text().partition("Time")[0] in printed
    (curve,) = own.glob("data/*/se_vs_group_size.nc")
    served = xr.load_dataset(curve.with_name("se_vs_snr.nc")).spectral_efficiency
    assert served.notnull().all(["trial", "scheme", "snr_db"]).values.tolist() == [True, False]
    record = json.loads((own / "recipes/compare_selectors.json").read_text())
    assert list(record["reads"]) == ["neural_selector.pt"]

    author.run("dvc", "push")
    author.commit()
    assert not author.git("ls-files", "results/mine")
    author.git("clone", "--quiet", ".", tmp_path / "clone")
    clone = Checkout(tmp_path / "clone")
    clone.run("dvc", "pull")
    for name in ("comparisons/selectors.nc", "comparisons/selectors.tex", "figures/se_vs_snr.png"):
        assert (clone.root / "results/mine/own" / name).read_bytes() == (own / name).read_bytes()
    assert NOTHING in clone.run("dvc", "repro")
    assert clone.git("status", "--porcelain") == ""
    clone.run("squintless", "verify", "--scale=smoke", "--config=neural_study.yaml")

    clone.run("python", "-c", "import neural_selector; neural_selector.train(20, 0)")
    stale = clone.run(*BUILD, "--", "--dry-run")
    for job in ("compare_selectors", f"{curve.parent.name}.se_vs_snr"):
        assert f"Stale: {job}: neural_selector.pt, which your function reads, has changed" in stale
    assert "evaluate_trials" not in stale
    clone.run(*BUILD, "--", "results/mine/own/comparisons/selectors.png")
    again = timeless(clone.root / "results/mine/own/comparisons/selectors.nc").mean_rate.to_series()
    assert (again != rates).tolist() == [name == "Network" for name in rates.index]


def schemes_of(study):
    return dict(line.strip().split(": ") for line in study.read_text().splitlines()[-6:-1])


@pytest.fixture
def opened(tmp_path, monkeypatch, canyon_file):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.npz").write_bytes(canyon_file.read_bytes())

    def open_study(keys, name="Mine"):
        text = f"comparisons:\n  {name}:\n    file: h.npz\n    layout: Sionna\n"
        (tmp_path / "study.yaml").write_text(text + "".join(f"    {key}\n" for key in keys))
        return Studies({"study": "study.yaml", "scale": "smoke"})["results/smoke"]

    return open_study


def test_a_comparison_takes_the_options_as_people_type_them(opened):
    np.save("table.npy", 0)
    keys = [
        "Select: 8",
        "group-size: 4.0",
        "snr_db: -5,1e1",
        "carrier_hz: 300 GHz",
        "keep_going: yes",
    ]
    keys += ["scheme: {My Own: norm+omp}", "vary: {rf-chains: [4, 8]}", "reads: table.npy"]
    work = opened(keys).comparisons["Mine"]
    wanted = {"select": 8, "group_size": 4, "snr_db": [-5, 10], "keep_going": True}
    assert wanted.items() <= work.arguments["options"].items()
    assert work.arguments["scheme"] == [["My Own", "norm", "omp"]]
    assert (work.sources, work.links) == (["h.npz", "table.npy"], 4)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        (["selct: 8"], "comparisons.Mine.selct is not a known key. Did you mean select"),
        ([], "comparisons.Mine: Missing option '--select'"),
        (["select: 8", "phase_bits: 40"], "comparisons.Mine: --phase-bits is 40"),
        (["select: yes"], "not true or false"),
        (["select: 8", "scheme: norm+opm"], "Did you mean omp"),
        (["select: 8", "scheme: {A: }"], "NAME: SEARCH"),
        (["select: 8", "truth: absent.npz"], "Cannot find absent.npz"),
        (["select: 8", "vary: colour=1,2"], "cannot vary 'colour'"),
    ],
)
def test_a_mistake_in_a_comparison_is_named_before_any_job(opened, keys, says):
    with pytest.raises(SquintlessError, match=says):
        opened(keys)


def test_a_comparison_is_named_as_a_file_can_be(opened):
    with pytest.raises(SquintlessError, match="becomes a file's"):
        opened(["select: 8"], name="../mine")
