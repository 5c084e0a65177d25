"""Where the workflow's own files are: inside an installed wheel, or at a checkout's root."""

from pathlib import Path

PACKAGE = Path(__file__).parent


def workflow_root() -> Path:
    """The folder that holds Snakefile, workflow/, profiles/, config/ and examples/."""
    packaged = PACKAGE / "_workflow"
    return packaged if packaged.is_dir() else PACKAGE.parents[1]
