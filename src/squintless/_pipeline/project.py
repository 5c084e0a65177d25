"""Set a study's folder up as a git and DVC project of its own."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import chdir
from pathlib import Path

from squintless._errors import SquintlessError, warn
from squintless._io.atomic import PARTIAL_PREFIX, write_text
from squintless._pipeline.staleness import UNPUBLISHED
from squintless._pipeline.study import Studies

#: A folder in the project, so that a clone can pull without any server.
_OWN_REMOTE = "dvc-store"
_CLUTTER = ["__pycache__", ".DS_Store", f"{PARTIAL_PREFIX}*"]
#: Within the results: what no co-author needs, and what is too large.
_UNSHARED = [".work", "logs", "parts", "checkpoints", *UNPUBLISHED]


def set_up_project(
    folder: Path, study: Path | None, scale: str | None, remote: str | None
) -> Iterator[str]:
    """``study`` is a path from ``folder``. What is there already is kept. Yields what was done."""
    if not shutil.which("git"):
        raise SquintlessError("--init needs git. Install it.")
    with chdir(folder):
        results = _results_of(Studies({"study": study, "scale": scale}))
        if not Path(".git").exists():
            _run("git", "init", "--quiet")
            yield "Started a git repository."
        if not Path(".dvc").exists():
            _dvc("init")
            yield "Started a DVC project."
        _add_lines(Path(".gitignore"), ["/.snakemake/", *_CLUTTER])
        unshared = (f"/{top}/**/{name}" for top in results for name in _UNSHARED)
        _add_lines(Path(".dvcignore"), [*_CLUTTER, *unshared])
        if remote or not _dvc("remote", "list"):
            url = remote or _OWN_REMOTE
            _dvc("remote", "add", "--force", "--default", "store", url)
            _dvc("remote", "modify", "store", "verify", "true")
            yield f"Results are pushed to {url}."
        command = ["squintless", "reproduce", "."]
        command += ["--config", study.as_posix()] if study else []
        command += ["--scale", scale] if scale else []
        # Only the workflow knows all that a user's function reads, so DVC always asks it. Without
        # `persist`, DVC would delete the results before the workflow could reuse them.
        stage = ["--name=study", "--force", "--always-changed"]
        stage += [f"--outs-persist={top}" for top in results]
        _dvc("stage", "add", *stage, *([f"--deps={study}"] if study else []), shlex.join(command))
        yield f"Wrote dvc.yaml, which tracks {' and '.join(results)}."


def _results_of(studies: Studies) -> list[str]:
    """The folders to track. Opening the study also checks it."""
    found, here = studies[studies.default], Path.cwd()
    if not (results := Path(studies.default).resolve()).is_relative_to(here) or results == here:
        raise SquintlessError(f"The results go to {results}. Name a folder within the project.")
    works = *found.own_schemes.values(), *found.comparisons.values()
    sources = [source for work in works for source in work.sources]
    sources += [found.config.channel_file.path] if found.config.channel_file else []
    for source in dict.fromkeys(sources):
        if not Path(os.path.abspath(source)).is_relative_to(here):  # noqa: PTH100 (links may stay)
            warn(f"{source} is outside the project, so a clone will lack it.")
    folders = [results.relative_to(here).as_posix()]
    if found.own_schemes:  # Our curves may come from another.
        folders.append(Path(studies.base(studies.default)).resolve().relative_to(here).as_posix())
    return list(dict.fromkeys(folders))


def _add_lines(path: Path, lines: Iterable[str]) -> None:
    there = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    write_text(
        path, "".join(f"{line}\n" for line in [*there, *(n for n in lines if n not in there)])
    )


def _dvc(*words: str) -> str:
    return _run(sys.executable, "-m", "dvc", *words)


def _run(*words: str) -> str:
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        shown = words[2:] if words[0] == sys.executable else words
        raise SquintlessError(f"`{shlex.join(shown)}` failed:\n{done.stderr.strip()}")
    return done.stdout.strip()
