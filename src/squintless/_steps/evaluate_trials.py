"""Run an experiment on some simulated trials."""

import numpy as np

from squintless._experiments.links import Trials
from squintless._io.scenes import read_scenes
from squintless._steps import evaluate_once
from squintless._steps.checking import check_designs
from squintless._steps.job import Job

check = check_designs


def run(job: Job) -> None:
    """Store the experiment's data for the job's trials."""
    evaluate_once.run(job, Trials(job.config, read_scenes(job.inputs[0])[np.array(job.trials)]))
