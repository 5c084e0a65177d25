"""The cost of one iteration of the analog step, as each of its four sizes grows."""

from functools import partial

import numpy as np
import xarray as xr

from squintless._beamforming.alternation import conjugate_gradient
from squintless._beamforming.precoder import Solver
from squintless._config.schema import Config
from squintless._experiments.operations import count_operations
from squintless._io.netcdf import variable
from squintless._random import complex_normal, generator


def _operations(seed: int, selected: int, rf_chains: int, subcarriers: int, streams: int) -> int:
    """The first iteration of Algorithm 1 on a random target, with its line search."""
    target = complex_normal(generator(seed, "complexity"), (subcarriers, selected, streams))
    analog = Solver(rf_chains, seed=seed).start(selected)
    baseband = np.linalg.pinv(analog) @ target
    return count_operations(partial(conjugate_gradient, steps=1), analog, baseband, target)


def run(config: Config) -> xr.Dataset:
    """``operations(grown, factor)``: one size is multiplied by the factor, and the others stay."""
    sizes, factors = config.complexity.sizes.model_dump(), sorted(config.complexity.factors)
    counts = [
        [_operations(config.seed, **sizes | {name: size * factor}) for factor in factors]
        for name, size in sizes.items()
    ]
    return xr.Dataset(
        {"operations": variable("grown factor", counts, "1", "complex operations of an iteration")},
        {
            "grown": variable("grown", list(sizes), "1", "size that is multiplied"),
            "factor": variable("factor", factors, "1", "multiple of the configured size"),
        },
    )
