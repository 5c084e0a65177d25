"""A long file of links: on every core, and at 100,000 links."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

import psutil

import squintless
from benchmarks.race import Row, agree, race

_COMMAND = str(Path(sys.executable).with_name("squintless"))
_SIZES = {"select": 8, "group_size": 4}
#: What each is called, its links and their receive antennas, and its options.
_CASES = [
    ("`compensated`, 16,000 links", 16_000, 16, {"targets": "-20,10,35", "tradeoff": 0.5}),
    ("`max-rate`, 4,000 links", 4000, 16, {"method": "max-rate"}),
    ("Four users, 1,500 drops", 6000, 1, {"users": 4}),
]


def _start(*words: object, **options: object) -> subprocess.Popen[bytes]:
    flags = (f"--{name.replace('_', '-')}={value}" for name, value in options.items())
    line = [_COMMAND, *map(str, words), *flags]
    return subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _finish(*processes: subprocess.Popen[bytes]) -> None:
    agree({process.wait() for process in processes} == {0}, "a command failed")


def cores() -> Iterator[Row]:
    """Two whole runs side by side, which share nothing, show what the machine's two cores give."""
    for name, links, receive, asked in _CASES:
        with TemporaryDirectory() as folder:
            file, options = Path(folder, "links.nc"), _SIZES | asked
            _finish(_start("simulate", trials=links, receive_antennas=receive, output=file))
            outputs = [Path(folder, f"{number}.nc") for number in range(4)]

            def command(threads: int, *outputs: Path, file=file, options=options) -> None:
                run = partial(_start, "design", file, threads=threads, **options)
                _finish(*[run(output=output) for output in outputs])

            (one, two, pair), _ = race(
                partial(command, 1, outputs[0]),
                partial(command, 2, outputs[1]),
                partial(command, 1, *outputs[2:]),
            )
            agree(outputs[0].read_bytes() == outputs[1].read_bytes(), "the files")
            outcome = f"{one / two:.2f}x faster; the machine allows {2 * one / pair:.2f}x"
            yield f"{name}, command: {two:.1f} s", f"one core: {one:.1f} s", outcome
            design = partial(squintless.design, squintless.load(file), **options)
            (one, two), results = race(partial(design, threads=1), partial(design, threads=2))
            agree(results[0].identical(results[1]), "the results")
            outcome = f"{one / two:.2f}x faster"
            yield f"{name}, in memory: {two:.1f} s", f"one core: {one:.1f} s", outcome


def _measured(*words: object, **options: object) -> tuple[float, float]:
    """The seconds, and the peak megabytes of all its processes together."""
    start, process, peak = perf_counter(), _start(*words, **options), 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            tree = [root := psutil.Process(process.pid), *root.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in tree))
        sleep(0.1)
    _finish(process)
    return perf_counter() - start, peak / 1e6


def hundred_thousand() -> Iterator[Row]:
    """Links of 4 x 32 antennas and 16 subcarriers, as one run and as four ranges."""
    options = _SIZES | {"targets": "-20,10,35"}
    with TemporaryDirectory() as folder:
        file, output, found = Path(folder, "links.nc"), Path(folder, "whole.nc"), []
        for links in (10_000, 100_000):
            _finish(_start("simulate", trials=links, receive_antennas=4, output=file))
            seconds, peak = _measured("design", file, output=output, **options)
            found.append((seconds, peak, output.stat().st_size / 1e6))
        (few, low, small), (many, high, large) = found
        yield f"100,000 links: {many:.0f} s", f"10,000: {few:.1f} s", f"{many / few:.1f}x the time"
        outcome = f"{(high - low) / (large - small):.2f} MB more for each MB of result"
        yield f"Peak {high:.0f} MB for a result of {large:.0f} MB", f"10,000: {low:.0f} MB", outcome
        parts = {f"{a}:{a + 25_000}": Path(folder, f"{a}.nc") for a in range(0, 100_000, 25_000)}
        ranges = [_measured("design", file, links=s, output=p, **options) for s, p in parts.items()]
        merged = Path(folder, "merged.nc")
        seconds, peak = _measured("merge", *parts.values(), output=merged)
        agree(merged.read_bytes() == output.read_bytes(), "the merged file")
        total = sum(each for each, _ in ranges) + seconds
        outcome = f"{total / many:.2f}x the time; the merge peaks at {peak:.0f} MB"
        yield f"Four ranges and their merge: {total:.0f} s", f"one run: {many:.0f} s", outcome
