"""Make the rules' commands run this copy of the package, in any Python."""

import shlex
import sys
from contextlib import suppress
from pathlib import Path

from squintless._io.digests import digest
from squintless._resources import PACKAGE, workflow_root


def shell_prefix(deployed: bool) -> str:
    """What each command starts with. ``deployed`` jobs have their own Python, as under conda.

    The search path is set here because Snakemake removes it from the environment of conda jobs.
    """
    parts = ["set -euo pipefail"]
    if not deployed:
        parts.append(f'python() {{ {shlex.quote(sys.executable)} "$@"; }}')
    installed = workflow_root().is_relative_to(PACKAGE)
    if deployed or not installed:
        folder = _linked_package() if installed else PACKAGE.parent
        parts.append(f"export PYTHONPATH={shlex.quote(str(folder))}${{PYTHONPATH:+:$PYTHONPATH}}")
    return "; ".join(parts) + "; "


def _linked_package() -> Path:
    """A folder with this package alone: the libraries beside it are built for another Python."""
    folder = Path(".snakemake", "squintless", digest(str(PACKAGE))).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    for path in (PACKAGE, *PACKAGE.parent.glob("squintless-*.dist-info")):
        with suppress(FileExistsError):
            (folder / path.name).symlink_to(path)
    return folder
