"""Numbers and lists as a reader expects them."""

from collections.abc import Iterable


def shown(value: float | str | None, style: str) -> str:
    """A claim's value as a reader expects it."""
    if value is None or isinstance(value, str):
        return value or ""
    if style == "percent":
        near_whole = 0.995 < value < 1 or 5e-5 < abs(value) < 0.01
        return f"{100 * value:z.{2 if near_whole else 1}f}%"
    if style == "count":
        return (
            f"{value:,.0f}" if value < 1e6 else f"{value:.3g}".replace("e+0", "e").replace("+", "")
        )
    if style == "times":
        return f"{value:.3g}x" if value < 1000 else f"{value:.0f}x"
    return f"{value:.2g}" if abs(value) >= 5e-5 else "0"


def size_and_sign(value: float, above: str, below: str, style: str = "percent") -> str:
    """The value without its sign, and the word for that sign."""
    return f"{shown(abs(value), style)} {below if value < 0 else above}"


def listed(items: Iterable[str]) -> str:
    """The items with commas between them, and "and" before the last."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
