import re
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
import yaml

from squintless._config.load import load_config
from squintless._errors import SquintlessError
from squintless._experiments.populations import draw_population
from squintless._experiments.selector_comparison import validation_scenes
from squintless._experiments.selector_training import training_scenes
from squintless._experiments.selector_transfer import conditions, ray_traced_links
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._learning.deploy import load_selector
from squintless._pipeline.checks import trial_count
from squintless._pipeline.dag import load_jobs
from squintless._pipeline.differences import differences
from squintless._pipeline.execute import execute
from squintless._pipeline.records import recipe
from squintless._pipeline.staleness import DRAWINGS
from squintless._selection.codebook import Codebook
from squintless._steps.checking import Scrutiny

#: A label tolerance, so that classes and candidates differ, and an SNR that leaves no noise.
OVERRIDES = {
    "learning_data": {"label_tolerance": 0.01, "test_scenes": 8},
    "se_vs_test_snr": {"test_snr_db": [10, 200]},
    "learned_selector": {"training_scenes": 32, "iterations": 10, "validation_scenes": 2},
    "selector_transfer": {"trials": 2},
}


def jobs_of(folder, **overrides):
    jobs = load_jobs({"scale": "smoke", "results": str(folder), **OVERRIDES, **overrides})
    return {job.name: job for job in jobs}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    jobs = jobs_of(tmp_path_factory.mktemp("learning"))
    others = ("evaluate_trials", "evaluate_once", "timing", *DRAWINGS)
    runs = {name: job for name, job in jobs.items() if job.step not in others}
    for job in runs.values():
        job.module.run(job)
    runs["train_cnn"].outputs[0].unlink()  # As after a pull.
    return runs


def data(runs, name):
    return read_dataset(runs[name].outputs[-1])


def mismatches(job):
    recomputed = job.module.check(job, Scrutiny([0, 1][: trial_count(job)]))
    return [found.text for again in recomputed for found in differences(again)]


def test_no_scene_is_in_both_training_and_test_data(canyon_file):
    config = load_config("paper")
    settings = config.learned_selector
    populations = [
        draw_population(config, "cnn_training").target_deg,
        training_scenes(config, range(settings.training_scenes)).target_deg,
        validation_scenes(config, range(settings.validation_scenes)).target_deg,
        draw_population(config, "learning_test").target_deg,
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


def test_the_second_reading_is_the_same_training_on_the_first_scenes(runs, tmp_path):
    plain = {"training_scenes": 4, "test_scenes": 8}
    alone = jobs_of(tmp_path / "alone", learning_data=plain)
    within = jobs_of(tmp_path / "within", learning_data=plain | {"training_scenes": 6})
    assert "train_cnn_few_scenes" not in alone
    curves = []
    for jobs, name in ((alone, "train_cnn"), (within, "train_cnn_few_scenes")):
        for job in jobs.values():
            if job.step in ("draw_scenes", "label"):
                job.module.run(job)
        jobs[name].module.run(jobs[name])
        curves.append(data(jobs, name))
    assert curves[0].equals(curves[1])
    tested = data(runs, "se_vs_test_snr_few_scenes")
    assert (tested.sizes["trial"], tested.attrs["training_scenes"]) == (4, 4)


def test_without_noise_the_search_finds_the_labels(runs):
    result = data(runs, "se_vs_test_snr").sel(test_snr_db=200, selector="search")
    for split, population in (("seen", "cnn_training"), ("unseen", "learning_test")):
        best = data(runs, f"{population}_labels")["spectral_efficiency"].max("candidate")
        np.testing.assert_allclose(result["spectral_efficiency"].sel(split=split), best[:6], 1e-6)
    denoised = data(runs, "selector_comparison").sel(test_snr_db=200, selector="search_denoised")
    assert denoised["rate_ratio"].min() > 0.99


def test_both_figures_give_a_selector_the_same_input(runs):
    paper = data(runs, "se_vs_test_snr")["rate_ratio"].sel(split="unseen")
    ours = data(runs, "selector_comparison")["rate_ratio"]
    np.testing.assert_array_equal(ours.sel(selector=paper["selector"], trial=paper["trial"]), paper)


def test_every_check_passes_without_the_cnn_weights(runs):
    checked = [job for job in runs.values() if job.step != "train_selector"]
    assert not [line for job in checked for line in mismatches(job)]


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("cnn_training_scenes", "departure_deg"),
        ("learning_test_labels", "spectral_efficiency"),
        ("train_cnn", "accuracy"),
        ("cnn_predictions", "input_sum"),
        ("se_vs_test_snr", "spectral_efficiency"),
        ("selector_comparison", "rate_ratio"),
        ("selector_transfer", "rate_ratio"),
    ],
)
def test_a_check_catches_one_percent(runs, name, variable):
    run, changed = runs[name], data(runs, name)
    changed[variable].values *= 1.01
    write_dataset(changed, path := run.results / "changed.nc")
    (line,) = mismatches(replace(run, outputs=(*run.outputs[:-1], path)))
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
    execute(jobs_of(tmp_path, **{key: yaml.safe_load(value)})[rule])
    assert load_selector(tmp_path / model).codebook == codebook


def test_the_two_networks_do_not_make_each_other_stale(runs):
    code = {name: recipe(job, {})["code"] for name, job in runs.items()}
    assert "_learning/features.py" in code["train_selector"].keys() - code["train_cnn"].keys()
    assert "_learning/cnn_training.py" in code["train_cnn"].keys() - code["train_selector"].keys()
    assert not any("_learning/selector.npz" in files for files in code.values())


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"own_selector": {"antennas": 64, "selected": 8, "group_size": 1}}, "own_selector.group"),
        ({"own_selector": {"antennas": 9, "selected": 4, "group_size": 2}}, "own_selector.ant"),
        ({"learned_selector": {"band_snr_db": [5, 0]}}, "learned_selector.band_snr_db"),
        ({"learned_selector": {"band_views": 0, "subcarrier_views": 0}}, "band_views"),
    ],
)
def test_what_cannot_be_learned_is_refused_by_key(overrides, key):
    with pytest.raises(SquintlessError, match=key):
        load_config("smoke", overrides)
