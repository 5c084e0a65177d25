"""A table of paths gives the same numbers however it was typed or saved."""

import numpy as np
import pytest

from squintless import SquintlessError
from squintless._io.paths import read_paths

HEADER = "link,delay_ns,gain_db,phase_deg,departure_deg,arrival_deg\n"
ROWS = "10,43.437,-90.5,0,67.25,-67\n2,1250.5,-103,180,-74.5,12\n10,5e1,-97.75,-45,0.5,3\n"
CLEAN = HEADER + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
VALUES = [[43.437, -90.5, 0, 67.25, -67], [1250.5, -103, 180, -74.5, 12], [50, -97.75, -45, 0.5, 3]]


def read(tmp_path, content):
    path = tmp_path / "paths.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_paths(path)


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Hörsaal, 60 GHz\n" + CLEAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + EUROPEAN,
    "grouped thousands": EUROPEAN.replace("1250,5", "1.250,5"),
    "title and blanks": 'Paths of "link" 2,,,\n\n' + CLEAN.replace("\n", "\n,,,,,\n\n"),
    "header as typed": "Link, Delay (ns), GAIN_DB, Phase [°], departure deg, Arrival-Deg\n" + ROWS,
    "units row": HEADER + "-,ns,dB,deg,(deg),°\n" + ROWS,
    "units in cells": CLEAN.replace("43.437", "43.437 ns").replace("180", "180°"),
    "aligned by spaces": CLEAN.replace(",", "   "),
    "quoted": "".join('"' + '","'.join(row.split(",")) + '"\n' for row in CLEAN.split()),
    "other columns": "".join(f"{i or ''},{row},x\n" for i, row in enumerate(CLEAN.split())),
    "reversed columns": "".join(",".join(row.split(",")[::-1]) + "\n" for row in CLEAN.split()),
    "two exports joined": CLEAN.replace("\n2,", f"\n# second run\n{HEADER}2.0,"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_paths(tmp_path, form):
    table = read(tmp_path, FORMS[form])
    columns = [table.delay_ns, table.gain_db, table.phase_deg, table.departure_deg]
    np.testing.assert_array_equal(np.transpose([*columns, table.arrival_deg]), VALUES)
    assert (table.labels, table.link.tolist()) == (["2", "10"], [1, 0, 1])


def test_named_links_keep_their_order_and_stay_text(tmp_path):
    table = read(tmp_path, CLEAN.replace("\n10,", "\n#7,").replace("\n2,", "\n=1+1,"))
    assert (table.labels, table.link.tolist()) == (["#7", "=1+1"], [0, 1, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        (HEADER, "no paths"),
        (CLEAN.replace("delay_ns", "delay_s"), "line 1.*lacks delay_ns"),
        (CLEAN.replace("arrival_deg", "arrival_deg,Link"), "2 columns are named link"),
        (CLEAN.replace("-103", "NaN"), "line 3, gain_db: 'NaN'"),
        (CLEAN.replace("-103", ""), "line 3: gain_db is empty"),
        (CLEAN.replace("-74.5", "-7450"), "line 3, departure_deg"),
        (CLEAN.replace("-90.5", "-90,5"), "line 2: 7 cells.*semicolons"),
        (CLEAN[:-7], "line 4: departure_deg is empty"),
        (EUROPEAN.replace("1250,5", "1.250"), "line 3, delay_ns: '1.250' could mean 1250"),
        (HEADER + "-,us,dB,deg,deg,deg\n" + ROWS, "line 2, delay_ns: 'us'"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (b"PK\x03\x04\x14\x00\x06\x00 a workbook, not its export", "not a text file"),
    ],
)
def test_mistakes_are_located(tmp_path, content, message):
    with pytest.raises(SquintlessError, match=message):
        read(tmp_path, content)
