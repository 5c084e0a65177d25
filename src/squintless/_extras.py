"""The optional dependencies, and a clear message when one is missing."""

from importlib.util import find_spec

from squintless._errors import SquintlessError

_MODULES = {
    "workflow": ("snakemake", "torch", "pydantic", "yaml", "jinja2", "filelock", "typst"),
    "data": ("dvc",),
}


def require(extra: str, purpose: str) -> None:
    """Raise unless the extra is installed."""
    missing = [module for module in _MODULES[extra] if find_spec(module) is None]
    if missing:
        raise SquintlessError(
            f"{purpose} needs the '{extra}' extra, as {missing[0]} is not installed. In a "
            f'checkout run `pip install ".[{extra}]"`, or add [{extra}] to the wheel\'s name.'
        )
