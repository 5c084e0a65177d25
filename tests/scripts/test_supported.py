import pytest
from supported import System, obstacle, this_system

LINUX = System("Linux", "x86_64", "2.28", "3.11")
MAC = System("Darwin", "arm64", "14.0", "3.11")


@pytest.mark.parametrize(
    "system",
    [
        this_system(),
        LINUX,
        LINUX._replace(machine="aarch64", release="2.41", python="3.14"),
        LINUX._replace(python="3.13", can_compile=False),
        MAC,
        MAC._replace(release="26.1"),
    ],
)
def test_supported(system):
    assert obstacle(system) == ""


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (LINUX._replace(python="3.9"), "CPython 3.9, and CPython 3.11 to 3.14 is needed"),
        (LINUX._replace(python="3.15"), "make PYTHON=python3.11"),
        (LINUX._replace(implementation="PyPy"), "PyPy"),
        (LINUX._replace(python="3.14", can_compile=False), "compile immutables"),
        (LINUX._replace(release="2.17"), "glibc 2.28 or newer, and this has 2.17"),
        (LINUX._replace(release=""), "another C library"),
        (LINUX._replace(machine="ppc64le"), "not ppc64le"),
        (MAC._replace(machine="x86_64"), "Intel Macs"),
        (MAC._replace(release="13.7.1"), "macOS 13.7.1"),
        (System("Windows", "AMD64", "", "3.12"), "WSL"),
    ],
)
def test_the_refusal_names_the_cause(system, cause):
    assert cause in obstacle(system)
