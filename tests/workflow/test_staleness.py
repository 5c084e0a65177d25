"""After a clone and a pull, an edit reruns what depends on it and nothing else."""

import pytest

PRESENTATION = {"claims", "report"}


def test_nothing_to_do_after_a_pull_or_a_comment(pulled):
    assert not (pulled.results / "models" / "cnn.pt").exists()
    assert "Nothing to be done" in pulled.make("SCALE=smoke")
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
    assert {"se_vs_snr", "label_seen_scenes", "train_cnn"} <= pending
    assert "subarray_counts" not in pending


def test_a_plotting_edit(pulled):
    pulled.edit("src/squintless/_report/style.py", '"font.size": 8', '"font.size": 9')
    plots = {f"plot_{path.stem}" for path in pulled.results.glob("figures/*.png")}
    assert pulled.pending() == {*plots, "report"}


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
