"""The field's beamformers and selectors as the band widens."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.baselines import omp, pe_altmin
from squintless._beamforming.delay import true_time_delay
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.target import joint_target
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Link, Trials, configured_search
from squintless._experiments.populations import scene_model
from squintless._selection.certified import certified_selection
from squintless._selection.codebook import Codebook
from squintless._selection.search import best_subarrays
from squintless._selection.simple import SIMPLE_SELECTORS

SCHEMES = ("full_digital", "true_time_delay", "compensated", "pe_altmin", "omp")
SELECTORS = ("search", "certified", *SIMPLE_SELECTORS, "random")


def run(config: Config, trials: Trials) -> xr.Dataset:
    """Rates over ``relative_bandwidth``, with one thing varied at a time.

    ``spectral_efficiency`` compares beamformers on a whole array. ``subarray_efficiency``
    compares selectors on the configured system, each with the compensated beamformer.
    """
    widths, system = config.se_vs_bandwidth.relative_bandwidth, config.system
    comparison = config.beamformer_comparison
    beamformed = np.empty((len(trials), len(SCHEMES), len(widths)))
    selected = np.empty((len(trials), len(SELECTORS), len(widths)))
    for column, width in enumerate(widths):
        model = replace(scene_model(config), bandwidth_hz=width * config.scene.carrier_hz)
        for row, link in enumerate(trials.links(comparison.antennas, model)):
            beamformed[row, :, column] = _beamformer_rates(config, link)
        for row, link in enumerate(trials.links(system.antennas, model)):
            selected[row, :, column] = _selector_rates(config, link)
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable(
                "trial scheme relative_bandwidth", beamformed, **comparison.model_dump()
            ),
            "subarray_efficiency": rate_variable(
                "trial selector relative_bandwidth", selected, **system.model_dump()
            ),
        },
        coordinates(
            trial=trials.scenes.trial, scheme=SCHEMES, selector=SELECTORS, relative_bandwidth=widths
        ),
        {"snr_db": system.snr_db},
    )


def _beamformer_rates(config: Config, link: Link) -> list[float]:
    comparison = config.beamformer_comparison
    problem = replace(link.pose(), tradeoff=comparison.tradeoff)
    antennas, solver = np.arange(comparison.antennas), link.solver(comparison.rf_chains)
    precoders = [
        joint_target(problem, antennas),
        true_time_delay(problem, antennas, solver).precoder,
        *(method(problem, antennas, solver).precoder for method in (design_hybrid, pe_altmin, omp)),
    ]
    return [link.rate(antennas, precoder, config.system.snr_db) for precoder in precoders]


def _selector_rates(config: Config, link: Link) -> list[float]:
    system = config.system
    codebook = Codebook(system.antennas, system.selected, system.group_size)
    problem, solver = link.pose(), link.solver(system.rf_chains)
    search = configured_search(config, codebook)
    subarrays = [
        best_subarrays(problem, codebook, solver, [system.snr_db], search)[0],
        certified_selection(problem.channel, codebook, system.snr_db, system.streams).antennas,
        *(select(problem.channel, codebook) for select in SIMPLE_SELECTORS.values()),
        link.random_subarray(codebook),
    ]
    return [
        link.rate(antennas, design_hybrid(problem, antennas, solver).precoder, system.snr_db)
        for antennas in subarrays
    ]
