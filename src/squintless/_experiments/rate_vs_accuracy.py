"""Rate against the targets' angle error: its bound, and an estimator's on simulated echoes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.accuracy import Echo
from squintless._beamforming.estimation import Radar
from squintless._beamforming.precoder import unit_beams
from squintless._channel.geometry import far_targets
from squintless._config.schema import Config
from squintless._design.constraints import AngleCeilings, GainFloors
from squintless._design.evaluate import evaluate
from squintless._design.methods import COMPENSATED, MAX_RATE
from squintless._design.problem import Problem
from squintless._design.searches import Search, starting_from
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import ConditionedDesign, solve_conditioned
from squintless._experiments.coordinates import conditioning_variable, coordinates, rate_variable
from squintless._experiments.floors import solve_with_floors
from squintless._experiments.links import Setting, Trials, configured_search
from squintless._io.netcdf import variable
from squintless._random import generator


def run(config: Config, trials: Trials) -> xr.Dataset:
    """``spectral_efficiency(trial, design)``, and each target's bound and error at each echo SNR.

    The ceilings hold at the first echo SNR, and the others judge the same beamformers. Every
    design of a trial meets the same reflections and noise.
    """
    sweep, system = config.rate_vs_accuracy, config.system
    setting, snapshots = Setting.of(config, system.antennas), config.sensing.snapshots
    settings = [("best_compensated", tradeoff) for tradeoff in sweep.tradeoff]
    settings += [(s, x) for s in ("max_rate", "max_rate_floors") for x in sweep.max_angle_error_deg]
    amplitudes = np.sqrt(snapshots * 10 ** (np.array(sweep.echo_snr_db) / 10))
    sines, rates = np.sin(np.deg2rad(sweep.targets_deg)), np.empty((len(trials), len(settings)))
    bounds, errors, ghosts = np.empty((3, *rates.shape, len(amplitudes), len(sines)))
    for row, link in enumerate(trials.links(system.antennas)):
        station = replace(link.station, targets=far_targets(np.array(sweep.targets_deg)))
        problem = replace(link, station=station, believed=station).problem(setting)
        problem = replace(problem, echo=Echo(sweep.echo_snr_db[0], snapshots))
        designs = list(_designs(config, problem, configured_search(config, setting)))
        measures = evaluate(designs, [problem] * len(designs))
        rates[row] = measures.rate()
        bounds[row] = measures.angle_errors_deg()[:, None] * np.c_[amplitudes[0] / amplitudes]
        for column, design in enumerate(designs):
            radar = Radar(design.antennas, station.ratios, unit_beams(design.hybrid.precoder))
            rng = generator(config.seed, "echoes of a design", link.trial)
            found = radar.likeliest(radar.echoes(sines, amplitudes, rng), sines)
            errors[row, column] = np.rad2deg(np.arcsin(found)) - sweep.targets_deg
            ghosts[row, column] = radar.on_ghosts(sines, found)
    (schemes, values), dims = zip(*settings, strict=True), "trial design echo_snr_db target"
    methods = [COMPENSATED.name if s == "best_compensated" else MAX_RATE.name for s in schemes]
    return xr.Dataset(
        {
            "spectral_efficiency": rate_variable("trial design", rates),
            "angle_error_deg": variable(dims, bounds, "degree", "root of the Cramer-Rao bound"),
            "estimate_error_deg": variable(
                dims, errors, "degree", "estimate less the true angle", nature="draw"
            ),
            "on_ghost": variable(
                dims, ghosts.astype(np.int8), "1", "1 if it is on another lobe", nature="draw"
            ),
        },
        {
            **coordinates(trial=trials.scenes.trial),
            "design": variable("design", np.arange(len(settings)), "1", "scheme and setting"),
            "scheme": variable("design", schemes, "1", "selection and beamforming scheme"),
            "method": variable("design", methods, "1", "design method"),
            "conditioning": conditioning_variable("design", [d.conditioning for d in designs]),
            "setting": variable("design", values, "1", "trade-off, or ceiling in degrees"),
            "echo_snr_db": variable("echo_snr_db", sweep.echo_snr_db, "dB", "echo SNR"),
            "target": variable("target", sweep.targets_deg, "degree", "target direction"),
        },
        system.model_dump(include={"antennas", "selected", "group_size", "snr_db"})
        | {"snapshots": snapshots, "min_target_gain_db": sweep.min_target_gain_db},
    )


def _designs(config: Config, problem: Problem, search: Search) -> Iterator[ConditionedDesign]:
    """Floors that a link cannot reach are lowered to what it can."""
    sweep, station = config.rate_vs_accuracy, problem.downlink.station
    blends = {
        tradeoff: solve_conditioned(
            replace(problem, tradeoff=tradeoff), Scheme(search, COMPENSATED)
        )
        for tradeoff in {*sweep.tradeoff, problem.tradeoff}
    }
    yield from (blends[tradeoff] for tradeoff in sweep.tradeoff)
    start = blends[problem.tradeoff]
    scheme, targets = Scheme(starting_from(start), MAX_RATE), len(station.targets)
    for floor in (0, 10 ** (sweep.min_target_gain_db / 10)):
        floors = GainFloors(np.full(targets, float(floor)))
        for ceiling_deg in sweep.max_angle_error_deg:
            ceilings = AngleCeilings((ceiling_deg,) * targets, problem.echo, len(station.ratios))
            limited = replace(problem, constraints=(ceilings,))
            design, floors = solve_with_floors(limited, floors, scheme)
            yield design
