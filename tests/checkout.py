"""A temporary copy of the project, in which tests run the commands that users run."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
_PUBLISHED = ("dvc-store/", "results/", "dvc.lock")
_IDENTITY = ("-c", "user.name=squintless tests", "-c", "user.email=tests@example.invalid")


@dataclass
class Checkout:
    root: Path

    @property
    def results(self):
        return self.root / "results" / "smoke"

    def environment(self, **more):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "GIT_"))}
        return inherited | {
            "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(self.root / "src"),
            "DVC_SITE_CACHE_DIR": str(self.root.parent / "dvc-site"),
            **more,
        }

    def run(self, *command, status=0, **variables):
        """The command's output, both streams. A status of None means any failure."""
        done = subprocess.run(
            [str(word) for word in command],
            cwd=self.root,
            env=self.environment(**variables),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        assert done.returncode != 0 if status is None else done.returncode == status, done.stdout
        return done.stdout

    def git(self, *arguments):
        return self.run("git", *_IDENTITY, *arguments)

    def commit(self):
        self.git("add", "--all")
        self.git("commit", "--quiet", "--message", "Test")

    @staticmethod
    def make_command(*arguments):
        """`make`, with this environment standing in for the one that it would create."""
        return ["make", f"VENV={BIN.parent}", f"--old-file={BIN.parent}/.ready", *arguments]

    def make(self, *arguments, **options):
        return self.run(*self.make_command(*arguments), **options)

    def copy_project(self):
        """Copy the working tree without its published data, and publish smoke instead."""
        listed = Checkout(PROJECT).git("ls-files", "--cached", "--others", "--exclude-standard")
        for name in listed.splitlines():
            if not name.startswith(_PUBLISHED) and (PROJECT / name).is_file():
                (self.root / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(PROJECT / name, self.root / name)
        self.edit("params.yaml", "scale: paper", "scale: smoke")
        self.edit(".gitignore", "results/paper", "results/smoke")
        self.git("init", "--quiet")

    def edit(self, name, old, new):
        text = (self.root / name).read_text()
        assert old in text
        (self.root / name).write_text(text.replace(old, new))

    def pending(self, *settings):
        """The rules that Snakemake would run."""
        output = self.run("snakemake", "--dry-run", "--config", "scale=smoke", *settings)
        rules = set(re.findall(r"^(\w+) +\d+$", output, re.MULTILINE)) - {"all", "total"}
        assert rules or "Nothing to be done" in output, output
        return rules


def stored_bytes(results):
    """The bytes of all that a build stores, timings aside."""
    folders = ("channels", "labels", "models", "data", "figures")
    paths = (path for folder in folders for path in (results / folder).iterdir())
    kept = (p for p in paths if p.suffix != ".pt" and not p.name.startswith("timing"))
    return {str(path.relative_to(results)): path.read_bytes() for path in kept}


def differing(first, second):
    """The files in which two builds differ."""
    ours, theirs = stored_bytes(first), stored_bytes(second)
    assert len(ours) > 40
    return sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name))
