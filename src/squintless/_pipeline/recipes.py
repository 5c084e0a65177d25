"""Recipe keys: a hash of everything that a job's result depends on, and of nothing else."""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from squintless._config.schema import Config
from squintless._pipeline.job import Job
from squintless._resources import PACKAGE

#: The schema has no maths; the values that it yields are hashed instead.
_UNHASHED = ("squintless._config",)
_DATA_SUFFIXES = (".csv", ".css", ".html", ".jinja", ".md", ".nc", ".npz", ".tex")


def digest(value: Any) -> str:
    """A short hash of a JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """A hash of a file's bytes."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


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
                raise ValueError(f"{path}: recipe keys follow absolute imports only")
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
def _describe(module: str) -> tuple[str, tuple[str, ...]] | None:
    """A package module's hash, with that of its data, and the names that it imports."""
    path = _source(module)
    if path is None:
        return None
    data = sorted(file_digest(file) for file in _data_files(path))
    return digest([syntax_digest(path), data]), tuple(_imports(path))


def code_digests(modules: Iterable[str]) -> dict[str, str]:
    """The hash of each of these modules and of every package module that they import."""
    digests: dict[str, str] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in digests and (described := _describe(module)):
            digests[module] = described[0]
            pending.extend(described[1])
    return digests


def recipe_keys(jobs: Iterable[Job], config: Config) -> dict[str, str]:
    """Each job's key, by name. A job comes after those that make its inputs."""
    keys: dict[str, str] = {}
    made_by: dict[str, str] = {}
    for job in jobs:
        keys[job.name] = digest(
            {
                "task": job.task,
                "code": code_digests([job.task.partition(":")[0], *job.modules]),
                "config": config.values(["scale", *job.keys]),
                "arguments": dict(job.arguments),
                "trials": job.trials,
                "sources": [file_digest(path) for path in job.sources],
                "inputs": [made_by[path] for path in job.inputs],
            }
        )
        made_by.update(dict.fromkeys(job.outputs, keys[job.name]))
    return keys
