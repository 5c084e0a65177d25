"""Run an experiment on a range of simulated trials."""

import numpy as np

from squintless._experiments.links import Trials
from squintless._io.scenes import read_scenes
from squintless._pipeline.job import Run
from squintless._pipeline.tasks.single import store_experiment


def evaluate(run: Run) -> None:
    """Store the experiment's data for ``run.trials``."""
    store_experiment(run, Trials(run.config, read_scenes(run.inputs[0])[np.array(run.trials)]))
