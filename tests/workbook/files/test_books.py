"""Other kinds of file, damaged ones, and the limits."""

import json
import os
import re
import struct
import zipfile
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import omodels
from omodels.workbook.files import limits
from omodels.workbook.files.books import open_book
from omodels.workbook.files.gaps import jumps_of, on_sheet, place_of
from omodels.workbook.kept import unpacked
from tests.support import ROOT, faults, save, small

FILES = ROOT / "tests" / "data" / "formats"


def incomes_of(source):
    return omodels.load(source).build().income.extract_values()


def xlsb(sheets, path, dressed=False):
    """The few records of [MS-XLSB] that a table needs. #N/A is written as that error value.

    If `dressed`, row 3 of each sheet is hidden, and A1:D3 of the second has the name Pay.
    """

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    def cell(column, content):
        kind, body = (
            (3, b"\x2a")
            if content == "#N/A"
            else (6, text(content))
            if isinstance(content, str)
            else (5, struct.pack("<d", content))
        )
        return record(kind, struct.pack("<II", column, 0) + body)

    with zipfile.ZipFile(path, "w") as archive:
        names = b"".join(
            record(156, struct.pack("<II", 0, n + 1) + text(f"rId{n}") + text(name)) for n, name in enumerate(sheets)
        )
        pay = bytes(5) + struct.pack("<i", -1) + text("Pay") + struct.pack("<IBHIIHHIi", 15, 0x3B, 0, 0, 2, 0, 3, 0, -1)
        named = (
            record(353) + record(357) + record(362, struct.pack("<IIii", 1, 0, 1, 1)) + record(354) + record(39, pay)
        )
        about = record(131) + record(143) + names + record(144) + named * dressed + record(157, bytes(26)) + record(132)
        archive.writestr("xl/workbook.bin", about)
        links = "".join(f'<Relationship Id="rId{n}" Target="worksheets/sheet{n}.bin"/>' for n in range(len(sheets)))
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        for n, rows in enumerate(sheets.values()):
            cells = b"".join(
                record(0, struct.pack("<I7xB5x", r, 0x10 * (dressed and r == 2)))
                + b"".join(cell(*each) for each in enumerate(row) if each[1] is not None)
                for r, row in enumerate(rows)
                if row
            )
            extent = record(148, struct.pack("<IIII", 0, len(rows) - 1, 0, len(rows[0]) - 1))
            archive.writestr(
                f"xl/worksheets/sheet{n}.bin", record(129) + extent + record(145) + cells + record(146) + record(130)
            )
    return path


@pytest.mark.parametrize("kind", ["xls", "xlsm", "ods", "xlsb"])
def test_each_kind_of_workbook(kind):
    assert incomes_of(xlsb(small(), "plan.xlsb") if kind == "xlsb" else FILES / f"small.{kind}") == incomes_of(small())


def test_error_values_in_xls_ods_and_xlsb():
    broken = small(incomes=[small()["incomes"][0], ["wages", 100, "#N/A", 110], small()["incomes"][2]])
    for path in (xlsb(broken, "plan.xlsb"), FILES / "error.ods", FILES / "error.xls"):
        assert "an error value" in faults(path)["incomes!C2"]


def test_a_workbook_under_another_name_is_read():
    Path("plan.xlsx").write_bytes((FILES / "small.xls").read_bytes())
    assert incomes_of("plan.xlsx") == incomes_of(small())


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xlsx", (FILES / "password.xlsx").read_bytes(), "password"),
        ("a.ods", (FILES / "password.ods").read_bytes(), "password"),
        ("a.xlsx", (FILES / "small.xlsm").read_bytes()[:3000], "cut short"),
        ("a.xls", (FILES / "small.xls").read_bytes()[:3000], "damaged"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.xlsx", b"name,value\r\n", "name it .csv"),
        ("a.csv", (FILES / "small.xlsm").read_bytes(), "is a workbook"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(name, content, words):
    Path(name).write_bytes(content)
    assert words in faults(name)[name]


def test_a_far_corner_is_harmless_if_only_formatted_and_named_if_it_has_a_number():
    book = openpyxl.load_workbook(save(small(), "plan.xlsx"))
    book["incomes"]["XFD1048576"].number_format = "0.0"
    book.save("plan.xlsx")
    assert incomes_of("plan.xlsx") == incomes_of(small())
    book["incomes"]["XFD1048576"] = 1
    book.save("plan.xlsx")
    assert any(re.search("XFD|1048576", where) for where in faults("plan.xlsx"))


def far_flung(kind):
    """tests/data/formats/SOURCE.md describes far.*, and this makes the same in the other kinds."""
    sheets = small()
    if kind == "csv":
        Path("plan").mkdir()
        for name, rows in sheets.items():
            lines = [",".join(map(str, row)) for row in rows]
            lines += [""] * 65532 + ["," * 255 + "Source: a survey"] if name == "incomes" else []
            Path("plan", f"{name}.csv").write_text("\n".join(lines))
        return "plan"
    if kind == "xlsb":
        sheets["incomes"] = sheets["incomes"] + [[]] * 65532 + [[None] * 255 + ["Source: a survey"]]
        return xlsb(sheets, "plan.xlsb")
    return FILES / f"far.{kind}"


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "xlsb", "csv"])
def test_a_far_note_costs_two_rows_and_two_columns_and_keeps_its_address(kind):
    grid = open_book(path := far_flung(kind)).sheets["incomes"]()
    assert (len(grid.rows), len(grid.rows[0])) == (5, 6)
    assert (grid.rows[4][5], grid.address(4, 5), grid.address(2, 3)) == (
        "Source: a survey",
        "incomes!IV65536",
        "incomes!D3",
    )
    assert incomes_of(path) == incomes_of(small())


def test_a_table_far_from_a1_keeps_its_addresses_in_faults_ranges_and_the_kept_copy():
    book = openpyxl.load_workbook(save(small(ranges=[["table", "range"], ["incomes", "ZZ900001:AAC900003"]]), "a.xlsx"))
    book["incomes"].move_range("A1:D3", rows=900_000, cols=701)
    book["incomes"]["A1"], book["incomes"]["C7"] = "A title", 5
    book.save("a.xlsx")
    assert unpacked(omodels.load("a.xlsx")._kept["incomes"]["packed"]).cell(1, 2) == "incomes!AAC900003"
    book["incomes"]["AAB900002"] = "=1+1"
    book.save("a.xlsx")
    assert list(faults("a.xlsx")) == ["incomes!AAB900002"]


@given(st.sets(st.integers(0, 2**20), min_size=1, max_size=30))
@settings(derandomize=True, max_examples=50)
def test_closed_gaps_keep_order_addresses_and_neighbours(lines):
    jumps, _ = jumps_of(lines, {0, 16383})
    places = [place_of(jumps, line) for line in sorted(lines)]
    assert [on_sheet(jumps, place) for place in places] == sorted(lines)
    assert [b - a == 1 for a, b in pairwise(places)] == [b - a == 1 for a, b in pairwise(sorted(lines))]
    assert places[-1] < 2 * len(lines) or max(lines) < 200


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_what_is_hidden_is_named(kind):
    assert omodels.load(FILES / f"far.{kind}").warnings == (
        "uses: row 3 is hidden, and is read like the others.",
        "uses: column C is hidden, and is read like the others.",
        'The sheet "limits" is hidden, and is read.',
        'The sheet "Table 1" has numbers, and is not read.',
    )


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_named_range_in_each_kind(kind):
    ranges = [["table", "file", "range"], ["incomes", str(FILES / f"far.{kind}"), "Pay"]]
    assert incomes_of(small(incomes=None, ranges=ranges)) == incomes_of(small())


def test_a_name_and_a_hidden_row_in_xlsb():
    xlsb(small(incomes=[*small()["incomes"], ["tax", 9, 9, 9]]), "office.xlsb", dressed=True)
    source = small(incomes=None, ranges=[["table", "file", "range"], ["incomes", "office.xlsb", "Pay"]])
    assert incomes_of(source) == incomes_of(small())
    assert omodels.load(source).warnings == ("[office.xlsb]incomes: row 3 is hidden, and is read like the others.",)


def test_only_a_spare_sheet_with_numbers_is_named():
    spare = {"notes": [["Ask the office"]], "old": [["wages", "1 200,5"]], "scenarios": [["more", 2]]}
    assert omodels.load(save(small(**spare), "plan.xlsx")).warnings == (
        'The sheet "old" has numbers, and is not read.',
    )


def test_a_name_that_is_not_utf_8():
    try:
        path = save(small(), os.fsdecode(b"caf\xe9.xlsx"))
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only Unicode names")
    omodels.run(path).write("out")
    assert json.loads(Path("out/run.json").read_text("utf-8"))["input"]["name"] == "caf\ufffd.xlsx"


def test_the_cell_limit_holds_for_every_kind(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 11)
    Path("plan.csv").write_text("a,b,c,d\n" * 3)
    with pytest.raises(omodels.InputError, match="limit of 11 cells"):
        omodels.load({"ranges": [["table", "file"], ["prior", "plan.csv"]]}, "balance")
    for path in (xlsb(small(), "plan.xlsb"), FILES / "small.ods", FILES / "small.xls", FILES / "small.xlsm"):
        assert "limit of 11 cells" in " ".join(faults(path).values())


def test_the_unpacked_size_is_checked_first_and_is_not_taken_on_trust(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000)
    with zipfile.ZipFile(save(small(), "plan.xlsx"), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(200_000))
    assert "unpacked" in faults("plan.xlsx")["plan.xlsx"]
    Path("plan.xlsx").write_bytes(
        Path("plan.xlsx").read_bytes().replace(struct.pack("<I", 200_000), struct.pack("<I", 10))
    )
    assert "damaged" in faults("plan.xlsx")["plan.xlsx"]
