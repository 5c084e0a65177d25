"""Write constraints.txt: the installed version of everything that the project requires."""

import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]


def pins(requirements: list[str]) -> dict[str, str]:
    """The versions of these requirements and of all that they need in turn."""
    versions: dict[str, str] = {}
    pending, seen = [Requirement(text) for text in requirements], set()
    while pending:
        requirement = pending.pop()
        if str(requirement) in seen:
            continue
        seen.add(str(requirement))
        installed = distribution(requirement.name)
        versions[canonicalize_name(requirement.name)] = Version(installed.version).public
        for needed in map(Requirement, installed.requires or []):
            extras = requirement.extras or {""}
            if not needed.marker or any(needed.marker.evaluate({"extra": e}) for e in extras):
                pending.append(needed)
    return versions


if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = sum(project["optional-dependencies"].values(), project["dependencies"])
    lines = [f"{name}=={version}\n" for name, version in sorted(pins(wanted).items())]
    header = "# The versions that `make` installs. Written by scripts/pin_versions.py.\n"
    (ROOT / "constraints.txt").write_text(header + "".join(lines))
