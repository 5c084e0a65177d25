import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from squintless._errors import SquintlessError
from squintless._io.atomic import atomic
from squintless._io.netcdf import read_dataset, variable, write_dataset

DATA = xr.Dataset({"z": variable("a", np.arange(600) * (1 + 2j), "1", "numbers")})


def test_complex_values_survive_and_the_bytes_repeat(tmp_path):
    for name in ("a.nc", "b.nc"):
        write_dataset(DATA, tmp_path / name)
    assert (tmp_path / "a.nc").read_bytes() == (tmp_path / "b.nc").read_bytes()
    xr.testing.assert_equal(read_dataset(tmp_path / "a.nc"), DATA)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc", auto_complex=True), DATA)


def test_a_newer_format_is_refused(tmp_path):
    xr.Dataset(attrs={"format_version": 99}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(SquintlessError, match="format_version 99"):
        read_dataset(tmp_path / "a.nc")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


FILL_THE_DISK = """
import sys, pathlib, numpy, xarray
from squintless._io.netcdf import *
path = pathlib.Path(sys.argv[1], "a.nc")
noise = lambda n: xarray.Dataset({"x": variable("a", numpy.random.rand(n), "1", "noise")})
write_dataset(noise(3), path)
try:
    write_dataset(noise(100_000), path)
except SquintlessError as error:
    print(error, read_dataset(path).sizes["a"], [p.name for p in path.parent.iterdir()])
"""


def test_a_full_disk_is_named_and_damages_nothing(tmp_path):
    mount = [
        "unshare",
        "-rm",
        "sh",
        "-c",
        'mount -t tmpfs -o size=128k none "$0" && "$@"',
        tmp_path,
    ]
    if sys.platform != "linux" or subprocess.run([*mount, "true"], check=False).returncode:
        pytest.skip("cannot mount a small private file system here")
    command = [*mount, sys.executable, "-c", FILL_THE_DISK, tmp_path]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "the disk is full" in output
    assert output.endswith("3 ['a.nc']\n")
