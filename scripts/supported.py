"""The systems on which the pinned versions install. As a program, it stops on any other.

It must reach its message on Python 3.6, which is `python3` on many clusters.
"""

import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

PYTHON_MINORS = range(11, 15)
OLDEST_GLIBC = "2.28"
OLDEST_MACOS = "14"
#: Pins with no wheel from this Python 3.x on, whose C source pip compiles instead.
COMPILED_FROM_MINOR = {"immutables": 14}


class System(NamedTuple):
    name: str
    machine: str
    #: The version of macOS, or on Linux of glibc; empty with another C library.
    release: str
    python: str
    implementation: str = "CPython"
    can_compile: bool = True


def this_system() -> System:
    library, version = platform.libc_ver()
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    threading = "free-threaded " if sysconfig.get_config_var("Py_GIL_DISABLED") else ""
    has_headers = Path(sysconfig.get_path("include"), "Python.h").exists()
    return System(
        platform.system(),
        platform.machine(),
        platform.mac_ver()[0] or (version if library == "glibc" else ""),
        f"{sys.version_info.major}.{sys.version_info.minor}",
        threading + platform.python_implementation(),
        has_headers and shutil.which(compiler.split()[0]) is not None,
    )


def _older(version: str, than: str) -> bool:
    return [int(n) for n in version.split(".") if n.isdigit()] < [int(n) for n in than.split(".")]


def compiled_pins(python: str) -> "list[str]":
    return [name for name, minor in COMPILED_FROM_MINOR.items() if not _older(python, f"3.{minor}")]


def _python_obstacle(system: System) -> str:
    pythons = [f"3.{minor}" for minor in PYTHON_MINORS]
    if system.implementation != "CPython" or system.python not in pythons:
        return (
            f"This is {system.implementation} {system.python}, and CPython {pythons[0]} to "
            f"{pythons[-1]} is needed. Name one: make PYTHON=python{pythons[0]}"
        )
    compiled = ", ".join(compiled_pins(system.python))
    if compiled and not system.can_compile:
        return (
            f"On Python {system.python} pip must compile {compiled}, and a C compiler or Python's "
            f"headers are missing. Install both, or run: make PYTHON=python{pythons[0]}"
        )
    return ""


def _platform_obstacle(system: System) -> str:
    if system.name == "Darwin":
        if system.machine != "arm64":
            return (
                "Numba and torch have no wheels for Intel Macs. "
                "On Apple silicon, use an arm64 Python, not one that runs under Rosetta."
            )
        if _older(system.release, OLDEST_MACOS):
            return f"This is macOS {system.release}, and netCDF4 needs {OLDEST_MACOS} or newer."
    elif system.name != "Linux":
        return f"Linux or macOS is needed, not {system.name}. On Windows, use WSL 2."
    elif system.machine not in ("x86_64", "aarch64"):
        return f"The wheels for Linux are for x86_64 and aarch64, not {system.machine}."
    elif _older(system.release, OLDEST_GLIBC):
        found = system.release or "another C library"
        return f"The wheels for Linux need glibc {OLDEST_GLIBC} or newer, and this has {found}."
    return ""


def obstacle(system: System) -> str:
    """Why the pins cannot be installed there; empty if they can."""
    return _platform_obstacle(system) or _python_obstacle(system)


if __name__ == "__main__":
    reason = obstacle(this_system())
    if reason:
        sys.exit(f"Cannot set up squintless. {reason}\ndocs/installing.md lists what is supported.")
