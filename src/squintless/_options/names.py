"""The names that options may have as values. The command line imports this first."""

import re
from collections.abc import Callable
from typing import Any, Literal

Layout = Literal["sionna", "deepmimo", "quadriga", "matlab"]
SubcarrierOrder = Literal["centred", "fft", "from-carrier"]
Normalize = Literal["link", "dataset", "none"]
AntennaOrder = Literal["rows", "columns", "columns-up"]
PolarizationOrder = Literal["blocks", "alternating"]
DesignMethod = Literal[
    "compensated",
    "printed",
    "uncompensated",
    "max-rate",
    "omp",
    "pe-altmin",
    "zero-forcing",
    "delay-phase",
]
ObjectiveName = Literal["sum", "max-min", "proportional"]
EchoArray = Literal["selected", "all"]
Split = Literal["figures", "training", "validation"]
Connection = Literal["full", "partial"]
SearchName = Literal[
    "exhaustive",
    "screened",
    "certified",
    "swaps",
    "squint-aware",
    "learned",
    "random",
    "norm",
    "contiguous",
    "evenly-spaced",
]
#: One of ours by name, or a user's function: itself, ``FILE.py:NAME`` or ``module:NAME``.
Function = str | Callable[..., Any]
_ELEMENT_SPELLINGS = dict.fromkeys(("iso", "isotropic"), "iso") | dict.fromkeys(
    ("tr38901", "38901", "3gpptr38901"), "tr38901"
)


def element_named(element: object) -> str | None:
    """``iso`` or ``tr38901``, if that is what an option spells. Anything else is a file."""
    spelled = re.sub(r"[ ._-]", "", element.lower()) if isinstance(element, str) else ""
    return _ELEMENT_SPELLINGS.get(spelled)
