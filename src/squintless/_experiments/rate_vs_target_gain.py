"""The max-rate method beside the paper's trade-off curve."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._config.schema import Config
from squintless._design.methods import COMPENSATED, MAX_RATE
from squintless._design.searches import starting_from
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import solve_conditioned
from squintless._experiments.coordinates import conditioning_variable, coordinates, rate_variable
from squintless._experiments.links import Setting, Trials, configured_search
from squintless._io.netcdf import variable

SCHEMES = ("best_compensated", "max_rate")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, tradeoff)``, and ``target_gain`` for each target.

    At each trade-off, max-rate's floors are the gains of the best compensated design. It is
    NaN at the trade-offs that only the paper's curve uses.
    """
    sweep, system = config.rate_vs_target_gain, config.system
    tradeoffs = sorted({*sweep.tradeoff, *sweep.paper_tradeoff})
    setting = Setting.of(config, system.antennas)
    blend = Scheme(configured_search(config, setting), COMPENSATED)
    rates = np.full((len(trials), len(SCHEMES), len(tradeoffs)), np.nan)
    gains = np.full((*rates.shape, trials.scenes.target_deg.shape[-1]), np.nan)
    kinds = np.full(rates.shape[1:], "tight", object)
    for row, link in enumerate(trials.links(system.antennas)):
        for column, tradeoff in enumerate(tradeoffs):
            problem = link.problem(replace(setting, tradeoff=tradeoff))
            designs = [solve_conditioned(problem, blend)]
            if tradeoff in sweep.tradeoff:
                scheme = Scheme(starting_from(designs[0]), MAX_RATE)
                designs.append(solve_conditioned(problem, scheme))
            measures, cell = link.measure(designs), np.s_[row, : len(designs), column]
            rates[cell], gains[cell] = measures.rate(), measures.target_gains()
            kinds[: len(designs), column] = [design.conditioning for design in designs]
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable("trial scheme tradeoff", rates),
            "target_gain": variable(
                "trial scheme tradeoff target", gains, "1", "gain toward the target, linear"
            ),
        },
        coordinates(
            trial=trials.scenes.trial,
            scheme=SCHEMES,
            tradeoff=tradeoffs,
            target=np.arange(gains.shape[-1]),
        )
        | {"conditioning": conditioning_variable("scheme tradeoff", kinds)},
        system.model_dump(include={"antennas", "selected", "group_size", "snr_db"}),
    )
