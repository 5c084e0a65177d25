"""The option that a comparison varies, and its values."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from squintless._errors import SquintlessError
from squintless._io.text import printable, suggestion
from squintless._io.units import parse_number, split_numbers
from squintless._options import checks
from squintless._options.names import Options

#: What may be varied: its units, and its name on an axis.
VARIABLE = {
    "select": ("1", "Selected antennas"),
    "group_size": ("1", "Antennas in a group"),
    "rf_chains": ("1", "RF chains"),
    "streams": ("1", "Streams"),
    "users": ("1", "Users"),
    "phase_bits": ("bit", "Phase resolution"),
    "delay_lines": ("1", "Delay lines for each RF chain"),
    "max_delay_ps": ("ps", "Range of the delay lines"),
    "delay_step_ps": ("ps", "Resolution of the delay lines"),
    "snr_db": ("dB", "SNR"),
    "tradeoff": ("1", "Trade-off"),
    "min_user_rate": ("bit/s/Hz", "Floor on each user's rate"),
    "min_target_gain_db": ("dB", "Floor on each target's gain"),
    "max_angle_error_deg": ("degree", "Ceiling on each target's angle error"),
    "avoid_gain_db": ("dB", "Ceiling in the quiet sectors"),
    "max_sidelobe_db": ("dB", "Limit on the sidelobes"),
    "estimation_error_db": ("dB", "Estimation error"),
    "assumed_error_db": ("dB", "Assumed estimation error"),
    "denoise": ("1", "Modes kept of the estimate"),
    "echo_snr_db": ("dB", "Echo SNR"),
    "snapshots": ("1", "Snapshots"),
    "seed": ("1", "Seed"),
}
_T = TypeVar("_T")
_FORM = "Write --vary OPTION=A,B, as in --vary rf-chains=2,4,8."


@dataclass(frozen=True)
class Sweep:
    """A keyword and its values, in the order given."""

    name: str
    values: tuple[Any, ...]

    def at(self, options: Options, value: Any) -> Options:
        """With this value in place of the option's own."""
        if self.name == "delay_lines" and not value:
            options = replace(options, max_delay_ps=None, delay_step_ps=None)
        return replace(options, **{self.name: value})

    def each(self, settle: Callable[[Any], _T]) -> dict[Any, _T]:
        """By value. An error names its value, unless all values give that same error."""
        settled, errors = {}, {}
        for value in self.values:
            try:
                settled[value] = settle(value)
            except SquintlessError as error:
                errors[value] = error
        for value, first in errors.items():
            general = not settled and len(set(map(str, errors.values()))) == 1
            with nullcontext() if general else self.naming(value):
                raise first
        return settled

    @contextmanager
    def naming(self, value: Any) -> Iterator[None]:
        """Put the value before the message of an error."""
        try:
            yield
        except SquintlessError as error:
            raise SquintlessError(
                f"At {_option(self.name)} {value:g} of --vary: {error}"
            ) from error


class _NoSweep(Sweep):
    """One point, at the options as they are."""

    def at(self, options: Options, value: Any) -> Options:
        return options

    @contextmanager
    def naming(self, value: Any) -> Iterator[None]:
        yield


NO_SWEEP = _NoSweep("", (None,))


def _option(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def read_sweep(given: Any) -> Sweep:
    """From ``OPTION=A,B``, alone or in a list, or from ``{keyword: values}``."""
    if given is None or (not isinstance(given, str) and not len(given)):
        return NO_SWEEP
    if isinstance(given, tuple) and len(given) == 2 and not isinstance(given[1], str):
        given = dict([given])
    items = (
        [given]
        if isinstance(given, str)
        else [*given.items()]
        if isinstance(given, Mapping)
        else given
    )
    if len(items) > 1:
        raise SquintlessError(
            "--vary takes one option. Beside it, --snr-db may list several values."
        )
    name, values = items[0].partition("=")[::2] if isinstance(items[0], str) else items[0]
    name = str(name).strip(" -").lower().replace("-", "_")
    if name not in VARIABLE:
        known = [_option(keyword)[2:] for keyword in VARIABLE]
        raise SquintlessError(
            f"--vary cannot vary '{printable(name)}'.{suggestion(_option(name)[2:], known)} Choose "
            f"from {', '.join(known)}. {_FORM}"
        )
    if isinstance(values, str):
        try:
            values = [parse_number(item) for item in split_numbers(values)]
        except SquintlessError as error:
            raise SquintlessError(f"--vary: {error} {_FORM}") from None
    numbers = checks.numbers("--vary", values, -1e15, 1e15)
    if not numbers or len(set(numbers)) < len(numbers):
        raise SquintlessError(f"Give --vary one value or more, which all differ. {_FORM}")
    counts = VARIABLE[name][0] in ("1", "bit") and name != "tradeoff"
    return Sweep(name, tuple(int(n) if counts and n == np.floor(n) else n for n in numbers))
