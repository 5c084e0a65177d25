"""One scene's beampattern across the band: what squint does, and what undoes it."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.hardware import Hardware
from squintless._beamforming.measures import beampattern
from squintless._channel.geometry import far_targets, half_wave_line
from squintless._channel.scenes import draw_scenes, scene_channel
from squintless._config.schema import Config
from squintless._design.constraints import SidelobeLimit
from squintless._design.downlink import Downlink, Station
from squintless._design.evaluate import evaluate
from squintless._design.methods import COMPENSATED, MAX_RATE
from squintless._design.problem import Problem
from squintless._design.searches import SEARCHES, fixed, starting_from
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import solve_conditioned
from squintless._experiments.coordinates import conditioning_variable, coordinates, rate_variable
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable
from squintless._selection.codebook import Codebook

SCHEMES = ("uncompensated", "compensated", "sidelobe_limit")
_ANGLES_DEG = np.linspace(-90, 90, 721)


def run(config: Config) -> xr.Dataset:
    """``gain(scheme, place, angle_deg)``, with each design's rate, sidelobe level and gains.

    The directions are the configured ones, and the trial gives the paths their gains and delays.
    The first two designs share the best compensated subarray, and every antenna has an RF chain.
    The third is max-rate's under the limit, with the compensated gains as its floors.
    """
    setting, system, model = config.beampattern, config.system, scene_model(config)
    model = replace(model, paths=len(setting.paths_deg))
    scene, ratios = draw_scenes(model, config.seed, [setting.trial])[0], model.band.ratios
    scene = replace(scene, departure_deg=np.array(setting.paths_deg))
    targets_deg, snr_db = np.array(setting.targets_deg), system.snr_db
    codebook = Codebook(setting.antennas, setting.selected, setting.group_size)
    channel, flat = (scene_channel(model, scene, setting.antennas, squint=s) for s in (True, False))
    station = Station(half_wave_line(setting.antennas), ratios, far_targets(targets_deg))
    downlink = Downlink(station, channel, min(system.streams, setting.selected))
    aware = Problem(downlink, codebook, Hardware(setting.selected), snr_db, system.tradeoff)
    unaware = replace(aware, downlink=replace(downlink, station=station.at_carrier(), channel=flat))
    limited = replace(aware, constraints=(SidelobeLimit(setting.max_sidelobe_db),))
    best = solve_conditioned(aware, Scheme(SEARCHES["exhaustive"], COMPENSATED))
    designs = [
        solve_conditioned(unaware, Scheme(fixed(best.antennas), COMPENSATED)),
        best,
        solve_conditioned(limited, Scheme(starting_from(best), MAX_RATE)),
    ]
    measures = evaluate(designs, [limited] * len(designs))
    places = [0, len(ratios) // 2, len(ratios) - 1]
    patterns = (
        beampattern(precoder, station.geometry[antennas], far_targets(_ANGLES_DEG), ratios)
        for antennas, precoder in zip(measures.subarrays, measures.precoders, strict=True)
    )
    gains = [[*pattern[places], pattern.mean(axis=0)] for pattern in patterns]
    rates, levels, lit = measures.rate(), measures.peak_sidelobe_db(), measures.target_gains()
    return xr.Dataset(
        {
            "gain": variable(
                "scheme place angle_deg", gains, "1", "gain over an isotropic radiator"
            ),
            "spectral_efficiency": rate_variable("scheme", rates),
            "peak_sidelobe_db": variable("scheme", levels, "dB", "peak sidelobe level"),
            "target_gain": variable("scheme target", lit, "1", "gain toward the target, linear"),
        },
        {
            **coordinates(scheme=SCHEMES),
            "conditioning": conditioning_variable("scheme", [d.conditioning for d in designs]),
            "place": variable("place", ["lowest", "centre", "highest", "mean"], "1", "subcarrier"),
            "angle_deg": variable("angle_deg", _ANGLES_DEG, "degree", "direction from broadside"),
            "target": variable("target", targets_deg, "degree", "target direction"),
            "path": variable(
                "path", setting.paths_deg, "degree", "direction of a path to the user"
            ),
        },
        setting.model_dump(exclude={"paths_deg", "targets_deg"})
        | {"snr_db": snr_db, "frequencies_hz": model.band.frequencies_hz[places]},
    )
