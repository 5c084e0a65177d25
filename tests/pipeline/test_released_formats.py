"""What earlier releases stored still opens, and carries over without a rebuild."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr
from checkout import outcomes, raise_one_rate
from click.testing import CliRunner

from squintless._cli.main import main
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._learning.weights import write_untrained_cnn
from squintless._pipeline.accept import accept
from squintless._pipeline.dag import load_jobs
from squintless._pipeline.records import RECORD_VERSION
from squintless._pipeline.staleness import survey

#: For each format of the records, the jobs that its folder has built, but for Figure 5.
BUILT = {
    1: {
        *("trials_scenes", "cnn_training_scenes", "learning_test_scenes"),
        *("cnn_training_labels", "learning_test_labels", "train_cnn", "train_selector"),
    },
    2: {"trials_scenes", "array_gain", "train_selector"},
}


@pytest.fixture
def results(format_1, tmp_path):
    return shutil.copytree(format_1 / "results", tmp_path / "results")


def stored_jobs(results, **overrides):
    jobs = load_jobs({"scale": "smoke", "results": str(results), **overrides})
    return [job for job in jobs if job.outputs[-1].exists()]


def test_every_file_opens_and_is_written_again_whole(format_1, tmp_path):
    paths = list(format_1.rglob("*.nc"))
    assert len(paths) == 10
    for path in paths:
        write_dataset(read_dataset(path), tmp_path / "again.nc")
        xr.testing.assert_identical(xr.load_dataset(tmp_path / "again.nc"), xr.load_dataset(path))


def test_its_channels_give_its_design(format_1, tmp_path):
    options = "--select=4", "--rf-chains=4", "--streams=2", "--targets=20"
    words = ["design", str(format_1 / "channels.nc"), *options, f"--output={tmp_path / 'a.nc'}"]
    assert CliRunner().invoke(main, words).exit_code == 0
    then, now = (read_dataset(path) for path in (format_1 / "design.nc", tmp_path / "a.nc"))
    kept = ["antenna", "spectral_efficiency", "target_gain"]
    xr.testing.assert_allclose(now[kept], then[kept])


def released(version, folder):
    return shutil.copytree(Path(__file__).parents[1] / f"format_{version}/results", folder / "old")


def upgrade(results):
    result = CliRunner().invoke(main, ["accept", "--scale=smoke", f"--results={results}"])
    assert result.exit_code == 1, result.output
    return result.stdout


def current(results):
    changes, _ = survey(load_jobs({"scale": "smoke", "results": str(results)}))
    return {job.name for job in changes if not changes[job] and job.step != "plot"}


@pytest.mark.parametrize("version", BUILT)
def test_what_agrees_carries_over_and_the_rest_is_still_to_build(version, tmp_path):
    results = released(version, tmp_path)
    before = {path: path.read_bytes() for path in results.rglob("*.n*")}
    assert current(results) == set()

    output = upgrade(results)
    assert set(outcomes(output, "ACCEPTED")) == BUILT[version] == current(results)
    missing = outcomes(output, "MISSING")
    assert missing["beampattern"] == f"{results}/data/beampattern.nc is still to build"
    assert "Build them with `snakemake`" in output
    assert {path: path.read_bytes() for path in results.rglob("*.n*")} == before
    paths = [path for path in results.glob("recipes/*") if path.stem != "se_vs_snr"]
    records = [json.loads(path.read_text()) for path in paths]
    assert {record["format_version"] for record in records} == {RECORD_VERSION}


@pytest.mark.parametrize("version", BUILT)
def test_figure_5_is_built_again_for_a_further_curve_and_keeps_the_others(version, tmp_path):
    results = released(version, tmp_path)
    assert "scheme is missing" in outcomes(upgrade(results), "REFUSED")["se_vs_snr"]
    (job,) = (job for job in stored_jobs(results) if job.name == "se_vs_snr")
    then = read_dataset(job.outputs[0]).spectral_efficiency
    job.module.run(job)
    now = read_dataset(job.outputs[0]).spectral_efficiency
    xr.testing.assert_allclose(now.drop_sel(scheme="random_printed"), then, rtol=2e-3)


def test_an_edited_file_of_the_second_release_is_named_and_left(tmp_path):
    results = released(2, tmp_path)
    raise_one_rate(results / "data" / "se_vs_snr.nc", trial=3)
    refused = outcomes(upgrade(results), "REFUSED")
    assert list(refused) == ["se_vs_snr"]
    assert "data/se_vs_snr.nc is not the file that it wrote" in refused["se_vs_snr"]
    assert current(results) == BUILT[2]


def test_another_config_or_an_edit_is_refused(results):
    raise_one_rate(results / "data" / "se_vs_snr.nc", trial=3)
    jobs = stored_jobs(results, cnn={"halve_every": 400}, learned_selector={"weight_decay": 0.2})
    refused = dict(line.split(": ", 1) for outcome, line in accept(jobs) if outcome == "REFUSED")
    assert list(refused) == ["train_selector", "se_vs_snr", "train_cnn"]
    assert "weight_0 differs" in refused["train_selector"]
    assert "spectral_efficiency was edited" in refused["se_vs_snr"]
    assert "cnn.halve_every changed from 500 to 400" in refused["train_cnn"]


def test_weights_from_another_training_are_refused(results):
    write_untrained_cnn((32, 19), 0, results / "models" / "cnn.pt")
    jobs = [job for job in stored_jobs(results) if job.name == "train_cnn"]
    ((outcome, line),) = accept(jobs)
    assert outcome == "REFUSED"
    assert "chosen differs" in line
