"""Named arrays on their way to a file or to xarray.

The commands work on these, since importing xarray would be a third of a short run.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Field:
    """An array with its dimension names and attributes."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: Mapping[str, Any]


def field(dims: str | Sequence[str], values: ArrayLike, units: str, long_name: str) -> Field:
    """A field with its ``units`` and ``long_name``. ``dims`` may be "a b"."""
    names = tuple(dims.split() if isinstance(dims, str) else dims)
    return Field(names, np.asarray(values), {"units": units, "long_name": long_name})


@dataclass(frozen=True)
class Record:
    """The contents of a Dataset. Indexing by name gives an array."""

    variables: dict[str, Field]
    coordinates: dict[str, Field]
    attrs: dict[str, Any]

    @property
    def fields(self) -> dict[str, Field]:
        """The coordinates, then the variables."""
        return self.coordinates | self.variables

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each dimension."""
        pairs = (zip(f.dims, f.values.shape, strict=True) for f in self.fields.values())
        return {dim: size for pair in pairs for dim, size in pair}

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.fields[name].values

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def to_xarray(self) -> "xr.Dataset":
        """The same arrays, not copied, as a Dataset."""
        import xarray as xr

        variables, coordinates = (
            {name: xr.Variable(f.dims, f.values, f.attrs) for name, f in part.items()}
            for part in (self.variables, self.coordinates)
        )
        return xr.Dataset(variables, coordinates, self.attrs)

    @classmethod
    def from_xarray(cls, dataset: "xr.Dataset") -> Self:
        """The same arrays, not copied, from a Dataset."""
        variables, coordinates = (
            {str(name): Field(tuple(map(str, a.dims)), a.values, a.attrs) for name, a in part}
            for part in (dataset.data_vars.items(), dataset.coords.items())
        )
        return cls(variables, coordinates, dict(dataset.attrs))
