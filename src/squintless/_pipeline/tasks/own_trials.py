"""Run an experiment on a range of links from a user's channel file."""

from dataclasses import replace

import numpy as np

from squintless._experiments.links import Trials
from squintless._io.scenes import read_scenes
from squintless._pipeline.job import Run
from squintless._pipeline.own_channels import load_links
from squintless._pipeline.tasks.single import store_experiment


def evaluate(run: Run) -> None:
    """Trial ``i`` is the file's ``i``-th link with a signal, and the targets of scene ``i``."""
    source, rows = run.config.channel_file, np.array(run.trials)
    assert source is not None
    scenes = read_scenes(run.inputs[0])[rows]
    if source.targets_deg:
        scenes = replace(scenes, target_deg=np.tile(source.targets_deg, (len(rows), 1)))
    channels = load_links(source, [run.job.arguments["links"][row] for row in rows])
    store_experiment(run, Trials(run.config, scenes, channels))
