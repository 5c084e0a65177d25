"""Hashes of files, and of the code that a step runs."""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from squintless._resources import PACKAGE

#: Neither decides a result: the schema's values are recorded instead, and checks only read.
_UNHASHED = ("squintless._config", "squintless._steps.checking")
_DATA_SUFFIXES = (".csv", ".css", ".html", ".jinja", ".md", ".nc", ".npz", ".tex")


def digest(value: Any) -> str:
    """A short hash of a JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """A hash of a file's bytes."""
    status = path.stat()
    return _file_digest(path, (status.st_ino, status.st_size, status.st_ctime_ns))


@cache
def _file_digest(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:20]


def syntax_digest(path: Path) -> str:
    """A hash of a module's syntax tree, blind to comments, docstrings and layout."""
    return digest(_plain(_tree(path)))


@cache
def _tree(path: Path) -> ast.Module:
    return ast.parse(path.read_bytes(), str(path))


def _plain(node: Any) -> Any:
    """The tree as JSON. Empty fields are left out, since each Python version adds some."""
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_filler(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        fields = {name: _plain(value) for name, value in ast.iter_fields(node)}
        return [type(node).__name__, {k: v for k, v in fields.items() if v not in (None, [])}]
    return node


def _is_filler(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _source(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package != "squintless" or not parts or module.startswith(_UNHASHED):
        return None
    base = PACKAGE.joinpath(*parts)
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


def _imports(path: Path) -> Iterator[str]:
    for node in ast.walk(_tree(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            if node.level:
                raise ValueError(f"{path}: hashes follow absolute imports only")
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
            yield str(node.module)


def _data_files(path: Path) -> Iterator[Path]:
    """The files beside a module that it names in a string, such as a table or a template."""
    for node in ast.walk(_tree(path)):
        text = node.value if isinstance(node, ast.Constant) else None
        named = isinstance(text, str) and text.endswith(_DATA_SUFFIXES) and len(text) < 100
        if named and (path.parent / str(text)).is_file():
            yield path.parent / str(text)


@cache
def _describe(path: Path) -> tuple[dict[str, str], list[str]]:
    """The hashes of a module and of its data, and the names that it imports."""
    hashes = {path: syntax_digest(path)} | {file: file_digest(file) for file in _data_files(path)}
    return {p.relative_to(PACKAGE).as_posix(): h for p, h in hashes.items()}, list(_imports(path))


def code_digests(modules: Iterable[str]) -> dict[str, str]:
    """The hash of these modules, and of all that they import from the package, by file."""
    digests: dict[str, str] = {}
    pending, seen = list(modules), set()
    while pending:
        module = pending.pop()
        if module not in seen and (path := _source(module)):
            hashes, imports = _describe(path)
            digests |= hashes
            pending += imports
        seen.add(module)
    return dict(sorted(digests.items()))
