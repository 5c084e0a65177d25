"""What people who know Snakemake type."""

import json
import re
from html import unescape

import pytest
from checkout import PRESENTATION, Checkout, jobs_in

from squintless._report.figures.array_gain import CAPTION

DRY = ("snakemake", "--quiet", "host", "--dry-run")


def test_a_files_path_gives_the_scale(pulled):
    assert jobs_in(pulled.run(*DRY, "results/smoke/figures/se_vs_snr.png")) == set()
    quick = pulled.run(*DRY, "--printshellcmds", "results/quick/figures/se_vs_snr.png")
    assert jobs_in(quick) == {"trials_scenes", "se_vs_snr", "plot_se_vs_snr"}
    assert "parts/se_vs_snr.0-99.nc" in quick


def test_a_configfile_is_a_study_and_may_be_the_projects_own(pulled):
    assert pulled.pending("--configfile", "config/config.yaml", "config/learning.yaml") == set()
    (pulled.root / "mine.yaml").write_text("scale: smoke\narray_gain.direction_deg: 50\n")
    output = pulled.run(*DRY, "--configfile", "mine.yaml")
    assert jobs_in(output) == {"array_gain", "plot_array_gain", *PRESENTATION}
    assert "array_gain.direction_deg changed from 60.0 to 50.0" in output
    assert pulled.pending("array_gain={direction_deg: 60}", "--configfile", "mine.yaml") == set()


@pytest.mark.parametrize("forced", ["se_vs_snr", "results/smoke/data/se_vs_snr.nc"])
def test_forcing_a_figure_computes_its_trials_again(pulled, forced):
    output = pulled.dry_run("-R", forced)
    assert jobs_in(output) == {"se_vs_snr", "plot_se_vs_snr", *PRESENTATION}
    assert "rule evaluate_trials" in output


def test_every_released_target_is_still_one(pulled, format_1):
    released = (format_1 / "targets.txt").read_text().split()
    assert len(released) == 50
    assert pulled.pending("--", *(set(released) - {"train_cnn"})) == set()
    assert pulled.pending("--", "train_cnn") == {"train_cnn"}, "its weights are not published"


def test_the_rule_graph_is_small(clone):
    rules = re.findall(r'label = "(\w+)"', clone.run("snakemake", "--rulegraph"))
    assert {"draw_scenes", "label_scenes", "train_cnn", "evaluate_trials", "plot"} <= set(rules)
    assert len(rules) <= 20


def test_braces_in_the_checkouts_path_are_no_wildcards(clone):
    moved = Checkout(clone.root.rename(clone.root.with_name("a {b}")))
    assert "selector_transfer" in moved.pending()


def test_snakemakes_report_has_the_figures_and_their_captions(pulled):
    pulled.run("snakemake", "--report", "page.html", "--config", "scale=smoke")
    page = (pulled.root / "page.html").read_text()
    assert page.count("data:image/png") >= len(list(pulled.results.glob("figures/*.png")))
    captions = [unescape(json.loads(text)) for text in re.findall(r'"caption": (".*?[^\\]")', page)]
    assert any(CAPTION in caption for caption in captions)


def test_the_users_slurm_options_reach_every_job_and_training_can_have_a_gpu(clone):
    options = "--default-resources", "slurm_extra='--qos=long'"
    output = clone.dry_run("execution={gpus: 1}", *options)
    resources = dict(re.findall(r"^rule (\w+):\n(?:.+\n)*? +resources: (.*)", output, re.M))
    assert all("slurm_extra=--qos=long" in line for line in resources.values())
    assert [rule for rule, line in resources.items() if "--exclusive" in line] == ["timing"]
    on_gpu = {rule for rule, line in resources.items() if "gpu=1" in line}
    networks = {"train_cnn", "cnn_predictions"}
    assert on_gpu == {*networks, *(f"{rule}_few_scenes" for rule in networks), "timing"}


@pytest.mark.slow
def test_a_new_figure_is_its_experiment_its_plot_and_its_config(pulled):
    source = pulled.root / "src" / "squintless"
    for folder in ("_experiments", "_report/figures"):
        text = (source / folder / "se_vs_phase_bits.py").read_text()
        (source / folder / "again.py").write_text(text.replace("se_vs_phase_bits", "again"))
    field = "    music_error: MusicError\n"
    pulled.edit("src/squintless/_config/extensions.py", field, f"{field}    again: SeVsPhaseBits\n")
    pulled.edit("config/extensions.yaml", "\nscales:", "\nagain: {bits: [2, 5]}\nscales:")
    assert pulled.pending() == {"again", "plot_again", *PRESENTATION}
    pulled.make("SCALE=smoke")
    assert '<figure id="again">' in (pulled.results / "report.html").read_text()


@pytest.mark.slow
def test_null_on_the_command_line_switches_a_key_off(clone):
    assert "train_cnn_few_scenes" in clone.pending()
    assert "train_cnn_few_scenes" not in clone.pending("cnn_few_scenes={training_scenes: null}")
