"""What phase shifters of finite resolution cost, rounded or refined on their grid."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.quantized import quantize, rounded
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Trials
from squintless._io.netcdf import variable

SCHEMES = ("continuous", "refined", "rounded")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, scheme, phase_bits)`` of Algorithm 1 on a whole array."""
    sweep, comparison = config.se_vs_phase_bits.bits, config.beamformer_comparison
    antennas, snr_db = np.arange(comparison.antennas), config.system.snr_db
    rates = np.empty((len(trials), len(SCHEMES), len(sweep)))
    for row, link in enumerate(trials.links(comparison.antennas)):
        problem = replace(link.pose(), tradeoff=comparison.tradeoff)
        free = design_hybrid(problem, antennas, link.solver(comparison.rf_chains))
        for column, bits in enumerate(sweep):
            designs = [free, *(snap(problem, antennas, free, bits) for snap in (quantize, rounded))]
            rates[row, :, column] = [link.rate(antennas, d.precoder, snr_db) for d in designs]
    return xr.Dataset(
        {"spectral_efficiency": rate_variable("trial scheme phase_bits", rates)},
        {
            **coordinates(trial=trials.scenes.trial, scheme=SCHEMES),
            "phase_bits": variable("phase_bits", sweep, "bit", "phase-shifter resolution"),
        },
        {**comparison.model_dump(), "snr_db": snr_db},
    )
