"""One reader per file format, chosen by a file's first bytes and not by its name."""

import errno
import re
from pathlib import Path

from squintless._errors import SquintlessError
from squintless._io.other_rays import refuse_other_rays
from squintless._io.stored import Contents, reading
from squintless._resources import workflow_root

_HDF5 = b"\x89HDF\r\n\x1a\n"
#: HDF5 may follow a user block, as it does in MATLAB 7.3.
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
#: The magic number of torch's format before it became a zip archive.
_TORCH = b"l\xfc\x9cF\xf9 j\xa8P\x19"
_SIMULATE = (
    "Turn a table of paths, or a DeepMIMO scenario, into channels with "
    "`squintless simulate --paths`."
)


def list_contents(path: Path, variable: str | None = None) -> Contents:
    """Describe a file's arrays from its headers. Each format's library loads on demand."""
    try:
        with path.open("rb") as file:
            head = file.read(_HDF5_OFFSETS[-1] + len(_HDF5))
    except OSError as error:
        refuse_other_rays(path)
        if path.is_dir():
            raise SquintlessError(f"{path} is a folder. Name a file. {_SIMULATE}") from error
        cure = "Check the path."
        if error.errno == errno.ENOENT and (workflow_root() / "examples" / path.name).is_file():
            cure = "Run `squintless examples`, which copies the example files into ./examples."
        raise SquintlessError(f"Cannot read {path}: {error.strerror}. {cure}") from error
    with reading(path):
        if _TORCH in head[:32] or (head.startswith(b"PK") and b"/data.pkl" in head[:300]):
            from squintless._io.formats.tensors import list_tensors

            return list_tensors(path, variable)
        if head.startswith(b"PK") and path.suffix.lower() == ".xlsx":
            raise SquintlessError(f"{path} is a workbook. {_SIMULATE}")
        if head.startswith((b"\x93NUMPY", b"PK")):
            from squintless._io.formats.npy import list_npy, list_npz

            return list_npz(path) if head.startswith(b"PK") else list_npy(path)
        if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")):
            from squintless._io.formats.netcdf import list_netcdf

            return list_netcdf(path)
        if any(head.startswith(_HDF5, offset) for offset in _HDF5_OFFSETS):
            from squintless._io.formats.hdf5 import list_hdf5

            return list_hdf5(path, variable, matlab=head.startswith(b"MATLAB"))
        if head.startswith((b"\x1f\x8b", b"Octave-1-")) or re.search(rb"(?m)^[#%] name: ", head):
            from squintless._io.formats.octave import list_octave

            return list_octave(path, variable)
        from squintless._io.formats.mat import list_mat, list_mat_4, version_4_order

        if version_4_order(head):
            return list_mat_4(path)
        if head.startswith(b"MATLAB") or head[126:128] in (b"IM", b"MI"):
            return list_mat(path, variable)
    refuse_other_rays(path)
    raise SquintlessError(f"{path} {_diagnosis(path, head)}")


def _diagnosis(path: Path, head: bytes) -> str:
    if not head:
        return "is empty. Copy or export it again."
    if head.startswith(b"\x80"):
        return "holds pickled objects, which are never loaded. Save the array with numpy.save."
    if head.startswith(b"version https://git-lfs"):
        return "is a Git LFS pointer. Fetch the data with `git lfs pull`."
    if path.suffix.lower() == ".mat":
        return "is truncated or not a MAT-file. Save it with `save -v7`."
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return f"is text. {_SIMULATE}"
    return "is truncated, or is not a .npy, .npz, .mat, .pt, HDF5 or netCDF file. Export it as one."
