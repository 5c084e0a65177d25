"""The paper's baseband update (26)-(28), switched off and on with all else equal."""

from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr

from squintless._config.schema import Config
from squintless._design.design import Design
from squintless._design.methods import Alternation
from squintless._design.searches import fixed
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import ConditionedDesign, solve_conditioned
from squintless._experiments.coordinates import conditioning_variable, coordinates, rate_variable
from squintless._experiments.links import Setting, TrialLink, Trials
from squintless._experiments.schemes import Contest, search_used
from squintless._io.netcdf import variable

#: Each method's steering and start.
DESIGNS = {
    "compensated": Alternation("compensated"),
    "printed": Alternation("printed", at_carrier=True),
}
UPDATES = ("off", "on")
STOPS = ("no improvement", "forced rounds")


def _design(
    link: TrialLink, setting: Setting, best: Design, method: Alternation, stop: str
) -> ConditionedDesign:
    """``compensated`` starts where it stands with one RF chain per antenna."""
    problem = link.problem(setting)
    settings = replace(problem.settings, dft_start=not method.at_carrier)
    if stop == "forced rounds":
        rounds = link.config.baseband_update.forced_rounds
        settings = replace(settings, tolerance=-np.inf, max_iterations=rounds)
    scheme = Scheme(fixed(best.antennas), method)
    return solve_conditioned(replace(problem, settings=settings), scheme)


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, design, stop, rf_chains, update)``, and ``target_gain``.

    A method keeps its own steering and its own start, whether the update is off or on. All
    designs of a trial are for one subarray, the digital design's best.
    """
    system, chains = config.system, config.se_vs_rf_chains.rf_chains
    setting, axes = Setting.of(config, system.antennas), (DESIGNS.values(), STOPS, chains, UPDATES)
    rates, gains = [], []
    for link in trials.links(system.antennas):
        (best,) = Contest(link).designs("best_digital", setting, [system.snr_db])
        designs = []
        for method, stop, count, update in product(*axes):
            switched = replace(method, squint_update=update == "on")
            designs.append(_design(link, replace(setting, rf_chains=count), best, switched, stop))
        measures = link.measure(designs)
        rates.append(measures.rate())
        gains.append(measures.target_gains().mean(axis=1))
    dims, shape = "trial design stop rf_chains update", (len(trials), *map(len, axes))
    kinds = np.reshape([design.conditioning for design in designs], shape[1:])
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable(dims, np.reshape(rates, shape)),
            "target_gain": variable(
                dims, np.reshape(gains, shape), "1", "mean gain toward the targets over isotropic"
            ),
        },
        {
            **coordinates(trial=trials.scenes.trial, rf_chains=chains),
            "design": variable(
                "design", list(DESIGNS), "1", "method that gives steering and start"
            ),
            "stop": variable("stop", STOPS, "1", "what ends Algorithm 1"),
            "update": variable("update", UPDATES, "1", "baseband update (26)-(28)"),
            "conditioning": conditioning_variable("design stop rf_chains update", kinds),
        },
        {"search": search_used(config, [setting])},
    )
