"""The field's beamformers and selectors as the band widens."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._arrays import Real
from squintless._beamforming.delay import DelayLines
from squintless._config.schema import Config
from squintless._design.methods import COMPENSATED, METHODS
from squintless._design.searches import SEARCHES, fixed
from squintless._design.solve import Scheme, solve
from squintless._experiments.coordinates import coordinates, rate_variable
from squintless._experiments.links import Setting, TrialLink, Trials, configured_search
from squintless._experiments.populations import scene_model
from squintless._experiments.schemes import full_digital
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


def _beamformer_rates(config: Config, link: TrialLink) -> Real:
    problem = link.problem(Setting.whole_array(config))
    whole = fixed(np.arange(problem.codebook.antennas))
    ideal = replace(problem.hardware, delay_lines=DelayLines(problem.codebook.antennas))
    designs = [solve(replace(problem, hardware=ideal), Scheme(whole, COMPENSATED))]
    methods = (COMPENSATED, METHODS["pe-altmin"], METHODS["omp"])
    designs += [solve(problem, Scheme(whole, method)) for method in methods]
    return link.measure([full_digital(problem), *designs]).rate()


def _selector_rates(config: Config, link: TrialLink) -> Real:
    problem = link.problem(setting := Setting.of(config, config.system.antennas))
    others = (SEARCHES[name.replace("_", "-")] for name in SELECTORS[1:])
    searches = configured_search(config, setting), *others
    return link.measure([solve(problem, Scheme(search, COMPENSATED)) for search in searches]).rate()
