"""A setting of the C allocator, for the package's own processes."""

import ctypes
import platform

#: glibc's M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, and their values in bytes.
_MALLOC_OPTIONS = {-1: 1 << 30, -2: 1 << 27, -3: 1 << 25}


def keep_freed_memory() -> None:
    """Have glibc reuse large blocks, for the rest of this process.

    By default it returns them to the kernel, and every step faults all its pages in again.
    """
    if platform.libc_ver()[0] == "glibc":
        for option, value in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)
