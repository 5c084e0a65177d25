"""Compare the learned selector with the others."""

import numpy as np

from squintless._arrays import Index
from squintless._experiments import selector_comparison
from squintless._io.netcdf import read_dataset, write_dataset
from squintless._io.scenes import read_scenes
from squintless._learning.selector import read_selector
from squintless._steps.checking import check_choices
from squintless._steps.job import Job

check = check_choices


def run(job: Job) -> None:
    """Store the job's trials of the test scenes, whose noise the CNN, if any, was given too."""
    weights, scenes, labels, *predictions = job.inputs
    trials, rates = np.array(job.trials), read_dataset(labels)["spectral_efficiency"].values
    others: dict[str, Index | int] = {"fixed": selector_comparison.best_fixed(rates)}
    for path in predictions:
        others["cnn"] = read_dataset(path)["chosen"].sel(trial=trials, split="unseen").values
    data = selector_comparison.run(
        job.config, read_scenes(scenes)[trials], "unseen", read_selector(weights), others
    )
    write_dataset(job.stamped(data), job.outputs[0])
