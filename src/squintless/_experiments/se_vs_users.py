"""The sum rate of several one-antenna users, by max-rate's objectives and by zero forcing."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._channel.scenes import draw_scenes, scene_channel
from squintless._config.schema import Config
from squintless._design.downlink import Downlink
from squintless._design.evaluate import evaluate
from squintless._design.methods import MAX_RATE, ZERO_FORCING
from squintless._design.objectives import MaxMin, Objective, Proportional
from squintless._design.problem import Problem
from squintless._design.searches import SEARCHES, Search, starting_from, staying_on
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import ConditionedDesign, solve_conditioned
from squintless._experiments.coordinates import conditioning_variable, coordinates, rate_variable
from squintless._experiments.links import Setting, Trials, configured_search
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable

SCHEMES = ("best_max_rate", "best_zero_forcing", "random_max_rate", "random_zero_forcing")
FAIR = {"best_max_min": MaxMin, "best_proportional": Proportional}


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, snr_db, users)``, and ``weakest_user_rate``.

    There are no targets. The first user has the trial's scene, and each other one a scene of its
    own, whatever their number. More users than RF chains are left out.
    """
    sweep, system = config.se_vs_users, config.system
    counts = [count for count in sweep.users if count <= system.rf_chains] or [system.rf_chains]
    setting = Setting.of(config, system.antennas)
    search = configured_search(config, setting)
    schemes = (*SCHEMES, *FAIR)
    model = replace(scene_model(config), receive_antennas=1)
    sums, least = np.empty((2, len(trials), len(schemes), len(sweep.snr_db), len(counts)))
    kinds = np.empty((len(schemes), len(counts)), object)
    for row, link in enumerate(trials.links(system.antennas, model)):
        others = (
            draw_scenes(model, config.seed, [link.trial], f"user {n}")[0]
            for n in range(1, max(counts))
        )
        channels = np.array(
            [link.channel, *(scene_channel(model, s, system.antennas) for s in others)]
        )
        alone, station = link.problem(setting), replace(link.station, targets=np.empty((0, 3)))
        for column, count in enumerate(counts):
            drop = Downlink(station, np.concatenate(channels[:count], axis=1), 1, count, link.trial)
            for point, snr_db in enumerate(sweep.snr_db):
                problem = replace(
                    alone, downlink=drop, snr_db=snr_db, objective=Objective((1.0,) * count)
                )
                designs, cell = _designs(problem, search), np.s_[row, :, point, column]
                rates = evaluate(designs, [problem] * len(designs)).user_rates()
                sums[cell], least[cell] = rates.sum(axis=1), rates.min(axis=1)
                kinds[:, column] = [design.conditioning for design in designs]
    dims = "trial scheme snr_db users"
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable(dims, sums),
            "weakest_user_rate": variable(dims, least, "bit/s/Hz", "least rate of any user"),
        },
        {
            **coordinates(trial=trials.scenes.trial, scheme=schemes, snr_db=sweep.snr_db),
            "users": variable("users", counts, "1", "users served together"),
            "conditioning": conditioning_variable("scheme users", kinds),
        },
        system.model_dump(include={"antennas", "selected", "group_size", "rf_chains"}),
    )


def _designs(problem: Problem, search: Search) -> list[ConditionedDesign]:
    """One for each scheme."""
    designs = []
    for each, resumed in ((search, starting_from), (SEARCHES["random"], staying_on)):
        forced = solve_conditioned(problem, Scheme(each, ZERO_FORCING))
        designs += [
            solve_conditioned(problem, Scheme(resumed(forced), MAX_RATE)),
            forced,
        ]
    for kind in FAIR.values():
        fair = replace(problem, objective=kind(problem.objective.weights))
        alone = problem.downlink.users == 1  # All objectives then agree.
        designs.append(designs[0] if alone else solve_conditioned(fair, Scheme(search, MAX_RATE)))
    return designs
