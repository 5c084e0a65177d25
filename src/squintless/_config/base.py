"""What every section of the configuration shares."""

from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from squintless._io.units import parse_frequency, parse_number

Item = TypeVar("Item")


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


def check_subarrays(
    antennas: tuple[str, Iterable[int]],
    selected: tuple[str, Iterable[int]],
    group_size: tuple[str, Iterable[int]],
) -> None:
    """Raise unless every combination can be formed. Each argument is a key and its values."""
    for key, values in (selected, antennas):
        for count in values:
            for group in group_size[1]:
                if count % group:
                    raise ValueError(
                        f"{key} ({count}) must be a multiple of {group_size[0]} ({group})"
                    )
    check_at_most((selected[0], max(selected[1])), (antennas[0], min(antennas[1])))


def check_at_most(small: tuple[str, float], large: tuple[str, float]) -> None:
    """Raise if the first key's value exceeds the second's."""
    if small[1] > large[1]:
        raise ValueError(f"{small[0]} ({small[1]:g}) must not exceed {large[0]} ({large[1]:g})")
