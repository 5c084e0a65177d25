"""After a clone and a pull, an edit reruns what depends on it and nothing else."""

import os
import shutil

import pytest
from checkout import PRESENTATION, raise_one_rate


def test_nothing_to_do_after_a_pull_or_a_comment(pulled):
    assert not list(pulled.results.glob("models/*.pt"))
    output = pulled.make("SCALE=smoke")
    assert "Nothing to be done" in output
    assert output.endswith("The report is results/smoke/report.html\n")
    pulled.edit("src/squintless/_channel/array.py", '"""The OFDM band', '# A note.\n"""A band')
    pulled.edit("config/config.yaml", "seed: 0", "seed: 0  # Any will do.")
    assert pulled.pending() == set()


def test_a_config_value(pulled):
    pulled.edit("config/config.yaml", "direction_deg: 60", "direction_deg: 50")
    assert pulled.pending() == {"array_gain", "plot_array_gain", *PRESENTATION}


def test_an_imported_module(pulled):
    pulled.edit("src/squintless/_experiments/rate_figure.py", "[..., 0]", "[..., -1]")
    figures = {"se_vs_selected", "se_vs_rf_chains", "se_vs_group_size", "sensitivity"}
    assert pulled.pending() == {*figures, *(f"plot_{name}" for name in figures), *PRESENTATION}


def test_a_data_table_inside_the_package(pulled):
    pulled.edit("src/squintless/_channel/absorption.csv", "\n300,5.2", "\n300,6.2")
    pending = pulled.pending()
    assert {"se_vs_snr", "cnn_training_labels", "train_cnn"} <= pending
    assert "subarray_counts" not in pending


def test_a_plotting_edit(pulled):
    pulled.edit("src/squintless/_report/style.py", '"font.size": 8', '"font.size": 9')
    plots = {f"plot_{path.stem}" for path in pulled.results.glob("figures/*.png")}
    assert pulled.pending() == {*plots, "report", "article"}


def test_a_job_rerun_alone_leaves_what_quotes_it_stale(pulled):
    tables = {"tabulate_timing_vs_selected", "tabulate_timing_vs_group_size"}
    assert pulled.pending("-R", "timing") == {"timing", *tables, *PRESENTATION}
    pulled.run("snakemake", "timing", "--force", "--config", "scale=smoke")
    assert pulled.pending() == {*tables, *PRESENTATION}


def test_an_edited_or_deleted_file(pulled):
    raise_one_rate(pulled.results / "data" / "se_vs_snr.nc", trial=3)
    (pulled.results / "models" / "selector_validation.nc").unlink()
    assert pulled.pending() == {"se_vs_snr", "plot_se_vs_snr", "validate_selector", *PRESENTATION}


@pytest.mark.slow
def test_the_cnns_weights_count_where_they_are_or_are_needed(pulled, published):
    weights = pulled.results / "models" / "cnn.pt"
    assert {"train_cnn", "plot_cnn_training"} <= pulled.pending("-R", "cnn_predictions")
    shutil.copy(published.results / "models" / "cnn.pt", weights)
    assert "train_cnn" not in pulled.pending("-R", "cnn_predictions")
    shutil.copy(published.results / "checkpoints" / "cnn.pt", weights)
    assert {"train_cnn", "cnn_predictions", "se_vs_test_snr"} <= pulled.pending()


@pytest.mark.slow
def test_a_leftover_range_of_trials_is_reused_only_if_it_fits(pulled):
    part = "results/smoke/parts/music_error.0-5.nc"
    pulled.run("snakemake", "--notemp", part)
    (pulled.results / "data" / "music_error.nc").unlink()
    assert "rule evaluate_trials" not in pulled.dry_run()
    assert "rule evaluate_trials" in pulled.dry_run("music_error={snr_db: [-15, 5]}")


def test_a_dry_run_changes_nothing_and_file_times_do_not_count(pulled):
    def state():
        return {path: (path.lstat().st_mtime_ns, path.lstat().st_ctime_ns) for path in files()}

    def files():
        return sorted(pulled.results.rglob("*"))

    (pulled.results / "data" / ".partial-0123abcd.nc").touch()
    for age, path in enumerate(files()):
        os.utime(path, (2e9 - age, 2e9 - age))
    before = state()
    assert pulled.pending() == set()
    assert "se_vs_snr" in pulled.pending("seed=1")
    assert state() == before


@pytest.mark.skipif(os.geteuid() or not shutil.which("setpriv"), reason="needs root and setpriv")
def test_results_that_another_user_owns_are_read(pulled):
    for path in (pulled.results, *pulled.results.rglob("*")):
        os.chown(path, 54321, 54321)
    unprivileged = "setpriv", "--bounding-set=-all", "--inh-caps=-all"
    pulled.run(*unprivileged, "touch", pulled.results / "report.html", status=1)
    assert "Nothing to be done" in pulled.run(*unprivileged, "snakemake", "--config", "scale=smoke")


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("system={tradeof: 1}", "system.tradeof"),
        ("system={selected: 10}", "system.selected (10) must be a multiple of system.group_size"),
        ("system={streams: 9}", "system.streams (9) must not exceed system.rf_chains"),
    ],
)
def test_a_config_mistake_stops_before_any_job(clone, setting, named):
    output = clone.run("snakemake", "--config", setting, status=2)
    assert named in output
    assert "Traceback" not in output
    assert not (clone.root / "results" / "quick").exists()
