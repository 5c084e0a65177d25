"""The paper's baseband update (26)-(28), switched off and on with all else equal."""

from dataclasses import asdict, replace
from itertools import product

import numpy as np
import xarray as xr

from squintless._arrays import Complex
from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.measures import target_gain
from squintless._beamforming.precoder import Solver, dft_analog
from squintless._beamforming.problem import Method
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable, unstable
from squintless._experiments.links import Link, Trials
from squintless._experiments.schemes import Contest, Setting, search_used
from squintless._io.netcdf import variable

METHODS: tuple[Method, ...] = ("compensated", "printed")
UPDATES = ("off", "on")
STOPS = ("no improvement", "forced rounds")


class _FromDft(Solver):
    """Starts where ``compensated`` stands with one RF chain per antenna."""

    def start(self, elements: int) -> Complex:
        return dft_analog(elements)


def _solver(link: Link, method: Method, stop: str, rf_chains: int) -> Solver:
    solver, config = link.solver(rf_chains), link.config
    if method == "compensated" and rf_chains == config.system.selected:
        solver = _FromDft(**asdict(solver))
    if stop == "forced rounds":
        rounds = config.baseband_update.forced_rounds
        return replace(solver, tolerance=-np.inf, max_iterations=rounds)
    return solver


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, design, stop, rf_chains, update)``, and ``target_gain``.

    A method keeps its own steering and its own start, whether the update is off or on. All
    designs of a trial are for one subarray, the digital design's best.
    """
    system, chains = config.system, config.se_vs_rf_chains.rf_chains
    setting, axes = Setting.of(config, system.antennas), (METHODS, STOPS, chains, UPDATES)
    rates, gains = [], []
    for link in trials.links(system.antennas):
        contest = Contest(link)
        ((antennas, _),) = contest.designs("best_digital", setting, [system.snr_db])
        for method, stop, count, update in product(*axes):
            problem = replace(contest.problem(method, setting), squint_update=update == "on")
            precoder = design_hybrid(problem, antennas, _solver(link, method, stop, count)).precoder
            rates.append(link.rate(antennas, precoder, system.snr_db))
            gains.append(target_gain(precoder, antennas, link.targets_deg, link.ratios).mean())
    dims, shape = "trial design stop rf_chains update", (len(trials), *map(len, axes))
    data = xr.Dataset(
        {
            "spectral_efficiency": rate_variable(dims, np.reshape(rates, shape)),
            "target_gain": variable(
                dims, np.reshape(gains, shape), "1", "mean gain toward the targets over isotropic"
            ),
        },
        {
            **coordinates(trial=trials.scenes.trial, rf_chains=chains),
            "design": variable("design", METHODS, "1", "method that gives steering and start"),
            "stop": variable("stop", STOPS, "1", "what ends Algorithm 1"),
            "update": variable("update", UPDATES, "1", "baseband update (26)-(28)"),
        },
        {"search": search_used(config, [setting])},
    )
    # Forced on, the update never settles, so only the mean over trials means anything.
    return unstable(data, 0.5, stop="forced rounds", update="on")
