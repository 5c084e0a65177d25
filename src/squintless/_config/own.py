"""The sections for a user's own work: ``own_schemes`` and ``comparisons``."""

import re
from typing import Annotated, Any, Self, get_args

from pydantic import AliasChoices, BeforeValidator, Field, create_model, model_validator

from squintless._config.base import Count, Section, Sweep
from squintless._errors import SquintlessError
from squintless._io.text import printable
from squintless._io.units import parse_number, split_numbers
from squintless._options.option import Frequency, Number, Numbers, Option, Whole
from squintless._options.table import OPTIONS

#: The sizes that a scheme may be limited in.
SIZES = ("antennas", "selected", "group_size", "rf_chains")
#: The workflow sets these itself.
_NOT_IN_A_STUDY = ("links", "threads")


class OwnScheme(Section):
    scheme: str
    antennas: Sweep[Count] | None = None
    selected: Sweep[Count] | None = None
    group_size: Sweep[Count] | None = None
    rf_chains: Sweep[Count] | None = None
    #: Files that it reads, and that Python does not open itself.
    reads: Sweep[str] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return {"scheme": given} if isinstance(given, str) else given


def _typed(declared: Option) -> tuple[Any, Any]:
    """Numbers may be text, as on the command line. `Options` checks every value."""
    kind, name = declared.kind, declared.name

    def read(value: Any) -> Any:
        if isinstance(value, str) and (isinstance(kind, Numbers) or name == "snr_db"):
            value = split_numbers(value)
        if isinstance(value, list) and isinstance(kind, Number):
            return [*map(read_one, value)]
        return read_one(value)

    def read_one(value: Any) -> Any:
        if isinstance(value, bool) and kind is not bool:
            raise SquintlessError("expected a value, not true or false")
        if isinstance(kind, Number) and isinstance(value, str):
            value = parse_number(value)
        if isinstance(kind, Whole) and isinstance(value, float) and value.is_integer():
            return int(value)
        return value.lower() if isinstance(value, str) and get_args(kind) else value

    names = AliasChoices(name, f"{name}_hz") if kind is Frequency else None
    return Annotated[Any, BeforeValidator(read)], Field(declared.default, validation_alias=names)


def _schemes(given: Any) -> Any:
    listed = given if isinstance(given, list) else [] if given is None else [given]
    if not all(
        isinstance(text, str) for text in (given.values() if isinstance(given, dict) else listed)
    ):
        raise ValueError("write a line `NAME: SEARCH+METHOD` for each scheme")
    return given


def _with_options(section: Any) -> Any:
    more: Any = {n: _typed(o) for n, o in OPTIONS.items() if n not in _NOT_IN_A_STUDY}
    return create_model(section.__name__, __base__=section, __module__=__name__, **more)


@_with_options
class Comparison(Section):
    file: str = Field(validation_alias=AliasChoices("file", "path"))
    scheme: Annotated[Any, BeforeValidator(_schemes)] = Field(
        None, validation_alias=AliasChoices("scheme", "schemes")
    )
    vary: dict[str, Any] | list[str] | str | None = None
    reads: Sweep[str] | None = None
    links_per_job: Count | None = None


class OwnConfig(Section):
    """Their keys are names that the user chose."""

    own_schemes: dict[str, OwnScheme] | None
    comparisons: dict[str, Comparison] | None

    @model_validator(mode="after")
    def _names_suit_files(self) -> Self:
        seen: set[str] = set()
        for name in self.comparisons or ():
            if not re.fullmatch(r"[\w-]{1,100}", name) or name.lower() in seen:
                raise ValueError(
                    f"comparisons: the name '{printable(name)}' becomes a file's. Use letters, "
                    "digits, - and _, and let names differ in more than case"
                )
            seen.add(name.lower())
        return self
