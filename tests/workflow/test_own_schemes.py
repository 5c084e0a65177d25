"""A user's curves in the paper's figures."""

import numpy as np
import pytest
import xarray as xr
from checkout import differing

FIGURES = ("se_vs_snr", "se_vs_selected", "se_vs_rf_chains", "se_vs_group_size", "se_vs_tradeoff")
PLOTS = {f"plot_own_{figure}" for figure in FIGURES}
OURS_AGAIN = """
from squintless.beamforming import compensated
from helper import EXTRA

def fit(link, antennas):
    sizes = {"rf_chains": link.rf_chains, "streams": link.streams, "tradeoff": link.tradeoff}
    return compensated(link.channel, link.sensing, antennas, **sizes)
"""


@pytest.mark.slow
def test_curves_are_added_and_an_edit_reruns_its_scheme_alone(pulled, published):
    (pulled.root / "again.py").write_text(OURS_AGAIN)
    (pulled.root / "helper.py").write_text("EXTRA = 0")
    study = pulled.root / "examples" / "my_study.yaml"
    study.write_text(study.read_text() + "  again: random+again.py:fit\n")
    named = "study=examples/my_study.yaml"
    assert {job for job in pulled.pending(named) if "." not in job} == PLOTS
    assert "results/smoke/own/figures/se_vs_snr.png" in pulled.make(
        "SCALE=smoke", "CONFIG=examples/my_study.yaml"
    )

    for figure in ("se_vs_snr", "se_vs_group_size", "se_vs_tradeoff"):
        ours = xr.load_dataset(pulled.results / "data" / f"{figure}.nc")["spectral_efficiency"]
        own = xr.load_dataset(pulled.results / "own/data/again" / f"{figure}.nc")[
            "spectral_efficiency"
        ]
        np.testing.assert_allclose(
            own.sel(scheme="again"), ours.sel(scheme="random_compensated"), 1e-6
        )
    drawn = (pulled.results / folder / "se_vs_snr.png" for folder in ("figures", "own/figures"))
    assert len({path.read_bytes() for path in drawn}) == 2
    assert differing(pulled.results, published.results) == []
    assert pulled.git("status", "--porcelain", "results") == ""
    assert pulled.pending() == pulled.pending(named) == set()

    (pulled.root / "helper.py").write_text("EXTRA = 1")
    assert pulled.pending(named) == {*PLOTS, *(f"again.{figure}" for figure in FIGURES)}
    elsewhere = pulled.dry_run(named, "results=mine")
    assert "output: mine/own/figures/se_vs_snr.png" in elsewhere
    assert "output: results/" not in elsewhere
    assert "rule evaluate_trials" in pulled.dry_run(named, "results=mine", "seed=1")


@pytest.mark.slow
def test_a_scheme_that_optimises_phases_gets_the_tolerance_of_a_local_optimum(pulled):
    target = "results/smoke/own/figures/se_vs_rf_chains.png"
    pulled.run("snakemake", target, "--config", "own_schemes={best: norm+max-rate}")
    stored = xr.load_dataset(pulled.results / "own/data/best/se_vs_rf_chains.nc")
    assert stored["conditioning"].values.tolist() == ["local optimum"]


@pytest.mark.slow
def test_a_dry_run_runs_none_of_the_users_code_and_a_build_names_a_breach(pulled):
    (pulled.root / "bad.py").write_text("open('ran', 'w')\ndef pick(link):\n    return [0] * 8\n")
    scheme = "own_schemes={bad: 'bad.py:pick+compensated'}"
    pulled.dry_run(scheme)
    assert not (pulled.root / "ran").exists()
    target = "results/smoke/own/figures/se_vs_snr.png"
    output = pulled.run("snakemake", target, "--config", scheme, status=1)
    assert "Trial 0, 8 of " in output
    assert "scheme bad: bad.py:pick returned antenna 0 8 times" in output
    assert "Cannot find absent.py" in pulled.dry_run("own_schemes={a: 'absent.py:f'}", status=2)
    assert "Did you mean omp" in pulled.dry_run("own_schemes={a: norm+opm}", status=2)
