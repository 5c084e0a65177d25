"""What the first release stored still opens, and carries over without a rebuild."""

import shutil

import pytest
import xarray as xr
from checkout import raise_one_rate
from click.testing import CliRunner

from squintless._cli.main import main
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._learning.weights import write_untrained_cnn
from squintless._pipeline.accept import accept
from squintless._pipeline.dag import load_jobs
from squintless._pipeline.records import survey


@pytest.fixture
def results(format_1, tmp_path):
    return shutil.copytree(format_1 / "results", tmp_path / "results")


def stored_jobs(results, **overrides):
    jobs = load_jobs({"scale": "smoke", "results": str(results), **overrides})
    return [job for job in jobs if job.outputs[-1].exists()]


def test_every_file_opens_and_is_written_again_whole(format_1, tmp_path):
    paths = list(format_1.rglob("*.nc"))
    assert len(paths) == 9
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


def test_its_results_are_stale_until_accepted(results):
    jobs = stored_jobs(results)
    assert all(survey(jobs)[0].values())
    assert [outcome for outcome, _ in accept(jobs)] == ["ACCEPTED"] * 8
    assert not any(survey(jobs)[0].values())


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
