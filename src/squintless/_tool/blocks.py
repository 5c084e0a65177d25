"""What the public building blocks share: checks of their plain arrays, and the posed problem."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from squintless._arrays import Index
from squintless._beamforming.precoder import Solver
from squintless._beamforming.problem import Problem, communication_beams, receive_modes
from squintless._errors import SquintlessError
from squintless._selection.codebook import Codebook
from squintless._tool import checks


def array(
    name: str, values: ArrayLike, axes: str, dtype: Any = complex, **sizes: int
) -> NDArray[Any]:
    """``values`` with these axes, finite, and of the given sizes along some of them."""
    found, names = np.asarray(values, dtype), axes.split()
    if found.ndim != len(names) or any(found.shape[names.index(k)] != n for k, n in sizes.items()):
        wanted = ", ".join(f"{axis}={sizes[axis]}" if axis in sizes else axis for axis in names)
        raise SquintlessError(f"{name} has the shape {found.shape}, and must be ({wanted}).")
    if not np.isfinite(found).all():
        raise SquintlessError(f"{name} has NaN or infinity.")
    return found


def codebook(antennas: int, select: int, group_size: int) -> Codebook:
    """The candidates, from checked sizes."""
    sizes = {"antennas": antennas, "select": select, "group_size": group_size}
    return Codebook(*(checks.whole(name, size) for name, size in sizes.items()))


def subarray(antennas: ArrayLike, of: int) -> Annotated[Index, "element"]:
    """Distinct antennas of an array of this size, in the order given."""
    given = np.asarray(antennas)
    whole = given.ndim == 1 and given.dtype.kind in "iu" and 0 < len(given) == len({*given})
    if not whole or given.min() < 0 or given.max() >= of:
        raise SquintlessError(f"antennas must list distinct whole numbers from 0 to {of - 1}.")
    return given.astype(np.int64)


def problem(
    channel: ArrayLike, sensing: ArrayLike | None, streams: int, tradeoff: float
) -> Problem:
    """The problem of ``compensated``. Without targets, the trade-off is 1."""
    values = array("channel", channel, "subcarrier rx tx")
    subcarriers, _, antennas = values.shape
    sensing = np.empty((subcarriers, antennas, 0)) if sensing is None else sensing
    beams = array("sensing", sensing, "subcarrier tx target", subcarrier=subcarriers, tx=antennas)
    if not np.allclose(np.linalg.norm(beams, axis=1), 1, atol=1e-5):
        raise SquintlessError(
            "sensing must hold unit-norm beams of the whole array, as steering gives."
        )
    modes, share = receive_modes(values), checks.number("tradeoff", tradeoff, 0, 1)
    communication = communication_beams(modes, checks.whole("streams", streams))
    return Problem(modes, communication, beams, np.ones(subcarriers), share if beams.size else 1.0)


def solver(rf_chains: int, streams: int, elements: int, seed: int) -> Solver:
    """There are from ``streams`` to ``elements`` RF chains."""
    chains = checks.whole("rf_chains", rf_chains, streams, elements)
    return Solver(chains, checks.whole("seed", seed, 0, checks.MAX_SEED))
