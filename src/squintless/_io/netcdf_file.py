"""Open a netCDF file under any name. Its library knows only narrow strings as paths."""

import ctypes
import mmap
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import netCDF4


def _narrow_name(path: Path) -> bytes | None:
    """The bytes by which the C library finds the file; None if there are none."""
    if sys.platform != "win32":
        return os.fsencode(path)
    else:  # noqa: RET505 (mypy follows only a branch)
        # There it reads them in the system's code page. Most volumes also keep short ASCII names.
        known = path if path.exists() else path.parent
        buffer = ctypes.create_unicode_buffer(32768)
        ctypes.windll.kernel32.GetShortPathNameW(str(known.absolute()), buffer, len(buffer))
        short = Path(buffer.value, path.relative_to(known)) if buffer.value else path
        for name, encoding in ((path, "ascii"), (short, "ascii"), (path, "mbcs")):
            with suppress(UnicodeEncodeError):
                return str(name).encode(encoding)
        return None


def _open(name: bytes, mode: Any) -> netCDF4.Dataset:
    return netCDF4.Dataset(name.decode("latin-1"), mode, encoding="latin-1")


@contextmanager
def open_netcdf(path: Path, mode: str = "r") -> Iterator[netCDF4.Dataset]:
    """To read, or with ``w`` to write. Without a usable name it is mapped, or written elsewhere."""
    if (name := _narrow_name(path)) is not None:
        with _open(name, mode) as file:
            yield file
    elif mode == "r":
        with (
            path.open("rb") as raw,
            mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as mapped,
            netCDF4.Dataset("mapped.nc", memory=mapped) as file,
        ):
            yield file
    else:
        with TemporaryDirectory() as folder:
            if (name := _narrow_name(staged := Path(folder, "staged.nc"))) is None:
                raise OSError("netCDF cannot spell its folder, nor TEMP, in this code page")
            with _open(name, mode) as file:
                yield file
            shutil.move(staged, path)
