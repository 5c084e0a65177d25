"""Run an experiment on some links of a user's channel file."""

from dataclasses import replace

import numpy as np

from squintless._experiments.links import Trials
from squintless._experiments.own_channels import load_links
from squintless._io.scenes import read_scenes
from squintless._steps import evaluate_once
from squintless._steps.checking import check_designs
from squintless._steps.job import Job

check = check_designs


def run(job: Job) -> None:
    """Trial ``i`` is the file's ``i``-th link with a signal, and the targets of scene ``i``."""
    source, rows = job.config.channel_file, np.array(job.trials)
    assert source is not None
    scenes = read_scenes(job.inputs[0])[rows]
    if source.targets_deg:
        scenes = replace(scenes, target_deg=np.tile(source.targets_deg, (len(rows), 1)))
    channels = load_links(source, [job.arguments["links"][row] for row in rows])
    evaluate_once.run(job, Trials(job.config, scenes, channels))
