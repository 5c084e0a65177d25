"""From a request to its finished result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from squintless._errors import warn
from squintless._io.record import Record
from squintless._tool.link_warnings import link_warnings
from squintless._tool.parts import as_part, finished
from squintless._tool.reads import Reads, noted_reads
from squintless._tool.resume import KeptRanges
from squintless._tool.run import Run


@contextmanager
def running(
    plan: Callable[[], Run], *, is_part: bool, progress: bool, kept: KeptRanges | None = None
) -> Iterator[Record]:
    """Yields the result, for the caller to write. Ranges stay ``kept`` unless that succeeds."""
    nothing: Reads = {}
    with noted_reads() if is_part or kept else nullcontext(nothing) as reads:
        run = plan()
        left = kept.restore(run, reads) if kept else run.result["link"]
        try:
            for numbers in run.fill(left, progress):
                if kept:
                    kept.add(run, reads, numbers)
            result = as_part(run, run.result, reads) if is_part else run.result
            warn(*link_warnings(result))
            yield finished(result)
        except BaseException:
            if kept:
                kept.rescue(run, reads)
            raise
    if kept:
        kept.remove()
