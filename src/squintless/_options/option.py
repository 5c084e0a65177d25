"""What the declaration of an option holds. The command line imports this before anything heavy."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from math import inf
from typing import Any


class Subject(Enum):
    """The headings of the help, in their order."""

    HARDWARE = "Hardware"
    METHOD = "Method and search"
    SCENES = "Scenes and band"
    INPUT = "Input"
    ARRAY = "Array"
    POWER = "Power"
    SENSING = "Sensing"
    ECHOES = "Echoes"
    USERS = "Several users"
    CEILINGS = "Ceilings"
    ESTIMATES = "Estimated channels"
    LONG_RUNS = "Long runs"
    OUTPUT = "Output"
    OTHER = "Other options"


class Stored(Enum):
    """When a result has the option's value as an attribute."""

    ALWAYS = auto()
    UNLESS_DEFAULT = auto()
    WITH_TARGETS = auto()
    NEVER = auto()


@dataclass(frozen=True)
class Number:
    """One within these bounds. With a ``label`` for a plot's axis, ``--vary`` can vary it."""

    low: float = 1
    high: float = inf
    label: str | None = None
    units: str = "1"


class Whole(Number):
    """An integer."""


@dataclass(frozen=True)
class Numbers(Number):
    """Several. With ``per``, there is one for each ``target`` or ``user``, or one for all."""

    per: str | None = None


class Frequency:
    """In hertz, or text such as ``300 GHz``."""


@dataclass(frozen=True)
class Option:
    """The commands, ``--vary``, a study's keys, the attributes and the summary follow from it."""

    subject: Subject
    #: The flag, and perhaps what the help calls its value: ``--group-size G``.
    usage: str
    #: A `Number`, `Frequency`, ``bool`` or a ``Literal`` of names, all of which are checked. Or
    #: ``Path``, ``str`` or, for text that may repeat, ``list``, which have readers of their own.
    kind: Any
    help: str
    _: KW_ONLY
    default: Any = None
    required: bool = False
    stored: Stored = Stored.UNLESS_DEFAULT
    #: The title of its line in the summary, and its words there. ``{}`` is the value, and
    #: ``{:line}`` counts so many lines. ``{name}`` is another attribute.
    summary: tuple[str, str] | None = None
    #: Whether it is also a key of a study's ``channel_file``.
    in_study: bool = False
    #: With this, ``--vary`` can vary a choice. A number has a label of its own.
    label: str | None = None

    @property
    def axis(self) -> tuple[str, str] | None:
        """Its units and label as a dimension, if ``--vary`` can vary it."""
        if isinstance(self.kind, Number) and self.kind.label:
            return self.kind.units, self.kind.label
        return ("1", self.label) if self.label else None

    @property
    def flag(self) -> str:
        """As the commands and the messages spell it."""
        return self.usage.split()[0]

    @property
    def name(self) -> str:
        """As Python and the stored attributes spell it."""
        return keyword(self.flag)


def keyword(flag: str) -> str:
    """``group_size`` for ``--group-size``."""
    return flag.strip(" -").lower().replace("-", "_")
