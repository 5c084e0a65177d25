"""Run an experiment on some links of a user's channel file."""

import warnings

import numpy as np

from squintless._errors import SquintlessWarning
from squintless._experiments.links import Trials
from squintless._io.scenes import read_scenes
from squintless._steps import evaluate_once
from squintless._steps.checking import check_designs
from squintless._steps.job import Job
from squintless._steps.own_channels import own_trials

check = check_designs


def trials_of(job: Job) -> Trials:
    """Trial ``i`` is the file's ``i``-th link with a signal, and the targets of scene ``i``."""
    scenes = read_scenes(job.inputs[0])[np.array(job.trials)]
    links = [job.arguments["links"][trial] for trial in job.trials]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SquintlessWarning)  # The start of the build gave them.
        return own_trials(job.config, scenes, links)


def run(job: Job) -> None:
    """Store the experiment's data for the job's trials."""
    evaluate_once.run(job, trials_of(job))
