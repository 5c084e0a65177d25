"""A temporary copy of the project, in which tests run the commands that users run."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import netCDF4

PROJECT = Path(__file__).parents[1]
#: The jobs that quote every figure's data.
PRESENTATION = {"claims", "report", "article"}
BIN = Path(sys.executable).parent
_SOURCES = (
    *(
        "Makefile",
        "Snakefile",
        "config",
        "docs",
        "examples",
        "profiles",
        "scripts",
        "src",
        "workflow",
    ),
    *("LICENSE", "README.md", "constraints.txt", "dvc.yaml", "params.yaml", "pyproject.toml"),
    *(".dvc/.gitignore", ".dvc/config", ".dvcignore", ".gitattributes", ".gitignore"),
)
#: No fused multiply-add in our kernels, BLAS or torch, and NumPy's baseline routines.
OLDER_CPU = dict(
    word.split("=") for word in (PROJECT / "scripts/older_cpu.env").read_text().split()
)
#: For two jobs: an edit that scales only the designs that are not tight, within their tolerance.
UNSTABLE_EDITS = {
    "rate_vs_sidelobe": (
        "_experiments/rate_vs_sidelobe.py",
        "column] = measures.rate()",
        "column] = (1, 1, 1.01) * measures.rate()",
    ),
    "baseband_update": (
        "_experiments/baseband_update.py",
        "rates.append(measures.rate())",
        "rates.append(measures.rate() * [1 + ((s, u) == (STOPS[1], UPDATES[1])) / 2"
        " for _, s, _, u in product(*axes)])",
    ),
}
IDENTITY = ("-c", "user.name=squintless tests", "-c", "user.email=tests@example.invalid")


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
            "PYTHONPATH": "",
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
        return self.run("git", *IDENTITY, *arguments)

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
        (self.root / ".dvc").mkdir(parents=True)
        for name in _SOURCES:
            copy = shutil.copytree if (PROJECT / name).is_dir() else shutil.copy2
            copy(PROJECT / name, self.root / name)
        self.edit("params.yaml", "scale: paper", "scale: smoke")
        self.edit(".gitignore", "results/paper", "results/smoke")
        self.git("init", "--quiet")

    def edit(self, name, old, new):
        text = (self.root / name).read_text()
        assert old in text
        (self.root / name).write_text(text.replace(old, new))

    def dry_run(self, *arguments, **options):
        """Arguments go after `--config scale=smoke`, so they may add to it."""
        quiet = ("--dry-run", "--quiet", "host")
        return self.run("snakemake", *quiet, "--config", "scale=smoke", *arguments, **options)

    def pending(self, *arguments):
        """The jobs that Snakemake would run."""
        return jobs_in(self.dry_run(*arguments))


def jobs_in(output):
    jobs = set(re.findall(r"^ +output: .*/recipes/([\w.]+)\.json", output, re.MULTILINE))
    assert jobs or "Nothing to be done" in output, output
    return jobs


def outcomes(output, outcome):
    """The jobs to which accept or verify gave this outcome, each with the rest of its line."""
    return dict(re.findall(rf"(?:^|\]){outcome} (\w+):? ?(.*)", output, re.MULTILINE))


def raise_one_rate(path, trial):
    """Raise one stored value by 1%, and return by how much."""
    with netCDF4.Dataset(path, "a") as data:
        rates = data["spectral_efficiency"]
        before = rates[:].data
        after = before.copy()
        after[trial].flat[5] *= 1.01
        rates[:] = after
    return float((after - before).sum())


def stored_bytes(results):
    """The bytes of all that a build stores, measured times and memory aside."""
    folders = ("channels", "labels", "models", "data", "figures")
    paths = (path for folder in folders for path in (results / folder).iterdir())
    measured = ("timing", "block_memory")
    kept = (p for p in paths if p.suffix != ".pt" and not p.name.startswith(measured))
    return {str(path.relative_to(results)): path.read_bytes() for path in kept}


def differing(first, second):
    """The files in which two builds differ."""
    ours, theirs = stored_bytes(first), stored_bytes(second)
    assert len(ours) > 40
    return sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name))
