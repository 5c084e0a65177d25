"""The sum rate of several one-antenna users, by max-rate and by zero forcing."""

from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr

from squintless._arrays import Index, Real
from squintless._beamforming.problem import Problem, pose_each
from squintless._beamforming.users import (
    design_zero_forcing,
    together,
    user_rates,
    weighted_rates,
    zero_forcing_target,
)
from squintless._beamforming.wiring import Wiring
from squintless._channel.scenes import draw_scenes, scene_channel
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Link, Trials, configured_search
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable
from squintless._selection.codebook import Codebook
from squintless._selection.max_rate import design_max_rate
from squintless._selection.search import best_subarrays

SCHEMES = ("best_max_rate", "best_zero_forcing", "random_max_rate", "random_zero_forcing")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, snr_db, users)``, and ``weakest_user_rate``.

    There are no targets. The first user has the trial's scene, and each other one a scene of its
    own, whatever their number. More users than RF chains are left out.
    """
    sweep, system = config.se_vs_users, config.system
    counts = [count for count in sweep.users if count <= system.rf_chains] or [system.rf_chains]
    model = replace(scene_model(config), receive_antennas=1)
    sums, least = np.empty((2, len(trials), len(SCHEMES), len(sweep.snr_db), len(counts)))
    for row, link in enumerate(trials.links(system.antennas, model)):
        others = (
            draw_scenes(model, config.seed, [link.trial], f"user {n}")[0]
            for n in range(1, max(counts))
        )
        channels = np.array(
            [link.channel, *(scene_channel(model, s, system.antennas) for s in others)]
        )
        users = pose_each(
            channels, link.ratios, np.empty((len(channels), 0)), streams=1, tradeoff=1
        )
        for (point, snr_db), (column, count) in product(enumerate(sweep.snr_db), enumerate(counts)):
            rates, cell = (
                _rates(link, together(users[:count]), snr_db),
                np.s_[row, :, point, column],
            )
            sums[cell], least[cell] = rates.sum(axis=1), rates.min(axis=1)
    dims = "trial scheme snr_db users"
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable(dims, sums),
            "weakest_user_rate": variable(dims, least, "bit/s/Hz", "least rate of any user"),
        },
        {
            **coordinates(trial=trials.scenes.trial, scheme=SCHEMES, snr_db=sweep.snr_db),
            "users": variable("users", counts, "1", "users served together"),
        },
        system.model_dump(include={"antennas", "selected", "group_size", "rf_chains"}),
    )


def _rates(link: Link, problem: Problem, snr_db: float) -> Real:
    """Each scheme's rate of each user."""
    system, users = link.config.system, problem.streams
    codebook = Codebook(system.antennas, system.selected, system.group_size)
    solver, weights = link.solver(system.rf_chains), np.ones(users)

    def forced(subarrays: Index) -> Real:
        targets = zero_forcing_target(problem, subarrays, users, snr_db)
        return weighted_rates(problem, subarrays, targets, weights, snr_db)

    search = replace(configured_search(link.config, codebook), rates=forced)
    (best,) = best_subarrays(problem, codebook, solver, [snr_db], search)
    designs = []
    for antennas, reselect in ((best, True), (link.random_subarray(codebook), False)):
        start = antennas, design_zero_forcing(problem, antennas, users, snr_db, Wiring(solver))
        climbed = design_max_rate(
            problem, codebook, *start, solver, snr_db, reselect=reselect, weights=weights
        )
        designs += [climbed, start]
    rates = [user_rates(problem.channel[..., q], h.precoder, users, snr_db) for q, h in designs]
    return np.asarray(np.mean(rates, axis=1))
