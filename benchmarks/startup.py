"""The command's start-up, with the kernels already compiled."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.race import Row, ms, race

_EXAMPLE = Path(__file__).parents[1] / "examples" / "canyon_300ghz.npz"
_OPTIONS = ["--layout=sionna", "--select=8", "--group-size=4", "--targets=-20,10,35"]


def startup() -> Iterator[Row]:
    command = str(Path(sys.executable).with_name("squintless"))
    lines = ([command, "--help"], [command, "design", str(_EXAMPLE), *_OPTIONS])
    runs = (partial(subprocess.run, line, check=True, capture_output=True) for line in lines)
    (help_text, design), _ = race(*runs, rounds=6)
    yield "`squintless --help`", "", ms(help_text)
    yield "`squintless design` on the example", "", ms(design)
