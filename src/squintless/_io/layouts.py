"""Which stored axis is which. Names or options decide, never sizes."""

from collections.abc import Sequence
from dataclasses import dataclass

from squintless._errors import SquintlessError
from squintless._io.text import printable, suggestion

LAYOUTS = {
    "sionna": ("rx", "rx_ant", "tx", "tx_ant", "time", "subcarrier"),
    "deepmimo": ("user", "rx", "tx", "subcarrier"),
    "quadriga": ("rx", "tx", "subcarrier", "snapshot"),
    "matlab": ("rx", "tx", "subcarrier"),
}
_NAMES = {
    "link": "link links user users ue batch time snapshot trial realization realisation sample",
    "subcarrier": "subcarrier subcarriers frequency freq tone",
    "rx": "rx rx_ant rx_antenna receive_antenna",
    "tx": "tx tx_ant tx_antenna transmit_antenna",
    "complex": "complex ri re_im real_imag",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_REMEDY = (
    f"Give --layout {'|'.join(LAYOUTS)}, or name each axis with --axes, "
    "as in --axes link,rx,tx,subcarrier."
)


@dataclass(frozen=True)
class Axes:
    """Each stored axis's name and role: link, subcarrier, rx, tx or complex."""

    names: tuple[str, ...]
    roles: tuple[str, ...]
    origin: str


def resolve_axes(
    label: str,
    shape: tuple[int, ...],
    dims: tuple[str, ...] | None,
    *,
    layout: str | None,
    axes: str | Sequence[str] | None,
    is_complex: bool,
    matlab: bool,
) -> Axes:
    """Name the axes of the array that messages call ``label``."""
    if layout is not None and axes is not None:
        raise SquintlessError("--layout and --axes both name the axes. Give only one of them.")
    pair = not is_complex and shape[-1:] == (2,)
    if layout is not None:
        layout = layout.lower()
        origin = f"--layout {layout}"
        names = _layout_names(label, layout, len(shape), pair)
        names = _fit(label, names, shape, origin, pair, matlab or layout in ("matlab", "quadriga"))
    elif axes is not None:
        origin = "--axes"
        names = _fit(label, _option_names(axes), shape, origin, pair, matlab)
    elif dims is not None and _recognised(dims):
        origin, names = "dimension names", dims
    else:
        named = f" with dimensions ({printable(', '.join(dims))})" if dims else ""
        raise SquintlessError(
            f"{label}{named} does not say which axis is which, and sizes cannot tell. {_REMEDY}"
        )
    roles = _roles(names)
    for role in ("subcarrier", "rx", "tx", "complex"):
        if roles.count(role) > 1:
            raise SquintlessError(f"{label} has two {role} axes, by {origin}. {_REMEDY}")
    if "tx" not in roles:
        raise SquintlessError(f"{label} needs a tx axis, the antennas to select from. {_REMEDY}")
    if "complex" in roles and (is_complex or shape[roles.index("complex")] != 2):
        raise SquintlessError(
            f"The complex axis of {label} must hold two real numbers. Name it otherwise in --axes."
        )
    return Axes(names, roles, origin)


def _roles(names: Sequence[str]) -> tuple[str, ...]:
    """Beside ``rx_ant``, as in Sionna, ``rx`` counts receivers and so folds into links."""
    lower = [name.lower() for name in names]
    devices = {end for end in ("rx", "tx") if any(n != end and _ROLES.get(n) == end for n in lower)}
    return tuple("link" if name in devices else _ROLES.get(name, "link") for name in lower)


def _recognised(dims: tuple[str, ...]) -> bool:
    """An unknown name is a link axis only if it cannot be one of the other three."""
    roles = set(_roles(dims))
    known = all(name.lower() in _ROLES for name in dims)
    return {"subcarrier", "rx", "tx"} <= roles or (known and "tx" in roles)


def _layout_names(label: str, layout: str, stored: int, pair: bool) -> tuple[str, ...]:
    if layout not in LAYOUTS:
        raise SquintlessError(f"Unknown layout '{printable(layout)}'. {_REMEDY}")
    names = LAYOUTS[layout]
    if pair and stored <= len(names):
        raise SquintlessError(
            f"{label} is real and ends in an axis of 2, which may hold real and imaginary parts. "
            f"Give --axes {','.join((*names[: stored - 1], 'complex'))} if it does, or "
            f"--axes {','.join(names[:stored])} if not."
        )
    return ("batch", *names) if layout == "sionna" and stored - pair > len(names) else names


def _option_names(axes: str | Sequence[str]) -> tuple[str, ...]:
    words = axes.replace(",", " ").split() if isinstance(axes, str) else axes
    names = tuple(word.strip().lower() for word in words)
    for name in names:
        if name not in _ROLES:
            raise SquintlessError(
                f"Unknown axis '{printable(name)}' in --axes.{suggestion(name, _ROLES)} "
                "Use link (as often as needed), subcarrier, rx, tx and complex."
            )
    return names


def _fit(
    label: str, names: tuple[str, ...], shape: tuple[int, ...], origin: str, pair: bool, drops: bool
) -> tuple[str, ...]:
    """One name per stored axis, allowing for a trailing pair and for MATLAB's habits."""
    missing = len(names) - len(shape)
    if missing == -1 and pair and "complex" not in names:
        return (*names, "complex")
    if missing == 0 or (missing > 0 and drops and "tx" in _roles(names)[: len(shape)]):
        return names[: len(shape)]
    if missing < 0 and drops and set(shape[len(names) :]) == {1}:
        return (*names, *["link"] * -missing)
    if drops and len(names) == 1 and len(shape) == 2 and shape[0] == 1:
        return ("link", *names)
    raise SquintlessError(
        f"{label} has {len(shape)} axes, but {origin} names {len(names)}: "
        f"({', '.join(names)}). {_REMEDY}"
    )
