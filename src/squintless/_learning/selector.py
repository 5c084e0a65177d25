"""The learned selector once trained: a small dense network in NumPy, and its file."""

import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.lib.npyio import NpzFile

from squintless._arrays import Index
from squintless._beamforming.fitting import FittingProblem
from squintless._beamforming.hybrid import hybrid_rates, is_exact
from squintless._beamforming.precoder import Solver
from squintless._errors import SquintlessError
from squintless._io.atomic import atomic
from squintless._learning.features import Features, feature_count, link_features, standardise
from squintless._selection.codebook import Codebook
from squintless._selection.labels import MOST_CANDIDATES
from squintless._selection.scoring import reference_rates

#: Raise it whenever the features or the layers change their meaning.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Selector:
    """Scores every candidate of one codebook; the best ``shortlist`` are then rated exactly."""

    codebook: Codebook
    shortlist: int
    mean: Annotated[Features, "feature"]
    deviation: Annotated[Features, "feature"]
    weights: tuple[Annotated[Features, "output input"], ...]
    biases: tuple[Annotated[Features, "output"], ...]

    def check(self, codebook: Codebook) -> None:
        """Raise unless this selector was trained for ``codebook``."""
        own = self.codebook
        if codebook == own:
            return
        message = f"The model selects {_describe(own)}, not {_describe(codebook)}. "
        if codebook.antennas == own.antennas:
            message += f"It fits --select {own.selected} --group-size {own.group_size}. "
        if codebook.size > MOST_CANDIDATES:
            message += (
                f"A model can be trained for at most {MOST_CANDIDATES:,} candidates, so choose "
                "larger groups or another --search."
            )
        else:
            sizes = ", ".join(f"{name}: {value}" for name, value in asdict(codebook).items())
            message += (
                "To train one, run: squintless reproduce DIR --scale paper -- train_own_selector "
                f"--config 'own_selector={{{sizes}}}' and pass "
                "--model DIR/results/paper/models/own_selector.npz. Or use another --search."
            )
        raise SquintlessError(message)

    def scores(
        self, features: Annotated[Features, "link feature"]
    ) -> Annotated[Features, "link candidate"]:
        """Each candidate's predicted advantage over the average one."""
        values = standardise(features, self.mean, self.deviation)
        for weight, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            values = values @ weight.T + bias
            values *= (1 + np.tanh(values / 2)) / 2  # SiLU, in a form that cannot overflow
        return np.asarray(values @ self.weights[-1].T + self.biases[-1])

    def rank(self, problem: FittingProblem) -> Annotated[Index, "place"]:
        """The shortlist of candidate numbers, the network's favourite first."""
        features = link_features(
            problem.channel[None],
            problem.weighted_sensing[None],
            problem.ratios,
            self.codebook.group_size,
        )
        return np.argsort(-self.scores(features)[0], kind="stable")[: self.shortlist]

    def select(
        self, problem: FittingProblem, solver: Solver, snr_db: float
    ) -> Annotated[Index, "element"]:
        """The antennas of the shortlisted subarray whose hybrid design has the highest rate."""
        codebook = self.codebook
        self.check(Codebook(problem.channel.shape[-1], codebook.selected, codebook.group_size))
        subarrays = np.array([codebook.subarray(rank) for rank in np.sort(self.rank(problem))])
        if is_exact(problem, codebook.selected, solver):
            rates = reference_rates(problem, subarrays, [snr_db])
        else:
            rates = hybrid_rates(problem, subarrays, solver, [snr_db])
        return np.asarray(subarrays[rates.argmax()])


def _describe(codebook: Codebook) -> str:
    return f"{codebook.selected} of {codebook.antennas} antennas in groups of {codebook.group_size}"


def write_selector(selector: Selector, path: Path) -> None:
    """Write plain arrays to a .npz file, the weights in half precision."""
    codebook = selector.codebook
    arrays: dict[str, Any] = {
        "format_version": np.array(FORMAT_VERSION),
        "codebook": np.array([codebook.antennas, codebook.selected, codebook.group_size]),
        "shortlist": np.array(selector.shortlist),
        "mean": selector.mean,
        "deviation": selector.deviation,
    }
    for layer, (weight, bias) in enumerate(zip(selector.weights, selector.biases, strict=True)):
        arrays |= {f"weight_{layer}": weight.astype(np.float16), f"bias_{layer}": bias}
    with atomic(path) as partial, partial.open("wb") as stream:
        np.savez(stream, **arrays)


def read_selector(path: Path) -> Selector:
    """Load what `write_selector` wrote. Nothing in the file is executed."""
    remedy = "Give a selector's .npz file that the workflow writes."
    try:
        with path.open("rb") as stream, NpzFile(stream, allow_pickle=False) as file:
            version = int(file["format_version"])
            selector = _unpack(file) if version == FORMAT_VERSION else None
    except OSError as error:
        raise SquintlessError(f"Cannot read {path}: {error.strerror or error}. {remedy}") from error
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise SquintlessError(f"{path} is not a selector, or is damaged. {remedy}") from error
    if selector is None:
        raise SquintlessError(
            f"{path} has format_version {version}, and this release reads {FORMAT_VERSION}. "
            "Train the selector again with this release."
        )
    return selector


def _unpack(file: NpzFile) -> Selector:
    codebook = Codebook(*map(int, file["codebook"]))
    layers = range(sum(name.startswith("weight_") for name in file.files))
    mean, deviation = (file[name].astype(np.float32) for name in ("mean", "deviation"))
    weights = tuple(file[f"weight_{layer}"].astype(np.float32) for layer in layers)
    biases = tuple(file[f"bias_{layer}"].astype(np.float32) for layer in layers)
    sizes = [feature_count(codebook.antennas, codebook.group_size), *map(len, biases)]
    shapes = [(sizes[0],)] * 2 + [(sizes[layer + 1], sizes[layer]) for layer in layers]
    shapes += [(size,) for size in sizes[1:]]
    arrays, shortlist = (mean, deviation, *weights, *biases), int(file["shortlist"])
    if [array.shape for array in arrays] != shapes or not layers or sizes[-1] != codebook.size:
        raise ValueError("the layers do not fit together")
    if not all(np.isfinite(array).all() for array in arrays) or min(shortlist, *deviation) <= 0:
        raise ValueError("a value is out of range")
    return Selector(codebook, shortlist, mean, deviation, weights, biases)
