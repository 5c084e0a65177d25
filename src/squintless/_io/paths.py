"""A table of ray-traced paths."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from squintless._arrays import Index, Real
from squintless._errors import SquintlessError
from squintless._io.tables import Column, Table, read_table
from squintless._io.text import printable

_ANGLE = {"deg": 1.0, "rad": 180 / np.pi}
_COMMON = (
    Column("link", {}),
    Column("delay", {"ns": 1.0, "s": 1e9, "ms": 1e6, "us": 1e3, "ps": 1e-3}, 1e10),
    Column("gain", {"db": 1.0}, 2000),
    Column("phase", _ANGLE, 1e12),
)
_FROM_BROADSIDE, _SPHERICAL = ("departure", "arrival"), ("aod", "aoa", "zod", "zoa")
_FORMS = [
    (*_COMMON, *(Column(name, _ANGLE, 360) for name in names))
    for names in (_FROM_BROADSIDE, _SPHERICAL)
]
#: From a third of a millimetre of path to 3000 km.
_LIKELY_DELAY_NS = (1e-3, 1e7)
#: Fewer paths than this say too little about their angles' unit.
_ENOUGH_PATHS = 3
_WHOLE = re.compile(r"\+?(\d{1,18})([.,]0*)?")


@dataclass(frozen=True)
class PathTable:
    """One entry per path. ``link`` indexes ``labels``; gain and phase are at the carrier.

    The receiver's line of antennas responds with ``exp(-j pi n (f / f_c) sin(arrival))``.
    """

    labels: list[str]
    link: Annotated[Index, "path"]
    delay_ns: Annotated[Real, "path"]
    gain_db: Annotated[Real, "path"]
    phase_deg: Annotated[Real, "path"]
    departure_deg: Annotated[Real, "path"]
    arrival_deg: Annotated[Real, "path"]
    #: Of the departure, if the table has angles in three dimensions.
    elevation_deg: Annotated[Real, "path"] | None
    #: Values that hardly fit their column's unit.
    doubts: tuple[str, ...]


def read_paths(path: Path) -> PathTable:
    """Read the table. Numbered links come in ascending order, named ones as they appear.

    Rows that only pad a link are left out. A numbered link that has no others is kept.
    """
    table = read_table(path, _FORMS, padded=True)
    delay, names = table.values["delay"], np.array(table.labels["link"], dtype=object)
    # Sionna marks an absent path by a delay of -1 s.
    real = ~np.isnan(delay) & ~((delay == -1e9) & (table.units["delay"] == "s"))
    if not real.any():
        raise SquintlessError(f"{path} has a header but no paths. Add a row for each path.")
    # A word with no numbers beside it may be a footer, so only a number makes a link of padding.
    listed = real | np.array([_WHOLE.fullmatch(name) is not None for name in names])
    dropped = sorted(
        {name for name in names[~listed] if name.lower() not in ("", "nan")} - {*names[listed]}
    )
    labels, link = _number_links(names[listed].tolist())
    values = {name: column[real] for name, column in table.values.items()}
    angles: tuple[Real, Real, Real | None]
    if "aod" in values:
        aoa, zoa = np.deg2rad(values["aoa"]), np.deg2rad(values["zoa"])
        arrival = -np.rad2deg(np.arcsin(np.sin(zoa) * np.sin(aoa)))
        angles = values["aod"], arrival, 90 - values["zod"]
    else:
        angles = values["departure"], values["arrival"], None
    found = [f"no path has the link {printable(', '.join(dropped))}, which is left out."] * bool(
        dropped
    )
    found += _doubts(Table({}, values, table.units))
    doubts = tuple(f"{path}: {doubt}" for doubt in found)
    common = values["delay"], values["gain"], values["phase"]
    return PathTable(labels, link[real[listed]], *common, *angles, doubts)


def _doubts(table: Table) -> Iterator[str]:
    values, units = table.values, table.units
    longest, (low, high) = np.abs(values["delay"]).max(), _LIKELY_DELAY_NS
    if longest and not low <= longest <= high:
        written = f"{longest / _COMMON[1].units[units['delay']]:g} {units['delay']}"
        yield (
            f"the longest delay is {written}, which no radio path has. If the unit is another, "
            "say so in the header, as in 'delay (s)' or 'delay (ns)'."
        )
    angles = [name for name in values if units[name] in _ANGLE]
    sizes = {name: np.abs(values[name]).max() / _ANGLE[units[name]] for name in angles}
    degrees = [name for name in angles if units[name] == "deg" and sizes[name]]
    small = [name for name in degrees if sizes[name] <= 2 * np.pi and (values[name] % 1).any()]
    if small and len(values["delay"]) >= _ENOUGH_PATHS and (small == degrees or "phase" in small):
        yield (
            f"every value of {', '.join(small)} is within 2 pi degrees. If they are radians, say "
            f"so in the header, as in '{small[0]} (rad)'."
        )
    if large := [name for name in angles if units[name] == "rad" and sizes[name] > 2.01 * np.pi]:
        yield (
            f"{', '.join(large)} passes 2 pi radians. If those are degrees, say so in the header, "
            f"as in '{large[0]} (deg)'."
        )
    if any(((values[n] < 0) | (values[n] > 180.01)).any() for n in ("zod", "zoa") if n in values):
        yield "zod and zoa are zenith angles, from 0 to 180 degrees. An elevation is 90 less that."
    gain = values["gain"]
    if gain.min() >= 0 and 0 < gain.max() <= 1 and (gain % 1).any():
        yield "every gain is between 0 and 1 dB. If they are linear, convert them to dB."
    zeros = ~np.any(list(values.values()), axis=0)
    if zeros.any() and not zeros.all() and gain[~zeros].max() < -30:
        yield (
            f"{zeros.sum():,} rows of zeros are read as paths of 0 dB, far above the others. If "
            "they pad their links, remove them or leave their cells empty."
        )


def _number_links(cells: list[str]) -> tuple[list[str], Index]:
    whole = {cell: _WHOLE.fullmatch(cell) for cell in dict.fromkeys(cells)}
    label = {cell: str(int(match[1])) if match else cell for cell, match in whole.items()}
    labels = list(dict.fromkeys(label.values()))
    if all(whole.values()):
        labels.sort(key=int)
    position = {name: index for index, name in enumerate(labels)}
    return labels, np.array([position[label[cell]] for cell in cells], dtype=np.int64)
