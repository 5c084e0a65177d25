"""What a user may ask of a design. The command line imports this before anything heavy."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Layout = Literal["sionna", "deepmimo", "quadriga", "matlab"]
Normalize = Literal["link", "dataset", "none"]
AntennaOrder = Literal["rows", "columns", "columns-up"]
PolarizationOrder = Literal["blocks", "alternating"]
DesignMethod = Literal[
    "compensated", "printed", "max-rate", "omp", "pe-altmin", "zero-forcing", "delay-phase"
]
ObjectiveName = Literal["sum", "max-min", "proportional"]
EchoArray = Literal["selected", "all"]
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


@dataclass(frozen=True, kw_only=True)
class ArrayOptions:
    """The transmit array, not yet checked. None asks for the default."""

    array: str | Sequence[int] | None = None
    antenna_order: AntennaOrder | None = None
    spacing: float | None = None
    positions: str | PathLike[str] | None = None
    polarizations: int | None = None
    polarization_order: PolarizationOrder | None = None
    orientation: "ArrayLike | None" = None
    element: str | PathLike[str] | None = None

    @property
    def places_ports(self) -> bool:
        """Whether it says where the ports are, beyond how the array is turned and radiates."""
        apart = ("orientation", "element")
        return any(value is not None for name, value in vars(self).items() if name not in apart)


def element_named(element: object) -> str | None:
    """``iso`` or ``tr38901``, if that is what an option spells. Anything else is a file."""
    spelled = re.sub(r"[ ._-]", "", element.lower()) if isinstance(element, str) else ""
    return _ELEMENT_SPELLINGS.get(spelled)


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """The users, the constraints and the wiring, not yet checked. None asks for the default."""

    users: int = 1
    user_weights: "ArrayLike | None" = None
    objective: ObjectiveName = "sum"
    min_user_rate: "ArrayLike | None" = None
    min_target_gain_db: "ArrayLike | None" = None
    max_angle_error_deg: "ArrayLike | None" = None
    every_subcarrier: bool = False
    echo_snr_db: float = 0.0
    snapshots: int = 256
    echo_array: EchoArray = "selected"
    avoid: "str | Sequence[Any] | None" = None
    avoid_gain_db: float | None = None
    max_sidelobe_db: float | None = None
    connection: Connection = "full"
    phase_bits: int | None = None
    delay_lines: int = 0
    max_delay_ps: float | None = None
    delay_step_ps: float | None = None


@dataclass(frozen=True, kw_only=True)
class Options(ProblemOptions):
    """The options of a design, not yet checked. None asks for the default."""

    select: int
    group_size: int
    rf_chains: int | None
    streams: int | None
    targets: "ArrayLike | None"
    tradeoff: float | None
    snr_db: float
    estimation_error_db: float | None
    assumed_error_db: float | None
    denoise: int | None
    ambiguity: bool | None
    normalize: Normalize
    array: ArrayOptions
    method: Function | None
    search: Function | None
    model: str | PathLike[str] | None
    seed: int
    threads: int | None
    force: bool
