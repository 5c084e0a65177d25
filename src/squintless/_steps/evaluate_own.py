"""Run a user's scheme on the trials of one of the paper's rate figures."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from squintless._channel.array import Band
from squintless._channel.geometry import Geometry, far_targets
from squintless._errors import SquintlessError
from squintless._experiments.coordinates import coordinates
from squintless._experiments.links import Link, Trials
from squintless._experiments.schemes import Design, Setting
from squintless._io.netcdf import write_dataset
from squintless._io.scenes import read_scenes
from squintless._steps import evaluate_links
from squintless._steps.checking import check_designs
from squintless._steps.job import Job
from squintless._tool.geometry import Array
from squintless._tool.link import choose_and_fit
from squintless._tool.options import DesignMethod, SearchName
from squintless._tool.own import resolve
from squintless._tool.plan import Plan
from squintless._tool.strategy import choose_strategy
from squintless._tool.task import Task

check = check_designs
#: An automatic search is chosen as for this many links, so that no trial depends on their number.
_NOMINAL_LINKS = 500


def run(job: Job) -> None:
    """Store the figure's data for this one scheme. It is designed as ``design`` would."""
    config, name, search = job.config, job.arguments["name"], job.arguments["search"]
    search = search and resolve("search", search, SearchName)
    method = resolve("method", job.arguments["method"] or "compensated", DesignMethod)

    def design(link: Link, setting: Setting, snr_db: float) -> Design:
        plan = replace(_plan(link, setting, snr_db), method=method)
        subcarriers, receive, transmit = link.channel.shape
        shape = _NOMINAL_LINKS, subcarriers, receive, transmit
        try:
            strategy = choose_strategy(
                plan, shape, search=search, model=None, threads=1, force=True
            )
            task = Task(link.trial, link.channel, plan, config.seed)
            _, antennas, hybrid = choose_and_fit(task, strategy, 1)
        except SquintlessError as error:
            sizes = f"{plan.codebook.selected} of {plan.codebook.antennas} antennas"
            raise SquintlessError(f"Trial {link.trial}, {sizes}, scheme {name}: {error}") from error
        return antennas, hybrid.precoder

    if "links" in job.arguments:
        trials = evaluate_links.trials_of(job)
    else:
        trials = Trials(config, read_scenes(job.inputs[0])[np.array(job.trials)])
    data = import_module(job.modules[0]).run(config, replace(trials, own=design), ["own"])
    data = data.assign_coords(coordinates(scheme=[name]))
    data.attrs = {"search": str(search or "automatic"), "method": str(method)}
    write_dataset(job.stamped(data), job.outputs[0])


def _plan(link: Link, setting: Setting, snr_db: float) -> Plan:
    scene, believed = link.config.scene, link.believed_targets_deg
    targets = far_targets(believed) if link.geometry is None else believed
    geometry = link.geometry or Geometry.grid(1, setting.codebook.antennas)
    offsets = tuple((scene.carrier_hz * (link.ratios - 1)).tolist())
    return Plan(
        codebook=setting.codebook,
        solver=link.solver(setting.rf_chains),
        streams=setting.streams,
        array=Array(geometry, "that of the study"),
        targets=targets,
        aimed=targets,
        tradeoff=setting.tradeoff if len(targets) else 1.0,
        snr_db=snr_db,
        normalize="none",
        method="compensated",
        floors_db=None,
        phase_bits=None,
        band=Band(scene.carrier_hz, scene.bandwidth_hz, len(offsets), offsets),
        ratios=link.ratios,
    )
