"""The machine that a timing was taken on."""

import platform
from pathlib import Path

from squintless._threads import available_threads


def describe_hardware() -> str:
    """The processor's name, its widest vector instructions and the number of cores."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    fields = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    name = fields.get("model name") or platform.processor() or platform.machine()
    flags = fields.get("flags", "").split()
    vectors = [label for flag, label in (("avx512f", "AVX-512"), ("avx2", "AVX2")) if flag in flags]
    return ", ".join([name, *vectors[:1], f"{available_threads()} cores"])
