"""Antenna selection and hybrid beamforming under beam squint."""

from typing import TYPE_CHECKING

from squintless._errors import SquintlessError, SquintlessWarning

__all__ = ["SquintlessError", "SquintlessWarning", "design", "load", "plot", "save", "simulate"]

if TYPE_CHECKING:
    from squintless._tool.api import design, load, plot, save, simulate

    __version__: str
else:
    # The functions load on first use, so that `squintless --help` imports no numerics.
    def __getattr__(name):
        if name == "__version__":
            from importlib.metadata import version

            return version("squintless")
        if name in __all__:
            from squintless._tool import api

            return getattr(api, name)
        raise AttributeError(f"module 'squintless' has no attribute '{name}'")

    def __dir__():
        return [*__all__, "__version__"]
