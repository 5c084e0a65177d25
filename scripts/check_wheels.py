"""Check with `pip download --platform` that every pin has a wheel on every supported system.

Arguments select the systems whose names contain them all, as in `macosx 3.13`.
"""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from supported import OLDEST_GLIBC, OLDEST_MACOS, PYTHON_MINORS, compiled_pins

CONSTRAINTS = Path(__file__).parents[1] / "constraints.txt"
#: Pure Python, published as source only.
WITHOUT_WHEELS = {"antlr4-python3-runtime", "connection-pool"}


@dataclass(frozen=True)
class Target:
    system: str
    machine: str
    python: str

    def platforms(self) -> list[str]:
        """The wheel tags that its oldest supported release accepts, newest first."""
        if self.system == "Darwin":
            return [f"macosx_{OLDEST_MACOS}_0_{self.machine}"]
        # pip adds the older tags itself for macOS only.
        minors = range(int(OLDEST_GLIBC.split(".")[1]), 16, -1)
        tags = [*(f"manylinux_2_{minor}" for minor in minors), "manylinux2014"]
        return [f"{tag}_{self.machine}" for tag in tags]

    def pins(self, constraints: str) -> list[str]:
        """The pins that need a wheel there. pip would apply the markers to this machine."""
        markers = {
            "sys_platform": self.system.lower(),
            "platform_system": self.system,
            "platform_machine": self.machine,
            "python_version": self.python,
            "python_full_version": f"{self.python}.0",
        }
        built = WITHOUT_WHEELS.union(compiled_pins(self.python))
        pins = (Requirement(line) for line in constraints.splitlines() if "==" in line)
        applying = (pin for pin in pins if not pin.marker or pin.marker.evaluate(markers))
        return [f"{pin.name}{pin.specifier}" for pin in applying if pin.name not in built]

    def __str__(self) -> str:
        return f"{self.platforms()[0]}, Python {self.python}"


TARGETS = [
    Target(system, machine, f"3.{minor}")
    for system, machine in [("Linux", "x86_64"), ("Linux", "aarch64"), ("Darwin", "arm64")]
    for minor in PYTHON_MINORS
]


def download_error(target: Target, pins: list[str]) -> str:
    """pip's last word if a wheel is missing, else empty. Nothing downloaded is kept."""
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--no-cache-dir"]
    command += ["--only-binary=:all:", f"--python-version={target.python}"]
    command += [f"--platform={tag}" for tag in target.platforms()]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([*command, "--dest", folder, *pins], capture_output=True, text=True)
    errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
    return (errors or [done.stderr or "pip failed"])[-1] if done.returncode else ""


def main(words: list[str]) -> int:
    targets = [target for target in TARGETS if all(word in str(target) for word in words)]
    if not targets:
        sys.exit("\n".join([f"No system matches {' '.join(words)}. They are:", *map(str, TARGETS)]))
    failed = False
    for target in targets:
        pins = target.pins(CONSTRAINTS.read_text())
        error = download_error(target, pins)
        print(f"{target}: {error or f'all {len(pins)} wheels exist'}", flush=True)
        failed |= bool(error)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
