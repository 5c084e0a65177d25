"""A table of ray-traced paths, as people type it and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._errors import SquintlessError
from squintless._io.text import printable, read_text
from squintless._io.units import decimal_mark, is_ambiguous, parse_number

_DEGREES = r"\u00b0|deg(rees?)?"
#: Each numeric column's largest plausible magnitude, and the unit that a cell may repeat.
_NUMBERS = {
    "delay_ns": (1e10, "ns"),
    "gain_db": (2000, "db"),
    "phase_deg": (1e12, _DEGREES),
    "departure_deg": (360, _DEGREES),
    "arrival_deg": (360, _DEGREES),
}
COLUMNS = ("link", *_NUMBERS)
_DELIMITERS = ",;\t| "
_HEADER_WITHIN_LINES = 200

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class PathTable:
    """One entry per path. ``link`` indexes ``labels``; gain and phase are at the carrier."""

    labels: list[str]
    link: Annotated[Index, "path"]
    delay_ns: Annotated[Real, "path"]
    gain_db: Annotated[Real, "path"]
    phase_deg: Annotated[Real, "path"]
    departure_deg: Annotated[Real, "path"]
    arrival_deg: Annotated[Real, "path"]


def read_paths(path: Path) -> PathTable:
    """Read the table. Numbered links come in ascending order, named ones as they appear."""
    lines = read_text(path).split("\n")
    first, delimiter = _find_header(path, lines)
    try:
        rows = list(_rows(path, lines, first, delimiter))
    except csv.Error as error:
        raise SquintlessError(f"{path} is not a table ({error}). Export it as CSV.") from error
    if not rows:
        raise SquintlessError(f"{path} has a header but no paths. Add a row for each path.")
    marks: set[str | None] = {decimal_mark(cell) for _, cells in rows for cell in cells[1:]}
    marks = marks - {None} or ({",", "."} if delimiter == ";" else {"."})
    values = np.empty((len(_NUMBERS), len(rows)))
    for row, (line, cells) in enumerate(rows):
        for column, (name, cell) in enumerate(zip(_NUMBERS, cells[1:], strict=True)):
            try:
                values[column, row] = _number(name, cell, marks)
            except SquintlessError as error:
                raise SquintlessError(f"{path}, line {line}, {name}: {error}") from None
    return PathTable(*_number_links([cells[0] for _, cells in rows]), *values)


def _names(cells: list[str]) -> list[str]:
    """``Delay (ns)`` and ``DELAY_NS`` are both ``delay_ns``."""
    spelled = (cell.lower().replace("\u00b0", " deg").replace("degrees", "deg") for cell in cells)
    known = {name.replace("_", ""): name for name in COLUMNS}
    return [known.get(re.sub(r"[^a-z0-9]", "", cell), cell.strip()) for cell in spelled]


def _find_header(path: Path, lines: list[str]) -> tuple[int, str]:
    """The line and delimiter that give the most of the columns."""
    found, first, delimiter = set[str](), 0, ","
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for candidate in _DELIMITERS:
            names = set(_names(line.split(candidate))) & set(COLUMNS)
            if len(names) > len(found):
                found, first, delimiter = names, number, candidate
    if len(found) < len(COLUMNS):
        missing = ", ".join(name for name in COLUMNS if name not in found)
        cause = (
            f"{path}, line {first + 1}: the header '{printable(lines[first])}' lacks {missing}."
            if found
            else f"{path} has no header row."
        )
        raise SquintlessError(f"{cause} Name the columns {', '.join(COLUMNS)}, in those units.")
    return first, delimiter


def _rows(path: Path, lines: list[str], first: int, delimiter: str) -> Iterator[Row]:
    """Each path's line number and its cells in the order of `COLUMNS`."""
    body = (line.strip() if delimiter == " " else line for line in lines[first:])
    reader = csv.reader(io.StringIO("\n".join(body)), delimiter=delimiter, skipinitialspace=True)
    header = _names(next(reader))
    for name in COLUMNS:
        if header.count(name) != 1:
            raise SquintlessError(
                f"{path}, line {first + 1}: {header.count(name)} columns are named {name}. "
                "Keep exactly one."
            )
    width = max(column for column, name in enumerate(header) if name) + 1
    for written in reader:
        line, cells = first + reader.line_num, [cell.strip() for cell in written]
        if not any(cells) or _is_remark(cells, header):
            continue
        if any(cells[width:]):
            raise SquintlessError(
                f"{path}, line {line}: {len(cells)} cells under {width} column names. With "
                "decimal commas, separate the columns by semicolons."
            )
        cells += [""] * (width - len(cells))
        wanted = [cells[header.index(name)] for name in COLUMNS]
        if not all(wanted):
            raise SquintlessError(
                f"{path}, line {line}: {COLUMNS[wanted.index('')]} is empty in "
                f"'{printable(lines[line - 1])}'. Fill it in, or remove the row."
            )
        yield line, wanted


def _is_remark(cells: list[str], header: list[str]) -> bool:
    """A comment, a repeated header, or a row that restates the columns' units."""
    if cells[0].startswith(("# ", "##", "```")) or (cells[0][:1] == "#" and not any(cells[1:])):
        return True
    named = dict(zip(header, cells, strict=False))
    if named.get("delay_ns", "")[-1:].isdigit():
        return False
    return _names(cells) == header or all(
        re.fullmatch(f"-+|{unit}", named.get(name, "").strip("[]()"), re.IGNORECASE)
        for name, (_, unit) in _NUMBERS.items()
    )


def _number(name: str, cell: str, marks: set[str | None]) -> float:
    limit, unit = _NUMBERS[name]
    if not cell[-1].isdigit():
        cell = re.sub(rf"(?<=\d)\s*({unit})$", "", cell, flags=re.IGNORECASE)
    if is_ambiguous(cell) and cell[-4] not in marks:
        raise SquintlessError(
            f"'{cell}' could mean {cell[:-4]}{cell[-3:]}, since the other numbers use another "
            "decimal mark. Use one mark throughout, and do not group thousands."
        )
    value = parse_number(cell, decimal_comma="," in marks)
    if abs(value) > limit:
        raise SquintlessError(
            f"{value:g} is beyond {limit:g} in size. Check its unit and decimal mark."
        )
    return value


def _number_links(cells: list[str]) -> tuple[list[str], Index]:
    whole = {cell: re.fullmatch(r"\+?(\d{1,18})([.,]0*)?", cell) for cell in dict.fromkeys(cells)}
    label = {cell: str(int(match[1])) if match else cell for cell, match in whole.items()}
    labels = list(dict.fromkeys(label.values()))
    if all(whole.values()):
        labels.sort(key=int)
    position = {name: index for index, name in enumerate(labels)}
    return labels, np.array([position[label[cell]] for cell in cells], dtype=np.int64)
