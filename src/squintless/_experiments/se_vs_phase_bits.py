"""What phase shifters of finite resolution cost, rounded or refined on their grid."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.hardware import Hardware
from squintless._beamforming.quantized import rounded
from squintless._config.schema import Config
from squintless._design.methods import COMPENSATED
from squintless._design.searches import fixed, staying_on
from squintless._design.solve import Scheme, solve
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Setting, Trials
from squintless._io.netcdf import variable

SCHEMES = ("continuous", "refined", "rounded")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, phase_bits)`` of Algorithm 1 on a whole array."""
    sweep, comparison = config.se_vs_phase_bits.bits, config.beamformer_comparison
    antennas, snr_db = np.arange(comparison.antennas), config.system.snr_db
    rates = np.empty((len(trials), len(SCHEMES), len(sweep)))
    for row, link in enumerate(trials.links(comparison.antennas)):
        problem = link.problem(Setting.whole_array(config))
        free = solve(problem, Scheme(fixed(antennas), COMPENSATED))
        for column, bits in enumerate(sweep):
            coarse = replace(problem, hardware=Hardware(comparison.rf_chains, bits))
            refined = solve(coarse, Scheme(staying_on(free), COMPENSATED))
            plain = replace(free, hybrid=rounded(problem.fitting(), antennas, free.hybrid, bits))
            rates[row, :, column] = link.measure([free, refined, plain]).rate()
    return xr.Dataset(
        {"spectral_efficiency": rate_variable("trial scheme phase_bits", rates)},
        {
            **coordinates(trial=trials.scenes.trial, scheme=SCHEMES),
            "phase_bits": variable("phase_bits", sweep, "bit", "phase-shifter resolution"),
        },
        {**comparison.model_dump(), "snr_db": snr_db},
    )
