"""Lines that offices and programs put among the flows. All data are made up."""

import re

import pytest

import omodels
from omodels.workbook.files.grid import column_letters
from omodels.workbook.files.xlsx import _first_columns
from omodels.workbook.periods import read_periods
from omodels.workbook.tables.labels import as_year
from tests.support import ROOT, sheets_of

HEADER, X, Y, Z = ["row", "a", "b", "c"], ["x", 921, 832, 743], ["y", 454, 565, 676], ["z", 46, 27, 677]


def loaded(*prior):
    instance = omodels.load(
        {"settings": {"model": "balance"}, "prior": prior, "row_totals": [["label", "total"], ["z", 9]]}
    )
    return instance._tables_read[0], "\n".join(instance.warnings)


def example(name):
    return sheets_of(ROOT / "instances" / f"{name}.xlsx")


def hashes(sheets):
    return {name: kept["sha256"] for name, kept in omodels.load(sheets)._kept.items()}


@pytest.mark.parametrize(
    "lines",
    [
        [["dont énergie", *Y[1:]]],
        [["davon Energie", *Y[1:]]],
        [["うち電力", *Y[1:]]],
        [["of which:"], ["  energy", *Y[1:]], ["  food", 45, 55, 16]],
    ],
)
def test_a_part_is_not_counted_twice(lines):
    table, _ = loaded(HEADER, X, *lines, Z)
    assert (table["row_labels"], table["column_sums"]) == (["x", "z"], [967, 859, 1420])


def test_a_part_of_the_total_is_not_counted():
    table, _ = loaded(HEADER, X, Z, ["Total", 967, 859, 1420], ["of which imported", 100, 120, 90])
    assert table["column_sums"] == [967, 859, 1420]


def test_a_part_that_is_larger_than_its_whole_is_named():
    table, said = loaded(HEADER, Z, ["of which y", *Y[1:]])
    assert table["column_sums"] == [500, 592, 1353]
    assert 'prior!A3 "of which y": such a row is worded as a part' in said


def test_of_which_in_a_header_reaches_over_its_columns():
    header = [None, "a", "of which", None, "c"], [None, None, "p", "q", None]
    table, _ = loaded(*header, ["x", 921, 32, 55, 743], ["z", 454, 65, 44, 676])
    assert table["column_sums"] == [1375, 1419]


def test_parts_that_are_not_indented_are_named_unless_they_add_up():
    table, said = loaded(HEADER, X, ["в том числе:"], Y, Z)
    assert table["row_labels"] == ["x", "y", "z"]
    assert "prior!A3: the rows below" in said
    table, said = loaded(HEADER, X, ["в том числе:"], Y, ["rest", 467, 267, 67], Z)
    assert table["row_labels"] == ["y", "rest", "z"]
    assert "the rows below" not in said


@pytest.mark.parametrize("word", ["All", "All products", "Ensemble", "Σύνολο", "Ukupno"])
def test_a_word_decides_where_the_numbers_are_too_small(word):
    table, _ = loaded(HEADER, [word, 1.4, 1.7, 1.9], ["x", 0.1, 0.2, 0.3], ["y", 0.5, 0.6, 0.7], ["z", 0.8, 0.9, 1.0])
    assert table["row_labels"] == ["x", "y", "z"]


@pytest.mark.parametrize(
    ("place", "column"),
    [
        (0, ["Zeile", 1, 2, 3]),
        (0, [None, 0, 1, 2]),
        (4, ["Lfd. Nr.", 1, 2, 3]),
        (1, ["Year", 2019, 2019, 2019]),
        (1, ["NACE Rev. 2", 10, 11, 12]),
    ],
)
def test_a_column_that_describes_the_rows_is_no_flow(place, column):
    table, _ = loaded(
        *([*row[:place], cell, *row[place:]] for row, cell in zip([HEADER, X, Y, Z], column, strict=True))
    )
    assert (table["row_labels"], table["column_sums"]) == (["x", "y", "z"], [1421, 1424, 2096])


@pytest.mark.parametrize(
    "rows",
    [[["Code", 10, 11, 12], X, Y, Z], [X, HEADER, Y, Z], [X, Y, Z, ["Quelle: made up"]]],
    ids=["codes", "header", "note"],
)
def test_a_row_that_describes_the_table_is_no_flow(rows):
    table, _ = loaded(HEADER, *rows)
    assert (table["row_labels"], table["column_sums"]) == (["x", "y", "z"], [1421, 1424, 2096])


def test_exports_are_not_the_total_of_imports_and_the_balance():
    table, said = loaded(HEADER, ["Exports", *X[1:]], ["Imports", *Y[1:]], ["Net exports", 467, 267, 67], Z)
    assert table["row_labels"] == ["Exports", "Imports", "Net exports", "z"]
    assert "balance of trade" in said


def test_a_second_table_is_not_joined_by_position():
    with pytest.raises(omodels.InputError, match=r"prior!E2 .*another order"):
        loaded([*HEADER, None, "d"], [*X, "z", 1], [*Z, "x", 2])
    table, said = loaded([*HEADER, None, "d"], [*X, "x", 1], [*Z, "z", 2])
    assert table["column_sums"] == [967, 859, 1420, 3]
    assert "prior!E1: the columns beyond" in said


@pytest.mark.parametrize(
    "text", ["2,000", "2.000", "2 000", "2000*", "2000 (p)", "2000 г.", "2000年", "2000 1)", "2000²"]
)
def test_a_year_as_it_is_printed(text):
    assert as_year(text) == 2000
    assert list(map(str, read_periods([text]))) == ["2000"]


def test_what_is_no_such_year():
    assert [as_year(text) for text in ("2000Q1", "2000/01", "2,500", "20001", "2.0")] == [None, None, None, None, 2]
    assert list(map(str, read_periods(["2021Q3*", "2021-12-31", "2022-03-31"]))) == ["2021Q3", "2021Q4", "2022Q1"]


@pytest.mark.parametrize(
    ("name", "sheet", "labels"),
    [("quadrant_iv_russia", "limits", 4), ("budget_synthetic", "scenarios", 3), ("multiregional_small", "scenario", 4)],
)
def test_a_total_under_a_list_is_left_out(name, sheet, labels):
    rows = (sheets := example(name))[sheet]
    sums = [sum(filter(None, column)) for column in zip(*(row[labels:] for row in rows[1:]), strict=True)]
    assert hashes(sheets | {sheet: [*rows, ["Total", *[None] * (labels - 1), *sums]]}) == hashes(sheets)


def test_a_limit_may_be_called_total():
    sheets = example("quadrant_iv_russia")
    header, first, *rest = sheets["limits"]
    tables = omodels.load(sheets | {"limits": [header, ["Total", *first[1:]], *rest]})._tables_read
    assert len(next(each for each in tables if each["table"] == "limits")["row_labels"]) == len(rest) + 1


def test_a_sum_of_the_years_is_found_by_arithmetic():
    header, *rows = (sheets := example("quadrant_iv_russia"))["uses"]
    summed = [[*header, "Whole period"], *([*row, sum(row[1:])] for row in rows)]
    assert hashes(sheets | {"uses": summed}) == hashes(sheets)


@pytest.mark.parametrize("count", [1, 2, 26, 27, 53, 702, 703, 2800])
def test_the_pattern_for_the_first_columns(count):
    pattern = re.compile(_first_columns(count))
    assert [n for n in range(3000) if pattern.fullmatch(column_letters(n).encode())] == list(range(count))
