import os

import pytest
import xarray as xr
from checkout import Checkout, differing
from slurm import local_slurm

# This cluster keeps no accounting database, and its jobs take seconds.
OPTIONS = (
    "--slurm-status-command=squeue",
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
)
STUDY = """
comparisons:
  mine:
    file: links.nc
    select: 8
    group_size: 4
    links_per_job: 10
    scheme: [random+compensated, "examples/my_selector.py:pick+max-rate"]
"""


def completed_on_slurm(checkout, *config):
    with local_slurm() as cluster:
        path = os.pathsep.join([str(cluster / "bin"), checkout.environment()["PATH"]])
        profile = "--workflow-profile=slurm"
        checkout.run("snakemake", profile, *OPTIONS, "--config", "scale=smoke", *config, PATH=path)
        return (cluster / "jobs.txt").read_text().count("JobState=COMPLETED")


@pytest.mark.cluster
def test_smoke_through_slurm_equals_a_local_run(clone, published):
    assert completed_on_slurm(clone) >= len(list(clone.results.glob("recipes/*")))
    assert differing(clone.results, published.results) == []


@pytest.mark.cluster
def test_a_comparison_through_slurm_equals_one_command(tmp_path):
    checkout = Checkout(tmp_path / "checkout")
    checkout.copy_project()
    (checkout.root / "study.yaml").write_text(STUDY)
    checkout.run("squintless", "simulate", "--trials=25", "--output=links.nc")
    assert completed_on_slurm(checkout, "study=study.yaml") == 5  # Three ranges, merge and report.
    schemes = "--scheme=random+compensated", "--scheme=examples/my_selector.py:pick+max-rate"
    sizes = "--select=8", "--group-size=4"
    checkout.run("squintless", "compare", "links.nc", *sizes, *schemes, "--output=whole.nc")
    merged, whole = checkout.results / "own/comparisons/mine.nc", checkout.root / "whole.nc"
    xr.testing.assert_identical(*(xr.load_dataset(p).drop_vars("seconds") for p in (merged, whole)))
