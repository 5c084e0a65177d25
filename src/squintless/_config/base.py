"""What every section of the configuration shares."""

from collections.abc import Iterable
from itertools import product
from math import comb
from operator import attrgetter
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from squintless._io.units import parse_frequency, parse_number

Item = TypeVar("Item")

#: The sections that define a link and how it is designed for.
LINK_KEYS = ("scene", "sensing", "system", "solver", "search")
_FEWEST_TRIALS = 6
_SIZES = "antennas", "selected", "group_size"


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return parse_number(value) if isinstance(value, str) else value


def _frequency(value: Any) -> Any:
    return parse_frequency(value) if isinstance(value, str) else _number(value)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: tuple[Item, ...]) -> tuple[Item, ...]:
    if len(set(values)) < len(values):
        raise ValueError("lists a value twice")
    return values


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_number), Field(ge=0)]
Count = Annotated[int, BeforeValidator(_number), Field(ge=1)]
Frequency = Annotated[float, BeforeValidator(_frequency), Field(ge=0)]
#: The values of a figure's axis. A lone value counts as a list of one.
Sweep = Annotated[
    tuple[Item, ...], BeforeValidator(_listed), Field(min_length=1), AfterValidator(_distinct)
]


class Section(BaseModel):
    """Rejects unknown keys. Defaults live in config/, never in the schema."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class System(Section):
    antennas: Count
    selected: Count
    group_size: Count
    rf_chains: Count
    streams: Count
    tradeoff: Share
    snr_db: Number


class Figure(Section):
    """A section that declares a figure of the same name.

    ``_experiments.<name>.run`` computes its data, and ``_report.figures.<name>.draw`` plots it.
    """

    #: The sections that the experiment is given, beside this one and ``seed``.
    reads: ClassVar[tuple[str, ...]] = LINK_KEYS
    #: Whether ``run`` also takes trials. Its result then has a leading dimension ``trial``, and
    #: each trial's values depend on that trial alone.
    per_trial: ClassVar[bool] = True
    #: Whether it applies to a user's own channel file.
    own_channels: ClassVar[bool] = False
    #: Whether it goes through every subarray, of its own sizes where it has any.
    enumerates: ClassVar[bool] = True
    #: The share of the study's trials that it takes. A slow figure with paired results needs few.
    trial_share: ClassVar[float] = 1.0

    @classmethod
    def trial_count(cls, of_the_study: int) -> int:
        """Its share, though a small study keeps enough for an interval."""
        return max(int(cls.trial_share * of_the_study), min(of_the_study, _FEWEST_TRIALS))

    def candidates(self, system: System) -> int:
        """The most subarrays that one of its searches goes through."""
        own = {key: _listed(value) for key, value in self if key in _SIZES}
        return most_candidates(system, **own) if self.enumerates else 0


def most_candidates(system: System, **swept: Iterable[int]) -> int:
    """The size of the largest codebook, as ``swept`` replaces the system's sizes."""
    sizes = product(*(swept.get(key, [getattr(system, key)]) for key in _SIZES))
    return max(comb(n // g, k // g) for n, k, g in sizes)


def _values(config: Section, key: str) -> Any:
    return _listed(attrgetter(key)(config))


def check_subarrays(config: Section, antennas: str, selected: str, group_size: str) -> None:
    """Raise unless every combination of the values of these dotted keys can be formed."""
    for key in (selected, antennas):
        for count, group in product(_values(config, key), _values(config, group_size)):
            if count % group:
                raise ValueError(f"{key} ({count}) must be a multiple of {group_size} ({group})")
    check_keys(config, selected, antennas)


def check_keys(config: Section, small: str, large: str) -> None:
    """Raise if a value of the first dotted key exceeds one of the second."""
    check_at_most((small, max(_values(config, small))), (large, min(_values(config, large))))


def check_at_most(small: tuple[str, float], large: tuple[str, float]) -> None:
    """Raise if the first key's value exceeds the second's."""
    if small[1] > large[1]:
        raise ValueError(f"{small[0]} ({small[1]:g}) must not exceed {large[0]} ({large[1]:g})")
