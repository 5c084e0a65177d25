"""A user's YAML file, read the way it was meant."""

import re
from pathlib import Path
from typing import Any

import yaml

from squintless._errors import SquintlessError
from squintless._io.text import printable, read_text

_STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
#: Aliases let a short file expand without bound.
_MAX_VALUES = 100_000
#: The keys of these sections are names that the user chose, and stay as they are typed.
_NAMES_BELOW = re.compile(r"(scales\.\w+\.)?(own_schemes|comparisons(\.[^.]+\.schemes?)?)")


def read_overrides(path: Path | str) -> dict[str, Any]:
    """The keys of a YAML file, in lower case, with ``scene.paths`` nested under ``scene``.

    Numbers that YAML does not know, such as ``3e11``, ``0,5`` and ``300 GHz``, stay text
    for the schema to read.
    """
    text = read_text(Path(path)).translate(_STRAIGHT_QUOTES)
    if not text:
        raise SquintlessError(f"{path} is empty. Write the keys to change, or leave the file out.")
    # A tab is one level of whatever indentation the other lines use.
    text = text.expandtabs(min(map(len, re.findall(r"^ +(?=[^\s#])", text, re.M)), default=2))
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        values = None if root is None else _Reader(str(path)).value(root, "")
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise SquintlessError(
            f"{path}{f', line {mark.line + 1},' if mark else ''} is not valid YAML: "
            f"{printable(getattr(error, 'problem', error))}. Write one `key: value` a line, "
            "and indent the keys of a section equally."
        ) from error
    except RecursionError:
        raise SquintlessError(f"{path} nests without end. Write its values out.") from None
    if values is not None and not isinstance(values, dict):
        raise SquintlessError(f"{path} holds no keys. Write one `key: value` a line.")
    return values or {}


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name
        self.count = 0
        self.lines: dict[str, int] = {}

    def error(self, node: yaml.Node, message: str) -> SquintlessError:
        return SquintlessError(f"{self.name}, line {node.start_mark.line + 1}: {message}")

    def value(self, node: yaml.Node, key: str) -> Any:
        self.count += 1
        if self.count > _MAX_VALUES:
            raise self.error(node, f"over {_MAX_VALUES} values. Remove the nested aliases.")
        if not node.tag.startswith("tag:yaml.org,2002:") or "/" in node.tag:
            raise self.error(node, f"the tag {printable(node.tag)} is not read. Remove it.")
        if isinstance(node, yaml.MappingNode):
            return self.section(node, key)
        if isinstance(node, yaml.SequenceNode):
            self.check_commas(node, key)
            return [self.value(item, f"{key}[{i}]") for i, item in enumerate(node.value)]
        return _scalar(node.tag.rpartition(":")[2], node.value)

    def section(self, node: yaml.MappingNode, prefix: str) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, item in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise self.error(name, "a key must be one word. Write `key: value`.")
            written = re.sub(r"[\s-]+", "_", name.value.strip().lower())
            parts = written.split(".")
            if _NAMES_BELOW.fullmatch(prefix):
                parts = [written := name.value.strip()]
            elif parts[0] == "own_schemes" and len(parts) > 1:
                parts[1:] = [name.value.strip().partition(".")[2]]
            elif parts[0] == "comparisons" and len(parts) > 1:
                parts[1] = name.value.split(".")[1].strip()
            key = f"{prefix}.{written}".lstrip(".")
            if key in self.lines:
                raise self.error(
                    name, f"{printable(key)} is already set on line {self.lines[key]}. Keep one."
                )
            self.lines[key] = name.start_mark.line + 1
            value = self.value(item, key)
            for part in reversed(parts):
                value = {part: value}
            if not _combine(values, value):
                raise self.error(name, f"{printable(key)} is set twice. Keep one.")
        return values

    def check_commas(self, node: yaml.SequenceNode, key: str) -> None:
        """``[0,25, 0,5]`` is four numbers to YAML and two to its writer."""
        if not node.flow_style or not all(isinstance(i, yaml.ScalarNode) for i in node.value):
            return
        tight = [
            after.start_mark.index - before.end_mark.index == 1 and after.value[:1].isdigit()
            for before, after in zip(node.value, node.value[1:], strict=False)
        ]
        spaced = [
            after.start_mark.index - before.end_mark.index > 1
            for before, after in zip(node.value, node.value[1:], strict=False)
        ]
        if any(tight) and any(spaced):
            raise self.error(
                node,
                f"a comma in {printable(key)} could be a decimal mark or a separator. "
                "In a list, write decimal points and a space after each comma: [0.25, 0.5].",
            )


def _scalar(kind: str, text: str) -> Any:
    if kind == "null":
        return None
    if kind == "bool":
        return text.lower() in ("true", "yes", "on")
    try:
        # Base 10 only: YAML 1.1 reads 010 as 8 and 1:30 as 90.
        return int(text, 10) if kind == "int" else float(text) if kind == "float" else text
    except ValueError:
        return text


def _combine(values: dict[str, Any], extra: dict[str, Any]) -> bool:
    """Add ``extra`` to ``values``, and say whether that overwrote nothing."""
    for key, value in extra.items():
        if key not in values:
            values[key] = value
        elif not (
            isinstance(value, dict)
            and isinstance(values[key], dict)
            and _combine(values[key], value)
        ):
            return False
    return True
