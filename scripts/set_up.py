"""Create the environment that `make` uses, or bring it up to date. Needs no package."""

import argparse
import json
import platform
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from importlib.metadata import Distribution
from pathlib import Path

from existing_torch import BORROWED, capped_by, find, lend, name_of

#: The pip that comes with Python 3.11 takes more than twice as long to resolve the pins.
PIP = "pip==26.3.1"
CPU_INDEX = "https://download.pytorch.org/whl/cpu"
CUDA_NOTICE = """\
On Linux, the default build of torch brings about 2.7 GB of CUDA wheels. Only an NVIDIA GPU uses
them. For the CPU build of 0.2 GB, press Ctrl-C and run: make TORCH=cpu"""


class SetUpError(Exception):
    """The message names the cause and the remedy."""


@dataclass(frozen=True)
class Environment:
    folder: Path

    @property
    def python(self) -> Path:
        return self.folder / "bin" / "python"

    @property
    def site(self) -> Path:
        return self.folder / "lib" / "python{}.{}".format(*sys.version_info) / "site-packages"

    def create(self) -> None:
        other = [p.name for p in self.folder.glob("lib/python3.*") if p != self.site.parent]
        if other:
            raise SetUpError(
                f"{self.folder} was made with {other[0]}, and this is {self.site.parent.name}. "
                "Delete the folder to change its Python."
            )
        if self.python.exists() and find("pip", [str(self.site)]):
            return
        if subprocess.run([sys.executable, "-m", "venv", self.folder]).returncode:
            raise SetUpError(f"{sys.executable} could not create {self.folder}; see above.")
        try:
            self.pip("install", PIP, failure=f"Could not get {PIP}; going on with Python's own.")
        except SetUpError as error:
            say(str(error))

    def prefer_condas_runtime(self) -> None:
        """Have conda's Python load its own C++ library before a wheel loads the system's.

        A process holds only one, and conda's sqlite3 and torch fail to import with an older one.
        """
        library = Path(sys.base_prefix, "lib", "libstdc++.so.6")
        if Path(sys.base_prefix, "conda-meta").is_dir() and library.exists():
            line = f"import ctypes; ctypes.CDLL({str(library)!a})\n"
            (self.site / "conda-runtime.pth").write_text(line)

    def pip(self, *arguments: str, failure: str) -> None:
        if subprocess.run([self.python, "-m", "pip", "--quiet", *arguments]).returncode:
            raise SetUpError(failure)

    def search_path(self) -> list[str]:
        code = "import json, sys; print(json.dumps(sys.path[1:]))"
        return list(json.loads(subprocess.check_output([self.python, "-c", code])))

    def torch(self) -> Distribution | None:
        return find("torch", self.search_path())

    def return_borrowed(self) -> None:
        (self.site / f"{BORROWED}.pth").unlink(missing_ok=True)
        if (self.site / BORROWED).exists():
            shutil.rmtree(self.site / BORROWED)


def say(message: str) -> None:
    print(message, flush=True)


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


def _same(first: str, second: str) -> bool:
    """Whether two versions are equal, as 2.6+cpu and 2.6.0+cpu are."""
    return len({re.sub(r"(\.0)+(?=\+|$)", "", version) for version in (first, second)}) == 1


def _fault(torch: Distribution, python: Path) -> str:
    """Why this Python's torch cannot be kept; empty if it can."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    (needed,) = (r for r in project["optional-dependencies"]["workflow"] if name_of(r) == "torch")
    if _release(torch.version) < _release(needed):
        return f"{needed} is needed"
    done = subprocess.run([python, "-c", "import torch"], capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
        return f"it fails to import ({cause})"
    return ""


def _usable_torch(environment: Environment, pins: dict[str, str]) -> Distribution | None:
    """The environment's own torch, or else that of this Python, linked into it."""
    if not (environment.site / BORROWED / "torch").exists():
        environment.return_borrowed()
    own = environment.torch()
    torch = own or find("torch", sys.path)
    if torch is None:
        return None
    where = f"torch {torch.version} in {torch.locate_file('')}"
    if fault := _fault(torch, environment.python if own else Path(sys.executable)):
        say(f"Not keeping {where}: {fault}.")
        return None
    say(f"Keeping {where}.")
    if not _same(torch.version.partition("+")[0], pins["torch"]):
        say(f"For the pinned {pins['torch']}, run make TORCH=cpu or make TORCH=pypi.")
    if not own:
        environment.return_borrowed()
        lend(sys.path, environment.site, pins)
    return torch


def provide_torch(
    environment: Environment, choice: str, pins: dict[str, str], cpu_index: str
) -> set[str]:
    """Settle which torch is used. Returns the pins that must give way to it."""
    if choice == "auto" and (kept := _usable_torch(environment, pins)):
        return {"torch"} | capped_by(kept)
    environment.return_borrowed()
    on_linux = platform.system() == "Linux"
    wanted = pins["torch"] + ("+cpu" if choice == "cpu" and on_linux else "")
    own = find("torch", [str(environment.site)])
    if own and choice != "auto" and _same(own.version, wanted):
        return set()
    if wanted.endswith("+cpu"):
        say(f"Installing the CPU build of torch, about 0.2 GB, from {cpu_index}.")
        environment.pip(
            *("install", "--no-compile", "--no-deps", "--index-url", cpu_index, f"torch=={wanted}"),
            failure=f"pip could not get torch {wanted} from {cpu_index}. "
            "TORCH_CPU_INDEX names a mirror, and TORCH=pypi takes the default build.",
        )
        return set()
    if on_linux:
        say(CUDA_NOTICE)
    if own:
        environment.pip("uninstall", "--yes", "torch", failure="pip could not remove torch.")
    return set()


def set_up(folder: Path, constraints: Path, extras: str, choice: str, cpu_index: str) -> None:
    lines = [line for line in constraints.read_text().splitlines() if "==" in line]
    pins = {name_of(line): line.partition(";")[0].split("==")[1].strip() for line in lines}
    environment = Environment(folder)
    environment.create()
    environment.prefer_condas_runtime()
    unpinned = provide_torch(environment, choice, pins, cpu_index)
    applied = folder / "constraints.txt"
    applied.write_text("".join(f"{line}\n" for line in lines if name_of(line) not in unpinned))
    say(f"Installing into {folder}. Without torch, a first download is about 0.4 GB.")
    environment.pip(
        *("install", "--no-compile", "--constraint", str(applied), "--editable", f".[{extras}]"),
        failure=f"pip could not install the versions in {constraints}; see above.",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--constraints", type=Path, required=True)
    parser.add_argument("--extras", required=True)
    parser.add_argument("--torch", choices=["auto", "cpu", "pypi"], default="auto")
    parser.add_argument("--cpu-index")
    given = parser.parse_args()
    try:
        set_up(
            given.folder, given.constraints, given.extras, given.torch, given.cpu_index or CPU_INDEX
        )
    except SetUpError as error:
        sys.exit(f"Cannot set up squintless. {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
