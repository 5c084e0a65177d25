"""Antenna selection and hybrid beamforming under beam squint."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from squintless._errors import SquintlessError, SquintlessWarning

__all__ = [
    "Link",
    "SquintlessError",
    "SquintlessWarning",
    "compare",
    "design",
    "load",
    "merge",
    "plot",
    "precoder",
    "save",
    "simulate",
]

if TYPE_CHECKING:
    from squintless._tool.api import compare, design, load, merge, plot, precoder, save, simulate
    from squintless._tool.own_schemes import Link

    __version__: str
else:
    # The functions load on first use, so that `squintless --help` imports no numerics.
    def __getattr__(name):
        if name == "__version__":
            from importlib.metadata import version

            return version("squintless")
        if name in __all__:
            return getattr(
                _import_module(f"squintless._tool.{'own_schemes' if name == 'Link' else 'api'}"),
                name,
            )
        if name in ("beamforming", "channel", "selection"):
            return _import_module(f"squintless.{name}")
        raise AttributeError(f"module 'squintless' has no attribute '{name}'")

    def __dir__():
        return [*__all__, "__version__"]
