"""One scene's beampattern across the band: what squint does, and what undoes it."""

from dataclasses import replace

import numpy as np
import xarray as xr

from squintless._beamforming.hybrid import design_hybrid
from squintless._beamforming.limits import Limits
from squintless._beamforming.measures import beampattern, spectral_efficiency, target_gain
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import pose
from squintless._channel.scenes import draw_scenes, scene_channel
from squintless._config.schema import Config
from squintless._experiments.coordinates import coordinates, rate_variable, unstable
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable
from squintless._selection.codebook import Codebook
from squintless._selection.max_rate import design_max_rate
from squintless._selection.search import Search, best_subarrays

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
    streams, solver = min(system.streams, setting.selected), Solver(setting.selected)
    aware = pose(channel, ratios, targets_deg, streams=streams, tradeoff=system.tradeoff)
    unaware = pose(
        flat, ratios, targets_deg, streams=streams, tradeoff=system.tradeoff, method="uncompensated"
    )
    (best,) = best_subarrays(aware, codebook, solver, [snr_db], Search())
    designs = [(best, design_hybrid(problem, best, solver)) for problem in (unaware, aware)]
    limits = Limits.on_sidelobes(aware, targets_deg, setting.max_sidelobe_db)
    designs += [design_max_rate(aware, codebook, *designs[1], solver, snr_db, limits=limits)]
    assert limits.lobes is not None
    places = [0, len(ratios) // 2, len(ratios) - 1]
    gains, rates, levels, lit = [], [], [], []
    for antennas, precoder in ((q, hybrid.precoder) for q, hybrid in designs):
        pattern = beampattern(precoder, antennas, _ANGLES_DEG, ratios)
        gains.append([*pattern[places], pattern.mean(axis=0)])
        rates.append(spectral_efficiency(channel[..., antennas], precoder, snr_db))
        levels.append(limits.lobes.peaks(precoder, antennas).level_db)
        lit.append(target_gain(precoder, antennas, targets_deg, ratios))
    data = xr.Dataset(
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
    return unstable(data, 0.02, scheme="sidelobe_limit")
