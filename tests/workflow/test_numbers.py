"""What the smoke workflow stores."""

import json
import shutil
import subprocess
from importlib import import_module
from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from cases import naive_rate

from squintless._channel.scenes import SceneModel, scene_channel
from squintless._io.netcdf import read_dataset
from squintless._io.scenes import read_scenes
from squintless._report.claims import judge_claims

MAIN_VARIABLES = {
    "se_vs_snr": ("spectral_efficiency", "trial scheme antennas snr_db"),
    "se_vs_selected": ("spectral_efficiency", "trial scheme selected"),
    "se_vs_rf_chains": ("spectral_efficiency", "trial scheme rf_chains"),
    "subarray_counts": ("candidates", "antennas group_size selected"),
    "se_vs_group_size": ("spectral_efficiency", "trial scheme group_size"),
    "se_vs_tradeoff": ("spectral_efficiency", "trial scheme tradeoff"),
    "cnn_training": ("accuracy", "iteration split"),
    "se_vs_test_snr": ("rate_ratio", "trial selector split test_snr_db"),
    "timing_vs_selected": ("seconds", "repeat selector selected"),
    "timing_vs_group_size": ("seconds", "repeat selector group_size"),
    "baseband_update": ("spectral_efficiency", "trial design stop rf_chains update"),
    "complexity": ("operations", "grown factor"),
    "array_gain": ("gain", "subarray subcarrier sine"),
}


def load(published, name, variable="spectral_efficiency"):
    return xr.load_dataset(published.results / "data" / f"{name}.nc")[variable]


def test_every_file_has_its_layout_labels_and_picture(published):
    for name, (variable, dims) in MAIN_VARIABLES.items():
        values = load(published, name, variable)
        assert values.dims == tuple(dims.split())
    for path in published.results.glob("*/*.nc"):
        data = xr.load_dataset(path)
        assert {"format_version", "seed", "configuration"} <= data.attrs.keys(), path
        assert all({"units", "long_name"} <= v.attrs.keys() for v in data.variables.values()), path
    for path in published.results.glob("data/*.nc"):
        shown = {p.suffix for p in published.results.glob(f"[ft]*/{path.stem}.*")}
        assert shown in ({".png", ".pdf"}, {".csv", ".tex"}), path


def test_stored_rates_are_brute_force_on_the_stored_scenes(published):
    scene, model = read_scenes(published.results / "channels" / "trials.nc")[2], SceneModel()
    link = (scene_channel(model, scene, 32), model.band.ratios, scene.target_deg)
    groups = np.arange(32).reshape(8, 4)
    best = max(naive_rate(*link, np.concatenate(pair)) for pair in combinations(groups, 2))
    stored = load(published, "se_vs_snr").sel(trial=2, antennas=32, snr_db=0)
    assert stored.sel(scheme="best_compensated") == pytest.approx(best, rel=1e-6)
    assert stored.sel(scheme="full_digital") == pytest.approx(
        naive_rate(*link, range(32)), rel=1e-6
    )


def test_figures_agree_where_their_settings_meet(published):
    by_snr = load(published, "se_vs_snr").sel(snr_db=0)
    by_tradeoff = load(published, "se_vs_tradeoff").sel(scheme=by_snr["scheme"], tradeoff=0.5)
    np.testing.assert_allclose(by_tradeoff, by_snr.sel(antennas=32), rtol=1e-6)
    by_chains = load(published, "se_vs_rf_chains").sel(rf_chains=8, scheme="best_compensated")
    np.testing.assert_allclose(by_chains, by_snr.sel(antennas=128, scheme="best_compensated"), 1e-6)


def test_more_choice_or_more_snr_never_hurts(published):
    rates = load(published, "se_vs_snr")
    assert (rates.diff("snr_db") > 0).all()
    assert (rates.sel(scheme="best_compensated") >= rates.sel(scheme="random_compensated")).all()
    grouped = load(published, "se_vs_group_size").sel(scheme="best_compensated")
    assert (grouped.diff("group_size") <= 0).all()
    ratios = load(published, "se_vs_test_snr", "rate_ratio")
    assert ((ratios > 0) & (ratios <= 1 + 1e-6)).all()


def test_claims(published):
    claims = json.loads((published.results / "claims.json").read_text())
    assert len(claims) == 18
    assert all({"paper", "measured", "interval", "verdict"} <= c.keys() for c in claims.values())
    assert [name for name, c in claims.items() if c["verdict"] == "not comparable"] == [
        "cnn_speedup"
    ]
    assert claims["candidate_counts"]["measured"] == pytest.approx(
        [1.832624e18, 601080390, 12870], 1e-5
    )
    assert claims["grouping_saving"]["measured"] == pytest.approx(1 - 6 / 12870, 1e-6)
    swept = [claim for claim in claims.values() if "settings" in claim]
    assert len(swept) == 8
    assert all(len(claim["range"]) == 2 and claim["closest"] for claim in swept)
    assert [name for name, claim in claims.items() if "second_reading" in claim] == [
        "cnn_accuracy",
        "cnn_robustness",
        "cnn_rate",
    ]


def test_claims_without_their_figures_are_not_comparable(published):
    counts = read_dataset(published.results / "data" / "subarray_counts.nc")
    verdicts = {n: c["verdict"] for n, c in judge_claims({"subarray_counts": counts}).items()}
    assert verdicts.pop("candidate_counts") == "reproduced"
    assert set(verdicts.values()) == {"not comparable"}


def test_report_is_self_contained(published):
    page = (published.results / "report.html").read_text()
    assert (
        page.count("<img")
        == page.count('src="data:')
        == len(list(published.results.glob("*/*.png")))
    )
    assert "http" not in page.replace("base64", "").split("<img")[0]
    assert "smaller than the paper" in page


@pytest.mark.parametrize("name", ["se_vs_bandwidth", "se_vs_tradeoff", "se_vs_test_snr"])
def test_no_two_curves_of_a_figure_share_a_marker(published, name):
    data = read_dataset(published.results / "data" / f"{name}.nc")
    (legend,) = import_module(f"squintless._report.figures.{name}").draw(data).legends
    markers = [line.get_marker() for line in legend.get_lines()]
    assert len(set(markers)) == len(markers) > 3


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_tables_compile(published, tmp_path):
    tables = "\n".join(path.read_text() for path in published.results.glob("tables/*.tex"))
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "all.pdf").stat().st_size > 10_000
