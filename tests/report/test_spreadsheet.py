import math
import random
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from omodels._basics import xlsx

TEXTS = [
    "a & <b>",
    " padded ",
    "=1+1",
    "100%s",
    "NAN",
    "<v>INF</v>",
    "_x0041_",
    "bell\a",
    "two\nlines",
    "Уголь",
    "{=A1}",
]


def written(path, header, rows, formats=()):
    with xlsx.new_workbook(path) as book:
        xlsx.write_table(book, "first", ["only a header"], [])
        xlsx.write_table(book, "t", header, rows, formats)
    return path


def cells_in(path, sheet):
    """Each cell's address and content as XML, without its style."""
    with zipfile.ZipFile(path) as archive:
        text = archive.read(f"xl/worksheets/sheet{sheet}.xml").decode()
    return re.findall(r"<c .*?</c>", re.sub(r' s="\d+"', "", text), re.DOTALL)


@pytest.mark.parametrize("seed", range(5))
def test_every_cell_is_as_xlsxwriter_itself_writes_it(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(xlsx, "_CELLS_AT_ONCE", 100)
    draw = random.Random(seed)

    def cell():
        number = draw.gauss(0, 1) * 10.0 ** draw.randint(-300, 300)
        return draw.choice([number, number, draw.randint(-9, 2030), True, False, None, "", math.nan, *TEXTS[seed::5]])

    header, *rows = [[cell() for _ in range(30)] for _ in range(40)]
    rows = [row[: draw.randint(0, 30)] if draw.random() < 0.2 else row for row in rows]
    with xlsxwriter.Workbook(tmp_path / "theirs.xlsx", {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for r, row in enumerate([header, *rows]):
            for c, each in enumerate(row):
                if each not in (None, "") and each == each:
                    (sheet.write_string if isinstance(each, str) else sheet.write)(r, c, each)
    assert cells_in(written(tmp_path / "ours.xlsx", header, rows), 2) == cells_in(tmp_path / "theirs.xlsx", 1)


def test_another_reader_finds_the_values_formats_and_extent(tmp_path):
    rows = [["a", 0.25, np.int64(3), np.True_], ["b", math.inf, -math.inf, np.float64("nan")]]
    path = written(tmp_path / "t.xlsx", ["name", 2024, "n", "yes"], rows, ["General", "0.0%", "#,##0", "General"])
    book = openpyxl.load_workbook(path, read_only=True)
    assert (book["first"].max_row, book["t"].calculate_dimension()) == (1, "A1:D3")
    assert list(book["t"].values) == [("name", 2024, "n", "yes"), ("a", 0.25, 3, True), ("b", "inf", "-inf", None)]
    assert [book["t"][cell].number_format for cell in ("B1", "B2", "C2")] == ["General", "0.0%", "#,##0"]
    assert [book["t"][cell].font.b for cell in ("A1", "D1", "A2")] == [True, True, False]
    book.close()


def test_the_same_content_gives_the_same_bytes(tmp_path):
    first, second = (written(tmp_path / name, ["a"], [[1.5]]) for name in ("1.xlsx", "2.xlsx"))
    assert first.read_bytes() == second.read_bytes()
    with zipfile.ZipFile(first) as archive:
        assert {each.date_time[0] for each in archive.infolist()} == {1980}
