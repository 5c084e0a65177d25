import re
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
import yaml

from squintless._config.load import load_config
from squintless._errors import SquintlessError
from squintless._experiments.learning_scenes import split_scenes
from squintless._experiments.selector_comparison import validation_scenes
from squintless._experiments.selector_training import training_scenes
from squintless._experiments.selector_transfer import conditions, ray_traced_links
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._learning.deploy import load_selector
from squintless._pipeline.learning_jobs import learning_jobs
from squintless._pipeline.recipes import code_digests
from squintless._pipeline.study import call, prepare
from squintless._pipeline.verify import differences
from squintless._selection.codebook import Codebook

#: A label tolerance, so that classes and candidates differ, and an SNR that leaves no noise.
OVERRIDES = {
    "learning_data": {"label_tolerance": 0.01, "test_scenes": 8},
    "se_vs_test_snr": {"test_snr_db": [10, 200]},
    "learned_selector": {"training_scenes": 32, "iterations": 10, "validation_scenes": 2},
    "selector_transfer": {"trials": 2},
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    config, folder = load_config("smoke", OVERRIDES), tmp_path_factory.mktemp("learning")
    runs = {job.name: prepare(job, config, folder) for job in learning_jobs(config)}
    for run in runs.values():
        call(run.job.task, replace(run, trials=range(run.job.trials or 0)))
    runs["train_cnn"].outputs[0].unlink()  # As after a pull.
    return runs


def data(runs, name):
    return read_dataset(runs[name].outputs[-1])


def mismatches(run):
    return [line for again in call(run.job.check, run) for line in differences(again)]


def test_no_scene_is_in_both_training_and_test_data(canyon_file):
    config = load_config("paper")
    settings = config.learned_selector
    populations = [
        split_scenes(config, "seen").target_deg,
        training_scenes(config, range(settings.training_scenes)).target_deg,
        validation_scenes(config, range(settings.validation_scenes)).target_deg,
        split_scenes(config, "unseen").target_deg,
        [case.targets_deg for case in conditions(config, range(20), canyon_file)["as_trained"][1]],
    ]
    assert len(populations[3]) >= 1000
    every = np.concatenate(populations)
    assert len(np.unique(every, axis=0)) == len(every)


def test_the_cnn_memorises_its_scenes(runs):
    last = data(runs, "train_cnn")["accuracy"].isel(iteration=-1)
    assert last.sel(split="seen") > 0.8
    correct = (
        data(runs, "se_vs_test_snr")["correct"].sel(selector="cnn").mean(["trial", "test_snr_db"])
    )
    assert correct.sel(split="unseen") < 0.7 < correct.sel(split="seen")


def test_without_noise_the_search_finds_the_labels(runs):
    result = data(runs, "se_vs_test_snr").sel(test_snr_db=200, selector="search")
    for split in ("seen", "unseen"):
        best = data(runs, f"label_{split}_scenes")["spectral_efficiency"].max("candidate")
        np.testing.assert_allclose(result["spectral_efficiency"].sel(split=split), best[:6], 1e-6)
    denoised = data(runs, "selector_comparison").sel(test_snr_db=200, selector="search_denoised")
    assert denoised["rate_ratio"].min() > 0.99


def test_both_figures_give_a_selector_the_same_input(runs):
    paper = data(runs, "se_vs_test_snr")["rate_ratio"].sel(split="unseen")
    ours = data(runs, "selector_comparison")["rate_ratio"]
    np.testing.assert_array_equal(ours.sel(selector=paper["selector"], trial=paper["trial"]), paper)


def test_every_check_passes_without_the_cnn_weights(runs):
    assert not [line for run in runs.values() if run.job.check for line in mismatches(run)]


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("seen_scenes", "departure_deg"),
        ("label_unseen_scenes", "spectral_efficiency"),
        ("train_cnn", "accuracy"),
        ("cnn_predictions", "input_sum"),
        ("se_vs_test_snr", "spectral_efficiency"),
        ("selector_comparison", "rate_ratio"),
        ("selector_transfer", "rate_ratio"),
    ],
)
def test_a_check_catches_one_percent(runs, tmp_path, name, variable):
    run, changed = runs[name], data(runs, name)
    changed[variable].values *= 1.01
    write_dataset(changed, tmp_path / "changed.nc")
    (line,) = mismatches(replace(run, outputs=(*run.outputs[:-1], tmp_path / "changed.nc")))
    assert variable in line


@pytest.mark.parametrize("name", ["se_vs_test_snr", "selector_comparison"])
def test_the_figures_show_every_selector(runs, name):
    stored = data(runs, name)
    figure = import_module(f"squintless._report.figures.{name}").draw(stored)
    drawn = [line.get_ydata() for axes in figure.axes for line in axes.lines]
    for means in stored["rate_ratio"].mean("trial").values.reshape(-1, 2):
        assert any(np.allclose(means, values) for values in drawn)


def test_the_ray_traced_links_have_their_reference_rates(canyon_file):
    config = load_config("smoke")
    links = [
        replace(case, targets_deg=np.array([-20.0, 10, 35]))
        for case in ray_traced_links(canyon_file, 32)
    ]
    best = [case.rates(config).max() for case in links]
    np.testing.assert_allclose(best, [5.43693, 5.62352, 6.03815, 9.04779], atol=1e-4)
    assert not ray_traced_links(canyon_file, 64)


def test_the_refusal_names_a_job_that_trains_a_fitting_model(tmp_path):
    codebook = Codebook(6, 2, 1)
    with pytest.raises(SquintlessError) as refusal:
        load_selector().check(codebook)
    pattern = r"-- (\w+) --config '(\w+)=(.*)' .* --model DIR/results/paper/(\S+npz)"
    rule, key, value, model = re.search(pattern, str(refusal.value)).groups()
    config = load_config("smoke", {**OVERRIDES, key: yaml.safe_load(value)})
    (job,) = (job for job in learning_jobs(config) if job.name == rule)
    call(job.task, prepare(job, config, tmp_path))
    assert load_selector(tmp_path / model).codebook == codebook


def test_the_two_networks_do_not_make_each_other_stale():
    jobs = learning_jobs(load_config("smoke"))
    code = {job.name: code_digests([job.task.partition(":")[0]]) for job in jobs}
    assert "squintless._learning.features" not in code["train_cnn"]
    assert "squintless._learning.cnn_training" not in code["train_selector"]
    assert not any("squintless._learning.deploy" in modules for modules in code.values())


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"system": {"group_size": 1}}, "system.group_size"),
        ({"own_selector": {"antennas": 64, "selected": 8, "group_size": 1}}, "own_selector.group"),
        ({"own_selector": {"antennas": 9, "selected": 4, "group_size": 2}}, "own_selector.ant"),
        ({"scene": {"receive_antennas": 4}}, "scene.receive_antennas"),
        ({"learned_selector": {"band_snr_db": [5, 0]}}, "learned_selector.band_snr_db"),
        ({"learned_selector": {"band_views": 0, "subcarrier_views": 0}}, "band_views"),
    ],
)
def test_what_cannot_be_learned_is_refused_by_key(overrides, key):
    with pytest.raises(SquintlessError, match=key):
        learning_jobs(load_config("smoke", overrides))
