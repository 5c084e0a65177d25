"""What more antennas to choose from are worth to few RF chains, with and without delay lines."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.delay import DelayLines
from squintless._config.schema import Config
from squintless._design.evaluate import evaluate
from squintless._design.methods import MAX_RATE
from squintless._design.searches import SEARCHES
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import solve_conditioned
from squintless._experiments.coordinates import conditioning_variable, coordinates, rate_variable
from squintless._experiments.links import Setting, Trials
from squintless._io.netcdf import variable

#: Each scheme's search, and whether it has delay lines.
SCHEMES = {
    "squint_aware": ("squint-aware", False),
    "certified": ("certified", False),
    "contiguous": ("contiguous", False),
    "random": ("random", False),
    "squint_aware_delays": ("squint-aware", True),
    "contiguous_delays": ("contiguous", True),
}


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, antennas)`` of max-rate, and ``span``."""
    sweep = config.se_vs_array_size
    sizes = sweep.model_dump(include={"selected", "group_size", "rf_chains"})
    rates, spans = np.empty((2, len(trials), len(SCHEMES), len(sweep.antennas)))
    for column, antennas in enumerate(sweep.antennas):
        for row, link in enumerate(trials.links(antennas)):
            problem = link.problem(Setting.of(config, antennas, **sizes))
            station = replace(link.station, targets=np.empty((0, 3)))
            plain = replace(problem, downlink=replace(problem.downlink, station=station))
            lines = replace(plain.hardware, delay_lines=DelayLines(sweep.delay_lines))
            designs = [
                solve_conditioned(
                    replace(plain, hardware=lines) if delayed else plain,
                    Scheme(SEARCHES[search], MAX_RATE),
                )
                for search, delayed in SCHEMES.values()
            ]
            rates[row, :, column] = evaluate(designs, [plain] * len(designs)).rate()
            spans[row, :, column] = [np.ptp(design.antennas) + 1 for design in designs]
    dims = "trial scheme antennas"
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable(dims, rates),
            "span": variable(
                dims, spans, "1", "antennas from the first selected to the last", nature="discrete"
            ),
        },
        coordinates(trial=trials.scenes.trial, scheme=list(SCHEMES), antennas=sweep.antennas)
        | {"conditioning": conditioning_variable("scheme", [d.conditioning for d in designs])},
        sizes | {"delay_lines": sweep.delay_lines, "snr_db": config.system.snr_db},
    )
