"""What a limit on the peak sidelobe costs max-rate, and how often it is met."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._config.schema import Config
from squintless._design.constraints import GainFloors, SidelobeLimit
from squintless._design.evaluate import evaluate
from squintless._design.methods import COMPENSATED, MAX_RATE
from squintless._design.searches import starting_from
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import solve_conditioned
from squintless._experiments.coordinates import conditioning_variable, coordinates, rate_variable
from squintless._experiments.floors import solve_with_floors
from squintless._experiments.links import Setting, Trials, configured_search
from squintless._io.netcdf import variable

SCHEMES = ("best_compensated", "max_rate_unlimited", "max_rate")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, max_sidelobe_db)``, and whether the limit is met.

    Only the last scheme knows of the limit. Where a link cannot reach the floors at all, they are
    lowered to what it can.
    """
    sweep, system = config.rate_vs_sidelobe, config.system
    setting = Setting.of(config, system.antennas)
    rates, met = np.empty((2, len(trials), len(SCHEMES), len(sweep.max_sidelobe_db)))
    for row, link in enumerate(trials.links(system.antennas)):
        problem = link.problem(setting)
        start = solve_conditioned(problem, Scheme(configured_search(config, setting), COMPENSATED))
        scheme = Scheme(starting_from(start), MAX_RATE)
        floors = GainFloors(
            np.full(len(link.station.targets), 10 ** (sweep.min_target_gain_db / 10))
        )
        free, floors = solve_with_floors(problem, floors, scheme)
        for column, limit_db in enumerate(sweep.max_sidelobe_db):
            limited = replace(problem, constraints=(floors, SidelobeLimit(limit_db)))
            designs = [start, free, solve_conditioned(limited, scheme)]
            measures = evaluate(designs, [limited] * len(designs))
            rates[row, :, column], met[row, :, column] = measures.rate(), measures.violation() == 0
    dims = "trial scheme max_sidelobe_db"
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable(dims, rates),
            "limits_met": variable(
                dims, met.astype(np.int8), "1", "1 if the limit is met", nature="discrete"
            ),
        },
        {
            **coordinates(trial=trials.scenes.trial, scheme=SCHEMES),
            "conditioning": conditioning_variable("scheme", [d.conditioning for d in designs]),
            "max_sidelobe_db": variable(
                "max_sidelobe_db", sweep.max_sidelobe_db, "dB", "limit on the peak sidelobe"
            ),
        },
        system.model_dump(include={"antennas", "selected", "group_size", "snr_db"})
        | {"min_target_gain_db": sweep.min_target_gain_db},
    )
