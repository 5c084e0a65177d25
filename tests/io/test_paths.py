"""A table of paths gives the same numbers however it was typed or saved."""

import zipfile

import numpy as np
import pytest
from openpyxl import Workbook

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
    "no units row": HEADER + "-,-,-,-,-,-\n" + ROWS,
    "units in cells": CLEAN.replace("43.437", "43.437 ns").replace("180", "180°"),
    "aligned by spaces": CLEAN.replace(",", "   "),
    "quoted": "".join('"' + '","'.join(row.split(",")) + '"\n' for row in CLEAN.split()),
    "other columns": "".join(f"{i or ''},{row},x\n" for i, row in enumerate(CLEAN.split())),
    "reversed columns": "".join(",".join(row.split(",")[::-1]) + "\n" for row in CLEAN.split()),
    "two exports joined": CLEAN.replace("\n2,", f"\n# second run\n{HEADER}2.0,"),
    "units in a row of their own": "link,delay,gain,phase,departure,arrival\n,ns,dB,°,°,°\n" + ROWS,
    "the delay twice": "".join(
        f"{r},{'delay (s)' if i == 0 else 7}\n" for i, r in enumerate(CLEAN.split())
    ),
    "padding": CLEAN + "2,NaN,nan,NaN,NaN,NaN\n10,,,,,\n2,0,-inf,0,0,0\nNaN,NaN,NaN,NaN,NaN,NaN\n",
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
        (CLEAN.replace("delay_ns", "delay_min"), "line 1.*lacks delay_ns"),
        (CLEAN.replace("delay_ns", "delay"), "line 1: 'delay' states no unit"),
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


def columns(table):
    names = "delay_ns", "gain_db", "phase_deg", "departure_deg", "arrival_deg"
    return np.transpose([getattr(table, name) for name in names])


@pytest.mark.parametrize(
    ("unit", "scale"), [("(s)", 1e-9), ("[\u00b5s]", 1e-3), ("in seconds", 1e-9), ("_ps", 1e3)]
)
def test_units_come_from_the_header(tmp_path, unit, scale):
    values = np.array(VALUES) * [scale, 1, np.pi / 180, 1, np.pi / 180]
    header = f"link,Delay {unit},gain (dB),phase_rad,departure (degrees),arrival (radians)\n"
    table = read(tmp_path, header + "".join(f"0,{str(row)[1:-1]}\n" for row in values.tolist()))
    np.testing.assert_allclose(columns(table), VALUES)
    assert table.doubts == ()


def test_a_link_of_padding_alone_is_kept_without_paths(tmp_path):
    table = read(tmp_path, CLEAN.replace("_ns", "_s") + "5,-1,0,0,0,0\n")
    assert (table.labels, table.link.tolist()) == (["2", "5", "10"], [2, 0, 2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("delay_ns", "delay_s"), "longest delay is 1250.5 s"),
        (HEADER + "0,4e-8,-90,10,20,30\n", "longest delay is 4e-08 ns"),
        (HEADER + "0,40,-90,1.5,0.2,-0.3\n" * 3, "phase, departure, arrival is within 2 pi"),
        (CLEAN.replace("departure_deg", "departure_rad"), "departure passes 2 pi radians"),
        (HEADER + "0,40,1e-9,10,20,30\n", "linear"),
        (CLEAN + "End of table\n", "End of table, which is left out"),
        (CLEAN + "2,0,0,0,0,0\n", "1 rows of zeros"),
        (
            "link delay_ns gain_db phase_deg aod_deg aoa_deg zod_deg zoa_deg\n0 1 -9 0 9 9 -9 9",
            "zenith",
        ),
    ],
)
def test_values_that_do_not_fit_their_unit(tmp_path, content, message):
    (doubt,) = read(tmp_path, content).doubts
    assert message in doubt


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SHEET = [["Room 4"], [], [None, *HEADER.strip().split(",")], *([None, 7, *row] for row in VALUES)]


def test_a_workbook_is_searched_for_its_table(tmp_path):
    rows = [*SHEET[:-1], [None, 7, "50,0", *VALUES[-1][1:]], [None, 7], [None, 7, *["#N/A"] * 5]]
    table = read_paths(workbook(tmp_path / "p.xlsx", notes=[["link budget"]], rays=rows))
    np.testing.assert_array_equal(columns(table), VALUES)
    assert table.labels == ["7"]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"a": SHEET, "b": SHEET}, "several sheets: a, b"),
        ({"a": [row[:-1] for row in SHEET]}, "sheet a, line 3.*lacks arrival_deg"),
        ({"a": [*SHEET, [None, 7, "=1+1", 1, 1, 1, 1]]}, "line 7: delay_ns is empty"),
    ],
)
def test_mistakes_in_a_workbook(tmp_path, sheets, message):
    with pytest.raises(SquintlessError, match=message):
        read_paths(workbook(tmp_path / "p.xlsx", **sheets))


def test_a_workbook_counts_as_what_it_expands_to(tmp_path, monkeypatch):
    path = workbook(tmp_path / "p.xlsx", a=SHEET)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(2 << 20))
    monkeypatch.setattr("squintless._io.tables.MAX_TEXT_BYTES", 1 << 20)
    with pytest.raises(SquintlessError, match="expands to more than the limit"):
        read_paths(path)
