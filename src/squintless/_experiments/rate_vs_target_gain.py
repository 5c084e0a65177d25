"""The max-rate method beside the paper's trade-off curve."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import target_gain
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Trials, configured_search
from squintless._io.netcdf import variable
from squintless._selection.codebook import Codebook
from squintless._selection.max_rate import design_max_rate
from squintless._selection.search import best_subarrays

SCHEMES = ("best_compensated", "max_rate")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, tradeoff)``, and ``target_gain`` for each target.

    At each trade-off, max-rate's floors are the gains of the best compensated design. It is
    NaN at the trade-offs that only the paper's curve uses.
    """
    sweep, system = config.rate_vs_target_gain, config.system
    tradeoffs = sorted({*sweep.tradeoff, *sweep.paper_tradeoff})
    codebook = Codebook(system.antennas, system.selected, system.group_size)
    search = configured_search(config, codebook)
    rates = np.full((len(trials), len(SCHEMES), len(tradeoffs)), np.nan)
    gains = np.full((*rates.shape, trials.scenes.target_deg.shape[-1]), np.nan)
    for row, link in enumerate(trials.links(system.antennas)):
        posed, solver = link.pose(), link.solver(system.rf_chains)
        for column, tradeoff in enumerate(tradeoffs):
            problem = replace(posed, tradeoff=tradeoff)
            (best,) = best_subarrays(problem, codebook, solver, [system.snr_db], search)
            start = design_hybrid(problem, best, solver)
            designs = [(best, start)]
            if tradeoff in sweep.tradeoff:
                designs += [design_max_rate(problem, codebook, best, start, solver, system.snr_db)]
            for scheme, (antennas, hybrid) in enumerate(designs):
                cell = row, scheme, column
                rates[cell] = link.rate(antennas, hybrid.precoder, system.snr_db)
                gains[cell] = target_gain(hybrid.precoder, antennas, link.targets_deg, link.ratios)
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
        ),
        system.model_dump(include={"antennas", "selected", "group_size", "snr_db"}),
    )
