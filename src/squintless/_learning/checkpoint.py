"""Training state on disk, valid only for the run that wrote it."""

import hashlib
import json
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from squintless._errors import SquintlessError
from squintless._io.atomic import atomic

FORMAT_VERSION = 1
_SKETCH_DECIMALS = 4
_SKETCH_BLOCK = 1 << 18


def sketch(values: NDArray[Any]) -> list[float]:
    """A few random projections, rounded: other data changes them, and last-bit rounding not."""
    flat = np.ascontiguousarray(values).reshape(-1)
    flat = flat.view(flat.real.dtype)
    rng = np.random.default_rng(0)
    total = np.zeros(3)
    for start in range(0, len(flat), _SKETCH_BLOCK):
        block = flat[start : start + _SKETCH_BLOCK].astype(np.float64)
        total += rng.uniform(-1, 1, (len(total), len(block))) @ block
    return [round(float(value), _SKETCH_DECIMALS) + 0.0 for value in total / np.sqrt(len(flat))]


def fingerprint(*parts: Any) -> str:
    """A hash of JSON values and arrays. Integer arrays count exactly, others by `sketch`."""

    def plain(array: NDArray[Any]) -> Any:
        return [array.shape, array.tolist() if array.dtype.kind in "biu" else sketch(array)]

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=plain).encode()).hexdigest()


def save(path: Path, state: dict[str, Any]) -> None:
    """Write tensors and plain values atomically, as the same bytes every time."""
    # Given a path, torch would store the temporary file's name.
    with atomic(path) as partial, partial.open("wb") as stream:
        torch.save({"format_version": FORMAT_VERSION, **state}, stream)


def load(path: Path) -> dict[str, Any]:
    """Read what `save` wrote, without running any code from the file."""
    try:
        state = torch.load(path, map_location="cpu", weights_only=True)
    except (OSError, RuntimeError, EOFError, LookupError, ValueError, pickle.PickleError) as error:
        raise SquintlessError(
            f"Cannot read {path} as weights. Delete it and train again."
        ) from error
    if not isinstance(state, dict) or state.get("format_version") != FORMAT_VERSION:
        raise SquintlessError(
            f"{path} is not of format_version {FORMAT_VERSION}. Delete it and train again."
        )
    return state


@dataclass(frozen=True)
class Checkpoint:
    """A file, and the fingerprint of everything that determines the run that may use it."""

    path: Path
    fingerprint: str

    def resume(self) -> dict[str, Any] | None:
        """The last saved state; None if there is none, or it is damaged or another run's."""
        try:
            state = load(self.path)
        except SquintlessError:
            return None
        return state if state.get("fingerprint") == self.fingerprint else None

    def save(self, state: dict[str, Any]) -> None:
        """Replace the saved state."""
        save(self.path, {"fingerprint": self.fingerprint, **state})
