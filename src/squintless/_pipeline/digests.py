"""Hashes of the code that a step runs."""

import ast
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from squintless._io.digests import digest, file_digest
from squintless._resources import PACKAGE

#: Neither decides a result: the schema's values are recorded instead, and checks only read.
_UNHASHED = ("squintless._config", "squintless._steps.checking")
_DATA_SUFFIXES = (".csv", ".css", ".html", ".jinja", ".md", ".nc", ".npz", ".tex", ".typ")


class _Module:
    """What one walk over a module's syntax tree finds. Every job and dry run pays for the walk.

    Its digest is blind to comments, docstrings and layout.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.imports: list[str] = []
        #: The files beside it that it names in a string, such as a table or a template.
        self.data_files: list[Path] = []
        self.digest = digest(self._plain(ast.parse(path.read_bytes(), str(path))))

    def _plain(self, node: Any) -> Any:
        """The tree as JSON. Empty fields are left out, since each Python version adds some."""
        if isinstance(node, list):
            return [self._plain(item) for item in node if not _is_filler(item)]
        if not isinstance(node, ast.AST):
            return node
        if isinstance(node, ast.Constant):
            self._note_data(node.value)
            return ascii(node.value)
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            self._note_import(node)
        fields = {}
        for name in node._fields:
            if (value := self._plain(getattr(node, name, None))) is not None and value != []:
                fields[name] = value
        return [type(node).__name__, fields]

    def _note_import(self, node: ast.Import | ast.ImportFrom) -> None:
        if isinstance(node, ast.Import):
            self.imports += (alias.name for alias in node.names)
        elif node.level:
            raise ValueError(f"{self.path}: hashes follow absolute imports only")
        else:
            self.imports += (f"{node.module}.{alias.name}" for alias in node.names)
            self.imports.append(str(node.module))

    def _note_data(self, text: Any) -> None:
        named = isinstance(text, str) and text.endswith(_DATA_SUFFIXES) and len(text) < 100
        if named and (self.path.parent / text).is_file():
            self.data_files.append(self.path.parent / text)


def _is_filler(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@cache
def _source(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package != "squintless" or not parts or module.startswith(_UNHASHED):
        return None
    base = PACKAGE.joinpath(*parts)
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _describe(path: Path) -> tuple[dict[str, str], list[str]]:
    """The hashes of a module and of its data, and the names that it imports."""
    module = _Module(path)
    hashes = {path: module.digest} | {file: file_digest(file) for file in module.data_files}
    return {p.relative_to(PACKAGE).as_posix(): h for p, h in hashes.items()}, module.imports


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
