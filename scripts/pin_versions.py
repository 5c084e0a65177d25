"""Write constraints.txt: the installed version of everything that the project requires."""

import sys
import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]
#: What macOS installs instead. The newer netCDF4 wheels need macOS 15.
ON_MACOS = {"netcdf4": "1.7.4"}
#: What only torch's CUDA build requires, at versions that torch itself sets.
CUDA = ("cuda-", "nvidia-", "triton")


def pins(requirements: list[str]) -> dict[str, str]:
    """The versions of these requirements and of all that they need in turn."""
    versions: dict[str, str] = {}
    pending, seen = [Requirement(text) for text in requirements], set()
    while pending:
        requirement = pending.pop()
        if str(requirement) in seen or requirement.name.startswith(CUDA):
            continue
        seen.add(str(requirement))
        installed = distribution(requirement.name)
        versions[canonicalize_name(requirement.name)] = Version(installed.version).public
        for needed in map(Requirement, installed.requires or []):
            extras = requirement.extras or {""}
            if not needed.marker or any(needed.marker.evaluate({"extra": e}) for e in extras):
                pending.append(needed)
    return versions


def constraint_lines(versions: dict[str, str]) -> list[str]:
    """A line for each package, or one for each platform where they differ."""
    lines = []
    for name, version in sorted(versions.items()):
        if name in ON_MACOS:
            lines.append(f'{name}=={version}; sys_platform != "darwin"')
            lines.append(f'{name}=={ON_MACOS[name]}; sys_platform == "darwin"')
        else:
            lines.append(f"{name}=={version}")
    return lines


if __name__ == "__main__":
    if sys.platform != "linux" or sys.version_info[:2] != (3, 11):
        sys.exit("Run this on Linux with Python 3.11, where the published results are built.")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = sum(project["optional-dependencies"].values(), project["dependencies"])
    lines = [f"{line}\n" for line in constraint_lines(pins(wanted))]
    header = "# The versions that `make` installs. Written by scripts/pin_versions.py.\n"
    (ROOT / "constraints.txt").write_text(header + "".join(lines))
