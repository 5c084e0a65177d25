"""What decides the last bit of a result, besides our own code."""

import hashlib
import os
import platform
from functools import cache
from importlib.metadata import version

from squintless._io.digests import digest

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite")
#: They change the machine code that Numba writes.
_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "DISABLE_JIT", "OPT")


@cache
def this_machine() -> str:
    """The processor's name, and a hash that two processes share only if they round alike."""
    # Imported here to keep them out of Snakemake's start-up.
    import numpy as np
    from llvmlite import binding

    # Versions do not tell which routines BLAS and NumPy picked, but their answers do.
    angles = np.arange(1.0, 24 * 24 + 1).reshape(24, 24) ** 1.5
    matrix = np.exp(1j * angles) * np.log(angles + 1)
    answers = matrix @ matrix, np.linalg.svd(matrix)[0], np.angle(matrix), np.sin(angles)
    facts = [
        platform.machine(),
        platform.libc_ver(),
        binding.get_host_cpu_features().flatten() if platform.system() == "Linux" else "",
        [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS],
        [version(name) for name in _LIBRARIES],
        [hashlib.sha256(answer.tobytes()).hexdigest() for answer in answers],
    ]
    return f"{binding.get_host_cpu_name()} {digest(facts)}"
