"""Print constraints that hold each requirement, with these extras, at its lower bound."""

import re
import sys
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def lowest(requirements: list[str]) -> list[str]:
    """A pin for each requirement that has a lower bound."""
    bounds = (re.match(r"([\w.-]+)[^;]*?>= *([\w.]+)", text) for text in requirements)
    return [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]


if __name__ == "__main__":
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    extras = (project["optional-dependencies"][name] for name in sys.argv[1].split(","))
    print(*lowest(sum(extras, project["dependencies"])), sep="\n")
