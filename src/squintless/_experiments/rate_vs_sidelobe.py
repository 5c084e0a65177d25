"""What a limit on the peak sidelobe costs max-rate, and how often it is met."""

import numpy as np
import xarray as xr

from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.limits import Limits
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable, unstable
from squintless._experiments.links import Trials, configured_search
from squintless._io.netcdf import variable
from squintless._selection.codebook import Codebook
from squintless._selection.max_rate import UnreachableFloorsError, design_max_rate
from squintless._selection.search import best_subarrays

SCHEMES = ("best_compensated", "max_rate_unlimited", "max_rate")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, max_sidelobe_db)``, and whether the limit is met.

    Only the last scheme knows of the limit. Where a link cannot reach the floors at all, they are
    lowered to what it can.
    """
    sweep, system = config.rate_vs_sidelobe, config.system
    codebook = Codebook(system.antennas, system.selected, system.group_size)
    rates, met = np.empty((2, len(trials), len(SCHEMES), len(sweep.max_sidelobe_db)))
    for row, link in enumerate(trials.links(system.antennas)):
        problem, solver, snr_db = link.pose(), link.solver(system.rf_chains), system.snr_db
        (best,) = best_subarrays(
            problem, codebook, solver, [snr_db], configured_search(config, codebook)
        )
        start = best, design_hybrid(problem, best, solver)
        floors = np.full(len(link.targets_deg), 10 ** (sweep.min_target_gain_db / 10))
        try:
            free = design_max_rate(problem, codebook, *start, solver, snr_db, floors)
        except UnreachableFloorsError as error:
            floors = 0.99 * error.reachable
            free = design_max_rate(problem, codebook, *start, solver, snr_db, floors)
        for column, limit_db in enumerate(sweep.max_sidelobe_db):
            limits = Limits.on_sidelobes(problem, link.believed_targets_deg, limit_db)
            held = design_max_rate(problem, codebook, *start, solver, snr_db, floors, limits=limits)
            for scheme, (antennas, hybrid) in enumerate((start, free, held)):
                rates[row, scheme, column] = link.rate(antennas, hybrid.precoder, snr_db)
                met[row, scheme, column] = not limits.review(hybrid.precoder, antennas)[0]
    dims = "trial scheme max_sidelobe_db"
    data = xr.Dataset(
        {
            "spectral_efficiency": rate_variable(dims, rates),
            "limits_met": variable(dims, met.astype(np.int8), "1", "1 if the limit is met"),
        },
        {
            **coordinates(trial=trials.scenes.trial, scheme=SCHEMES),
            "max_sidelobe_db": variable(
                "max_sidelobe_db", sweep.max_sidelobe_db, "dB", "limit on the peak sidelobe"
            ),
        },
        system.model_dump(include={"antennas", "selected", "group_size", "snr_db"})
        | {"min_target_gain_db": sweep.min_target_gain_db},
    )
    return unstable(data, 0.02, scheme="max_rate")
