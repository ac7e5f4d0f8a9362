"""Other kinds of file, damaged ones, and the limits."""

import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest

import omodels
from omodels.workbook.files import limits
from tests.support import ROOT, faults, save, small

FILES = ROOT / "tests" / "data" / "formats"


def incomes_of(source):
    return omodels.load(source).build().income.extract_values()


def xlsb(sheets, path):
    """The few records of [MS-XLSB] that a table needs. #N/A is written as that error value."""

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
        archive.writestr(
            "xl/workbook.bin", record(131) + record(143) + names + record(144) + record(157, bytes(26)) + record(132)
        )
        links = "".join(f'<Relationship Id="rId{n}" Target="worksheets/sheet{n}.bin"/>' for n in range(len(sheets)))
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        for n, rows in enumerate(sheets.values()):
            cells = b"".join(
                record(0, struct.pack("<I", r) + bytes(13)) + b"".join(cell(*each) for each in enumerate(row))
                for r, row in enumerate(rows)
            )
            extent = record(148, struct.pack("<IIII", 0, len(rows) - 1, 0, len(rows[0]) - 1))
            archive.writestr(
                f"xl/worksheets/sheet{n}.bin", record(129) + extent + record(145) + cells + record(146) + record(130)
            )
    return path


@pytest.mark.parametrize("kind", ["xls", "xlsm", "ods", "xlsb"])
def test_each_kind_of_workbook(kind):
    assert incomes_of(xlsb(small(), "plan.xlsb") if kind == "xlsb" else FILES / f"small.{kind}") == incomes_of(small())


def test_error_values_in_ods_and_xlsb():
    broken = small(incomes=[small()["incomes"][0], ["wages", 100, "#N/A", 110], small()["incomes"][2]])
    for path in (xlsb(broken, "plan.xlsb"), FILES / "error.ods"):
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


def test_a_far_corner_is_harmless_if_only_formatted_and_refused_with_a_value():
    book = openpyxl.load_workbook(save(small(), "plan.xlsx"))
    book["incomes"]["XFD1048576"].number_format = "0.0"
    book.save("plan.xlsx")
    assert incomes_of("plan.xlsx") == incomes_of(small())
    book["incomes"]["XFD1048576"] = 1
    book.save("plan.xlsx")
    assert "row 1,048,576 and column XFD" in faults("plan.xlsx")["incomes"]


def test_the_cell_limit_holds_for_every_kind(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 11)
    Path("plan.csv").write_text("a,b,c,d\n" * 3)
    with pytest.raises(omodels.InputError, match="limit of 11 cells"):
        omodels.load({"ranges": [["table", "file"], ["prior", "plan.csv"]]}, "balance")
    for path in (xlsb(small(), "plan.xlsb"), FILES / "small.ods"):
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
