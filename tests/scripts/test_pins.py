"""The pins, the lower bounds, and the check that the pins have wheels."""

import os
import tomllib
from zipfile import ZipFile

from check_wheels import CONSTRAINTS, TARGETS, Target, download_error
from lower_bounds import PYPROJECT, lowest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from pin_versions import constraint_lines

LINUX, MAC = Target("Linux", "x86_64", "3.11"), Target("Darwin", "arm64", "3.11")


def test_macos_alone_gets_the_older_netcdf4():
    constraints = "\n".join(constraint_lines({"numpy": "2.4.6", "netcdf4": "1.7.6"}))
    assert LINUX.pins(constraints) == ["netcdf4==1.7.6", "numpy==2.4.6"]
    assert MAC.pins(constraints) == ["netcdf4==1.7.4", "numpy==2.4.6"]


def test_every_system_has_one_pin_within_each_bound():
    project = tomllib.loads(PYPROJECT.read_text())["project"]
    wanted = sum(project["optional-dependencies"].values(), project["dependencies"])
    for target in TARGETS:
        pins = [pin.split("==") for pin in target.pins(CONSTRAINTS.read_text())]
        versions = dict(pins)
        assert len(versions) == len(pins)
        for requirement in map(Requirement, wanted):
            assert versions[canonicalize_name(requirement.name)] in requirement.specifier


def test_lower_bounds_become_pins():
    assert lowest(["a>=1.2", "b[s3]<4,>=3.0.1", "c"]) == ["a==1.2", "b==3.0.1"]


def test_a_wheel_for_a_newer_macos_does_not_pass(tmp_path, monkeypatch):
    for name, tag in [("old", "macosx_11_0_arm64"), ("new", "macosx_15_0_arm64")]:
        with ZipFile(tmp_path / f"{name}-1-py3-none-{tag}.whl", "w") as wheel:
            wheel.writestr(f"{name}-1.dist-info/WHEEL", "Wheel-Version: 1.0\n")
            wheel.writestr(f"{name}-1.dist-info/METADATA", f"Name: {name}\nVersion: 1\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", tmp_path.as_uri())
    assert download_error(MAC, ["old==1"]) == ""
    assert "new==1" in download_error(MAC, ["old==1", "new==1"])
