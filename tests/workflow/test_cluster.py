import os

import pytest
from checkout import differing
from slurm import local_slurm

# This cluster keeps no accounting database, and its jobs take seconds.
OPTIONS = (
    "--slurm-status-command=squeue",
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
)


@pytest.mark.cluster
def test_smoke_through_slurm_equals_a_local_run(clone, published):
    with local_slurm() as cluster:
        path = os.pathsep.join([str(cluster / "bin"), clone.environment()["PATH"]])
        profile = "--workflow-profile=slurm"
        clone.run("snakemake", profile, *OPTIONS, "--config", "scale=smoke", PATH=path)
        jobs = (cluster / "jobs.txt").read_text()
    assert jobs.count("JobState=COMPLETED") >= len(list(clone.results.glob("recipes/*")))
    assert differing(clone.results, published.results) == []
