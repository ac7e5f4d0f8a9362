import zipfile
from collections import Counter

import pytest
import xlsxwriter

import omodels
from omodels.workbook.files import books
from omodels.workbook.files.grid import Broken
from omodels.workbook.files.xlsx import Xlsx
from tests.support import ROOT


@pytest.fixture
def parsed(monkeypatch):
    counts = Counter()
    for method in ("grid", "_broken_cells"):

        def counted(self, what, method=method, real=getattr(Xlsx, method)):  # noqa: B008
            counts[what if method == "grid" else "as XML"] += 1
            return real(self, what)

        monkeypatch.setattr(Xlsx, method, counted)
    return counts


@pytest.mark.parametrize("name", ["balance_small", "budget_synthetic", "quadrant_iv_russia"])
def test_no_sheet_is_parsed_twice(parsed, name):
    omodels.load(ROOT / "instances" / f"{name}.xlsx")
    assert set(parsed.values()) == {1}


def test_a_book_too_large_to_keep_forgets_its_oldest_sheets(parsed, monkeypatch):
    monkeypatch.setattr(books, "_CELLS_KEPT", 1)
    sheets = books.open_book(ROOT / "instances" / "balance_small.xlsx").sheets
    first, *_, last = (sheets[name]() for name in ("prior", "prior", "row_totals", "prior"))
    assert (parsed["prior"], first.rows) == (2, last.rows)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('<c r="B1"><f>1+1</f><v>2</v></c>', 2),
        ('<c r="B1"><f t="shared" si="0"/><v>2</v></c>', 2),
        ('<c r="B1" t="str"><f>""</f><v></v></c>', ""),
        ('<c r="B1"><f>1+1</f></c>', Broken),
        ('<c r="B1"><f>1+1</f><v></v></c>', Broken),
        ('<c r="B1"><f t="shared" si="0"/></c>', Broken),
        ('<c r="B1" t="str"><f>""</f></c>', Broken),
        ('<c r="B1" t="e"><f>1/0</f><v>#DIV/0!</v></c>', Broken),
    ],
)
def test_only_a_faulty_formula_needs_a_second_look(parsed, tmp_path, cell, value):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("s")
        sheet.write_formula("A1", "=2+3", value=5)
        sheet.write_row("B1", [7, 8])
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<c r="B1"><v>7</v></c>', cell.encode()))
    ((first, found, last),) = books.open_book(tmp_path / "b.xlsx").sheets["s"]().rows
    assert (first, Broken if isinstance(found, Broken) else found, last) == (5, value, 8)
    assert parsed["as XML"] == (value is Broken)
