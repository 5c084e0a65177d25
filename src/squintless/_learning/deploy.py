"""The learned selector for users: the packaged weights or their own, with no need for torch."""

from os import PathLike
from pathlib import Path

from squintless._learning.selector import Selector, read_selector

#: The published models/selector.npz, which ``make publish`` puts here. Workflow jobs never import
#: this module, or publishing would make them stale.
PACKAGED = Path(__file__).with_name("selector.npz")


def load_selector(path: str | PathLike[str] | None = None) -> Selector:
    """The selector in a file that the workflow wrote; by default, the packaged one."""
    return read_selector(PACKAGED if path is None else Path(path))
