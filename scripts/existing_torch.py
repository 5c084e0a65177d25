"""Find an installed torch, and lend it to another environment without copying it."""

import os
import re
from collections.abc import Collection
from importlib.metadata import Distribution
from pathlib import Path

#: A folder of links in the borrower's site-packages, and the name of the .pth file that adds it.
BORROWED = "borrowed-torch"


def name_of(requirement: str) -> str:
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


def find(name: str, folders: list[str]) -> Distribution | None:
    return next(iter(Distribution.discover(name=name, path=folders)), None)


def _requirements(package: Distribution, extras: Collection[str] = ()) -> list[str]:
    """What it requires on any platform, with these extras."""
    wanted = []
    for line in package.requires or []:
        requirement, _, marker = line.partition(";")
        needs = re.findall(r"extra *== *['\"](.+?)['\"]", marker)
        if not needs or any(extra in extras for extra in needs):
            wanted.append(requirement.strip())
    return wanted


def capped_by(package: Distribution) -> set[str]:
    """The packages whose newest versions it excludes, and whose pins may thus not suit it."""
    return {name_of(text) for text in _requirements(package) if re.search("<|==|~=", text)}


def _entries(package: Distribution, name: str) -> set[Path]:
    """Its files and folders at the top of site-packages."""
    root = Path(str(package.locate_file("")))
    names = {file.parts[0] for file in package.files or []} - {"..", "/", "__pycache__"}
    # Installers other than pip may leave no list of files.
    names.update(top.split("/")[0] for top in (package.read_text("top_level.txt") or "").split())
    records = {path for path in root.glob("*-info") if name_of(path.stem.split("-")[0]) == name}
    return records | {root / entry for entry in names if (root / entry).exists()}


def lend(folders: list[str], site: Path, pinned: Collection[str]) -> None:
    """Link torch into `site`, with what it needs that is not pinned, such as CUDA's libraries.

    The lender's other packages stay hidden: they may have been built for another NumPy.
    """
    links = site / BORROWED
    links.mkdir()
    pending, seen = ["torch"], set()
    while pending:
        requirement = pending.pop()
        name = name_of(requirement)
        package = find(name, folders)
        if requirement in seen or package is None or (name in pinned and name != "torch"):
            continue
        seen.add(requirement)
        for entry in _entries(package, name):
            if not os.path.lexists(links / entry.name):
                (links / entry.name).symlink_to(entry.absolute())
        extras = re.findall(r"[\w-]+", "".join(re.findall(r"\[(.*?)\]", requirement)))
        pending += _requirements(package, extras)
    (site / f"{BORROWED}.pth").write_text(f"{BORROWED}\n")
