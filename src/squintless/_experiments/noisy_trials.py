"""The noisy test inputs that every selector shares, and how a choice is scored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import xarray as xr

from squintless._arrays import Index, Real
from squintless._beamforming.fitting import FittingProblem, pose
from squintless._config.schema import Config
from squintless._experiments.coordinates import rate_variable
from squintless._experiments.learning_scenes import Case, system_codebook
from squintless._io.netcdf import variable
from squintless._learning.samples import Single, corrupt
from squintless._random import generator
from squintless._selection.scoring import candidate_rates

#: Rates this close, relatively, are a tie.
_TIE = 1e-10


@dataclass(frozen=True)
class NoisyTrial:
    """One link's input (38) at several SNRs, and the draws that belong to the trial."""

    case: Case
    inputs: Annotated[Single, "snr subcarrier antenna column"]
    #: The subcarrier given to every selector that takes only one.
    subcarrier: int
    random_candidate: int

    @property
    def bands(self) -> dict[str, slice]:
        """The subcarriers behind each kind of input."""
        one = slice(self.subcarrier, self.subcarrier + 1)
        return {"one_subcarrier": one, "all_subcarriers": slice(None)}

    def problem(self, config: Config, snr_index: int, band: str) -> FittingProblem:
        """The design problem of one who takes the noisy input for the truth.

        The channel gets its true mean power back, so only the noise can mislead a search.
        """
        case, subcarriers = self.case, self.bands[band]
        _, receive, antennas = case.channel.shape
        noisy = self.inputs[snr_index, subcarriers].astype(np.complex128)
        posed = pose(
            noisy[..., :receive].mT * np.sqrt(np.mean(np.abs(case.channel) ** 2)),
            case.ratios[subcarriers],
            np.zeros_like(case.targets_deg),
            streams=config.system.streams,
            tradeoff=config.system.tradeoff,
        )
        return replace(posed, sensing=noisy[..., receive:] / np.sqrt(antennas))


def noisy_trial(
    config: Config, case: Case, split: str, trial: int, snr_db: Sequence[float]
) -> NoisyTrial:
    """One draw of noise, scaled to each SNR, so that points on a curve are paired too."""
    clean = case.observe()
    inputs = [
        corrupt(clean, snr, generator(config.seed, f"test noise/{split}", trial)) for snr in snr_db
    ]
    rng = generator(config.seed, f"test draws/{split}", trial)
    subcarrier, candidate = rng.integers([len(clean), system_codebook(config).size])
    return NoisyTrial(case, np.array(inputs), int(subcarrier), int(candidate))


def believed_rates(config: Config, problem: FittingProblem) -> Annotated[Real, "candidate"]:
    """The rates that a search on this problem compares."""
    return candidate_rates(problem, system_codebook(config), [config.system.snr_db])[:, 0]


def score_choices(
    dims: str,
    chosen: Annotated[Index, "trial ..."],
    rates: Annotated[Real, "trial ... candidate"],
    tolerance: float = 0.0,
) -> dict[str, xr.Variable]:
    """The chosen subarrays' true rates. The beamformer is designed on the true channel."""
    rate = np.take_along_axis(rates, chosen[..., None], axis=-1)[..., 0]
    ratio = rate / rates.max(axis=-1)
    correct = (ratio >= 1 - tolerance - _TIE).astype(np.int8)
    return {
        "spectral_efficiency": rate_variable(dims, rate.astype(np.float32)),
        "rate_ratio": variable(
            dims, ratio.astype(np.float32), "1", "rate of the chosen subarray over the best's"
        ),
        "correct": variable(dims, correct, "1", "1 if the best, within the label tolerance"),
    }


def input_coordinate(inputs: Mapping[str, str]) -> xr.Variable:
    """What each selector is given."""
    return variable("selector", list(inputs.values()), "1", "what the selector is given")
