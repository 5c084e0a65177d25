"""The sequential search: peak memory against the number of blocks."""

import gc
import tracemalloc

import xarray as xr

from squintless._beamforming.precoder import Solver
from squintless._channel.scenes import draw_scenes
from squintless._config.schema import Config
from squintless._experiments.links import Setting, Trials
from squintless._experiments.populations import scene_model
from squintless._io.netcdf import variable
from squintless._selection.codebook import Codebook
from squintless._selection.search import Enumeration, best_subarrays

#: With this many times the most blocks, a block's share of the peak is too small to show.
_FAR_MORE = 100
#: The interpreter now and then grows a table of its own, so the least of these peaks counts.
_REPEATS = 2


def run(config: Config) -> xr.Dataset:
    """``peak_bytes(blocks)`` of one ungrouped search, and the ``antenna`` that it picks.

    The search scores every candidate, as the paper's does. ``fixed_bytes`` is the peak with far
    more blocks, which is what no splitting saves. Peaks keep two digits, since the interpreter's
    share varies.
    """
    figure, system = config.block_memory, config.system
    trials = Trials(config, draw_scenes(scene_model(config), config.seed, [0]))
    codebook, solver = Codebook(figure.antennas, system.selected), Solver(system.selected)
    setting = Setting(codebook, system.selected, system.streams, system.tradeoff)
    problem = next(trials.links(figure.antennas)).problem(setting).fitting()
    warm_up = Codebook(figure.antennas, 1)
    best_subarrays(problem, warm_up, Solver(1), [system.snr_db], Enumeration())
    peaks, winners = [], []
    for blocks in (*figure.blocks, _FAR_MORE * max(figure.blocks)):
        search = Enumeration(block_size=-(-codebook.size // blocks), prune=False)
        repeats = []
        for _ in range(_REPEATS):
            gc.collect()
            tracemalloc.start()
            (winner,) = best_subarrays(problem, codebook, solver, [system.snr_db], search)
            repeats.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        winners.append(winner)
        peaks.append(float(f"{min(repeats):.2g}"))
    return xr.Dataset(
        {
            "peak_bytes": variable("blocks", peaks[:-1], "byte", "peak memory of the search"),
            "fixed_bytes": variable("", peaks[-1], "byte", "peak memory with negligible blocks"),
            "antenna": variable("blocks element", winners[:-1], "1", "chosen antenna, from 0"),
        },
        {"blocks": variable("blocks", figure.blocks, "1", "blocks, B")},
        {"candidates": codebook.size},
    )
