"""Test the learned selector away from its training set."""

from squintless._experiments import selector_transfer
from squintless._experiments.selector_comparison import best_fixed
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._learning.selector import read_selector
from squintless._steps.checking import check_choices
from squintless._steps.job import Job

check = check_choices


def run(job: Job) -> None:
    """Store the job's trials of every condition."""
    weights, labels, ray_traced = job.inputs
    fixed = best_fixed(read_dataset(labels)["spectral_efficiency"].values)
    data = selector_transfer.run(job.config, job.trials, read_selector(weights), fixed, ray_traced)
    write_dataset(job.stamped(data), job.outputs[0])
