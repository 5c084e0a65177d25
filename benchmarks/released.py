"""The released code, run beside today's, each in a process of its own."""

import atexit
import io
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from textwrap import dedent
from typing import Any

RELEASE = "13f5ef3"
TODAY = Path(__file__).parents[1]

#: Runs the script, then calls the function that each request names. Prints go to stderr.
_SERVER = """
import pickle, sys
from threadpoolctl import threadpool_limits
replies, sys.stdout = sys.stdout.buffer, sys.stderr
names = {}
exec(sys.argv[1], names)
with threadpool_limits(1, "blas"):
    while sys.stdin.buffer.peek():
        name, arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(names[name](*arguments), replies)
        replies.flush()
"""


@cache
def released(commit: str = RELEASE) -> Path:
    """The release's files, in a folder that lasts as long as this process."""
    try:
        command = ["git", "-C", str(TODAY), "archive", commit]
        archive = subprocess.run(command, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(
            f"This benchmark runs commit {commit} beside today's code, so it needs git and a "
            "clone with that commit. In a shallow clone, run `git fetch --unshallow`."
        ) from None
    folder = Path(tempfile.mkdtemp(prefix="squintless-release-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder


def environment(checkout: Path) -> dict[str, str]:
    """The variables under which Python imports this checkout's package and benchmarks."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (checkout / "src", checkout)))}


@contextmanager
def serving(checkout: Path, script: str) -> Iterator[Callable[..., Any]]:
    """Run ``script`` on a checkout. ``call(name, *arguments)`` then runs one of its functions.

    Arguments and answers are pickled, so keep them small, and to plain values and arrays.
    """
    command = [sys.executable, "-c", _SERVER, dedent(script)]
    with subprocess.Popen(
        command,
        cwd=checkout,
        env=environment(checkout),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as server:

        def call(name: str, *arguments: object) -> Any:
            assert server.stdin
            assert server.stdout
            try:
                pickle.dump((name, arguments), server.stdin)
                server.stdin.flush()
                return pickle.load(server.stdout)
            except (EOFError, BrokenPipeError):
                with suppress(BrokenPipeError):
                    server.stdin.close()
                raise SystemExit(f"{name} failed on the code in {checkout}.") from None

        yield call


@contextmanager
def today_and_released(
    script: str, commit: str = RELEASE
) -> Iterator[tuple[Callable[..., Any], Callable[..., Any]]]:
    """`serving` for both, as in ``race(partial(today, "work"), partial(release, "work"))``."""
    with serving(TODAY, script) as today, serving(released(commit), script) as release:
        yield today, release
