"""An array inside a user's file: described from its header, and read only on demand."""

import errno
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from squintless._errors import SquintlessError
from squintless._io.text import printable

#: The most that one array may declare, and the most that a result may take.
MAX_ARRAY_BYTES = 8 << 30
_REAL_NAMES, _IMAGINARY_NAMES = {"r", "re", "real"}, {"i", "im", "imag", "imaginary"}
#: By the system's number: the failures that are not the file's fault.
_HINDRANCES = {
    errno.EAGAIN: "is held open for writing by another program. Close it there, or read a copy.",
    errno.EACCES: "may not be read. Check its permissions, and that no program holds it open.",
    errno.EMFILE: "cannot be opened, since too many files are. Close some, or raise `ulimit -n`.",
    errno.ENOMEM: "does not fit in this process's address space. Raise `ulimit -v`, or split it.",
}

Box = tuple[slice, ...]


@dataclass(frozen=True)
class Stored:
    """One named entry. Its axes are in the order in which the file's writer saw them.

    ``refusal`` says what an entry is when it can never be read.
    """

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Box], NDArray[Any]]
    dims: tuple[str, ...] | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    refusal: str = ""
    #: Whether the first axis counts the cells, or the structs, that each hold one array.
    stacked: bool = False
    #: Whether it is a container that could not be looked into.
    unopened: bool = False
    #: The cells lie in lists, such as each station's users, whose lengths are multiples of this.
    cells_together: int = 0
    #: The axes along which cells differ in size and are padded with zeros, and how, in words.
    padded: tuple[int, ...] = ()
    unevenness: str = ""
    #: Whether it is in memory, so that many small reads cost no more than one large one.
    is_loaded: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize

    @property
    def numeric(self) -> bool:
        """Whether it holds real or complex numbers."""
        return not self.refusal and (self.dtype.kind in "iufc" or bool(_parts(self.dtype)))

    @property
    def is_complex(self) -> bool:
        """Whether each element is a complex number, by its dtype or as a compound."""
        return is_complex(self.dtype)

    def numbers(self, box: Box) -> NDArray[Any]:
        """Part of the array, with a compound type joined into complex numbers."""
        return numbers(self.read(box))

    def whole(self) -> NDArray[Any]:
        """All of the array, likewise."""
        return self.numbers((slice(None),) * len(self.shape))

    def __str__(self) -> str:
        if self.refusal:
            return f"{printable(self.name)} ({printable(self.refusal, 200)})"
        return f"{printable(self.name)} {self.shape}{'' if self.numeric else ' (not numbers)'}"


@dataclass(frozen=True)
class Contents:
    """What a file holds. MATLAB drops trailing axes of size 1, so ``matlab`` allows that."""

    format: str
    arrays: list[Stored]
    attributes: Mapping[str, Any] = field(default_factory=dict)
    matlab: bool = False
    #: The channel, where the other arrays only label it.
    only: Stored | None = None


def in_memory(name: str, values: NDArray[Any]) -> Stored:
    """An entry for an array that is already loaded."""
    return Stored(
        name, values.shape, values.dtype, lambda box: np.asarray(values[box]), is_loaded=True
    )


def refused(name: str, reason: str) -> Stored:
    """An entry that is listed but never read."""
    return Stored(name, (), np.dtype(object), lambda _: np.empty(0), refusal=reason)


def join(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[np.complex128]:
    """Complex numbers from their parts."""
    values = np.empty(real.shape, np.complex128)
    values.real, values.imag = real, imaginary
    return values


def join_last_axis(parts: NDArray[Any]) -> NDArray[np.complex128]:
    """The same from a last axis of 2. If that already lies as complex numbers do, it is a view."""
    if parts.dtype == np.float64 and parts.strides[-1] == parts.itemsize and parts.flags.aligned:
        return parts.view(np.complex128)[..., 0]
    return join(parts[..., 0], parts[..., 1])


def is_complex(dtype: np.dtype[Any]) -> bool:
    """Whether this is a complex type, or a compound of a real and an imaginary field."""
    return dtype.kind == "c" or bool(_parts(dtype))


def numbers(values: NDArray[Any]) -> NDArray[Any]:
    """``values``, with a compound type joined into complex numbers."""
    parts = _parts(values.dtype)
    return join(values[parts[0]], values[parts[1]]) if parts else values


def _parts(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    names = dtype.names or ()
    if len(names) == 2 and all(dtype[name].kind in "iuf" for name in names):
        for real, imaginary in (names, names[::-1]):
            if real.lower() in _REAL_NAMES and imaginary.lower() in _IMAGINARY_NAMES:
                return real, imaginary
    return None


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into one clear error."""
    try:
        yield
    except SquintlessError:
        raise
    except MemoryError as error:
        raise SquintlessError(
            f"{source} does not fit in memory. Save it as .npy, HDF5 or netCDF, which are "
            "read in parts, or split it."
        ) from error
    except Exception as error:  # The libraries raise a dozen unrelated types.
        if isinstance(error, OSError) and error.errno in _HINDRANCES:
            raise SquintlessError(f"{source} {_HINDRANCES[error.errno]}") from error
        if "already open for write" in str(error):  # HDF5's mark in the file, which has no number.
            raise SquintlessError(
                f"{source} is marked as open for writing. Close it in the program that writes it, "
                "or if that has ended, run `h5clear -s` on it."
            ) from error
        raise damaged(source, printable(error, 160)) from error


def damaged(source: object, detail: str) -> SquintlessError:
    """The error for a file that its own header contradicts."""
    return SquintlessError(f"{source} is truncated or damaged ({detail}). Copy or export it again.")
