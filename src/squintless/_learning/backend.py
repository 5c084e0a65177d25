"""Where and how torch computes. Nothing here changes a result beyond rounding."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import torch

from squintless._learning.cnn import Arithmetic

#: With fewer filters, Winograd's transforms cost more than its products save.
_WINOGRAD_FROM_FILTERS = 96


@dataclass(frozen=True)
class Backend:
    """A device, the arithmetic to use on it, and the CPU threads."""

    device: str = "cpu"
    arithmetic: Arithmetic = "plain"
    threads: int = 1


def has_bfloat16() -> bool:
    """Whether this CPU multiplies bfloat16 in hardware."""
    probes = ("_is_avx512_bf16_supported", "_is_amx_tile_supported")
    return any(getattr(torch.cpu, probe, bool)() for probe in probes)


def float32_backend(filters: int, threads: int) -> Backend:
    """The quickest arithmetic for this width that every machine has."""
    return Backend("cpu", "plain" if filters < _WINOGRAD_FROM_FILTERS else "winograd", threads)


def fastest_backend(filters: int, threads: int, gpus: int = 0) -> Backend:
    """A GPU if one is asked for and found, else the quickest arithmetic for this CPU and width."""
    if gpus and torch.cuda.is_available():
        return Backend("cuda", "plain", threads)
    if filters >= _WINOGRAD_FROM_FILTERS and has_bfloat16():
        return Backend("cpu", "bfloat16", threads)
    return float32_backend(filters, threads)


@contextmanager
def torch_threads(threads: int) -> Iterator[None]:
    """Run torch on this many threads, with denormal numbers flushed to zero.

    On a GPU, float32 keeps all its bits: cuDNN would otherwise round products to TF32.
    """
    before, precision = torch.get_num_threads(), torch.get_float32_matmul_precision()
    torch.set_float32_matmul_precision("highest")
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    try:
        with torch.backends.cudnn.flags(enabled=True, deterministic=True, allow_tf32=False):
            yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(before)
        torch.set_float32_matmul_precision(precision)
