"""Headers, totals, and tables in other forms."""

from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omodels
from omodels.instance import reader_of
from omodels.models.balance.declaration import PRIOR
from omodels.workbook.shared_sheets.regional import REGIONAL_TABLES
from tests.support import ROOT, faults, save, sheets_of, small

YEARS = [2001, 2002, 2003]
WAGES, PROFIT = [100, 120, 110], [50, 60, 80]
LONG = [
    [name, year, level]
    for name, own in (("wages", WAGES), ("profit", PROFIT))
    for year, level in zip(YEARS, own, strict=True)
]
EXPECTED = {(name, year): level for name, year, level in LONG}
BODY = [["wages", *WAGES], ["profit", *PROFIT]]


@pytest.mark.parametrize(
    "rows",
    [
        [["income", "Year"], [None, *YEARS], *BODY],
        [["income", *YEARS], [None, "bn", "bn", "bn"], *BODY],
        [[None, "Actual", None, "Estimate"], ["income", *YEARS], *BODY],
        [["income", *YEARS], [None, 1, 2, 3], *BODY],
        [["Keys", "Values"], ["income", *YEARS], [None, "-", "-", "-"], *BODY],
        [[*YEARS, "income"], [*WAGES, "wages"], [*PROFIT, "profit"]],
        [["No.", "income", *YEARS], [1, *BODY[0]], [2, *BODY[1]]],
        [["code", "name", *YEARS], ["wages", "Pay", *WAGES], ["profit", "Surplus", *PROFIT]],
        [["income", "code", *YEARS], ["wages", 11, *WAGES], ["profit", 12, *PROFIT]],
        [["income", 2001, None, 2002, 2003], ["wages", 100, None, 120, 110], ["profit", 50, None, 60, 80]],
        [["Table 1"], [], ["year", "wages", "profit"], *zip(YEARS, WAGES, PROFIT, strict=True), [], ["Source: us"]],
        [["income", "year", "value"], *LONG],
        [["kind", "when", "roubles"], *LONG],
        [["year", "value", "income"], *([year, level, name] for name, year, level in LONG)],
        [["income", *YEARS, "Total"], ["Total", 150, 180, 190, 520], [*BODY[0], 330], [*BODY[1], 190]],
        [["income", *YEARS], *BODY, ["Total income", 150, 180, 190], ["(1) Revised."]],
    ],
)
def test_each_form_gives_the_same_numbers(rows):
    instance = omodels.load(save(small(incomes=rows), "plan.xlsx"))
    assert instance.build().income.extract_values() == EXPECTED


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["year", "wages", "profit"], [2001, 100, 50], [2002, 120, "x"], [2003, 110, 80]], "incomes!C3"),
        ([["income", "year", "value"], *LONG[:4], ["profit", 2002, "x"], LONG[5]], "incomes!C6"),
        ([["income", "year", "value"], *LONG, LONG[0]], "incomes!A8"),
        ([["income", *YEARS], [None, *WAGES], BODY[1]], "incomes!A2"),
    ],
)
def test_a_fault_keeps_its_cell_in_any_form(rows, cell):
    assert cell in faults(small(incomes=rows))


def prior_of(rows, **more):
    sheets = {
        "prior": rows,
        "row_totals": [["label", "total"], [rows[-1][0], None]],
        "column_totals": [["label", "total"], [rows[0][1], None]],
    }
    instance = omodels.load(sheets | more, "balance")
    problem = instance._data.problem
    return pd.DataFrame(problem.prior, problem.rows, problem.columns), " ".join(instance.warnings)


ROWS = [["a", 10, 25], ["b", 30, 41], ["c", 57, 60], ["d", 70, 83]]
TOTALS = {"row_totals": [["label", "total"], ["a", 35]]}


def test_subtotals_are_reported_and_a_product_called_total_stays():
    rows = [
        ["", "x", "y"],
        *ROWS[:2],
        ["Total goods", 40, 66],
        *ROWS[2:],
        ["Subtotal", 127, 143],
        ["Total Energies", 5, 9],
        ["TOTAL", 172, 218],
    ]
    table, said = prior_of(rows, **TOTALS)
    assert table.index.tolist() == ["a", "b", "c", "d", "Total Energies"]
    assert "prior!A4, prior!A7, prior!A9: these rows hold totals" in said


def test_a_subtotal_with_one_slip_is_a_fault():
    rows = [
        ["", *"wxyz"],
        ["a", 100, 200, 300, 400],
        ["b", 110, 230, 350, 470],
        ["Total goods", 210, 430, 560, 870],
        ["c", 1, 2, 3, 4],
    ]
    assert faults({"prior": rows, **TOTALS, "column_totals": [["label", "total"], ["w", 1]]}, model="balance") == {
        "prior!D4": "this total is 560, but its parts sum to 650. Correct it, or rename the line if it is not a total."
    }


@given(st.lists(st.integers(2, 4), min_size=2, max_size=4), st.integers(0, 99), st.booleans())
def test_no_subtotal_is_ever_counted(groups, seed, turned):
    random, rows, parts = np.random.default_rng(seed), [], []
    for group, count in enumerate(groups):
        own = random.uniform(10, 1000, (count, 3))
        parts += own.round().tolist()
        rows += [[f"p{group}{n}", *line] for n, line in enumerate(own.round().tolist())]
        rows.append([f"Итого {group}", *own.sum(axis=0).round()])
    rows = [["", "x", "y", "z"], *rows, ["Total", *np.sum(parts, axis=0)]]
    sides = [[["label", "total"], [label, 1]] for label in ("p00", "x")]
    totals = dict(zip(("row_totals", "column_totals"), sides[::-1] if turned else sides, strict=True))
    table, _ = prior_of(list(map(list, zip(*rows, strict=True))) if turned else rows, **totals)
    assert (table.T if turned else table).to_numpy().tolist() == parts


def test_two_levels_that_only_together_tell_the_columns_apart():
    rows = [
        ["", "North", None, "South", None],
        [None, "food", "fuel", "food", "fuel"],
        ["a", 1, 2, 3, 4],
        ["b", 5, 6, 7, 9],
    ]
    table, _ = prior_of(rows, column_totals=[["label", "total"], ["South fuel", 13]])
    assert table.columns.tolist() == ["North food", "North fuel", "South food", "South fuel"]


def test_other_sheets_may_use_the_name_or_look_alike_letters():
    rows = [["code", "name", "x", "y"], ["CA", "Mining", 1, 2], ["P3", "Trade", 3, 4], ["DB", "Textiles", 5, 7]]
    sheets = {
        "prior": rows,
        "row_totals": [["label", "total"], ["СА", 3], ["trade", 7], ["DB", 12]],
        "column_totals": [["x", "y"], [9, 13]],
    }
    problem = omodels.load(sheets, "balance")._data.problem
    assert (problem.row_totals, problem.column_totals) == ({"CA": 3, "P3": 7, "DB": 12}, {"x": 9, "y": 13})


def test_a_prior_that_may_be_transposed_is_not_guessed_at():
    sheets = {
        "prior": [["", "a", "b"], ["x", 1, 2], ["y", 3, 4]],
        **TOTALS,
        "column_totals": [["label", "total"], ["x", 1]],
    }
    assert "It is a column there. Is prior transposed?" in faults(sheets, model="balance")["row_totals!A2"]


def test_labels_that_are_merged_downward():
    path = ROOT / "instances" / "multiregional_small.xlsx"
    book = openpyxl.load_workbook(path)
    book["regional_tables"].merge_cells("A2:A5")
    book.save("merged.xlsx")
    assert omodels.run("merged.xlsx").objective == omodels.run(path).objective


def test_the_accounts_of_ces_may_be_transposed():
    sheets = sheets_of(ROOT / "instances" / "ces_simulated.xlsx")
    turned = sheets | {"current": list(map(list, zip(*sheets["current"], strict=True)))}
    assert omodels.load(turned).build().price.extract_values() == omodels.load(sheets).build().price.extract_values()


def prior_table(rows):
    reader = reader_of({"prior": rows})
    table = reader.table(PRIOR)
    assert reader.faults == []
    return table, " ".join(reader.warnings)


@pytest.mark.parametrize(
    "top",
    [
        [[2019, "name", "x", "y", "z"]],
        [["Код", "Наименование", "x", "y", "z"], ["А", "Б", 1, 2, 3]],
        [["code", "name", "x", "y", "z"], [1, 2, 3, 4, 5]],
        [["code", "name", "x", "y", "z"], [None, None, "(1)", "(2)", "(3)"]],
        [["code", "name", "Uses", None, "z"], [None, None, "x", "y", None]],
    ],
)
def test_what_stands_above_the_numbers_is_no_row(top):
    table, _ = prior_table([*top, ["01", "Grain", 5, 9, 4], ["05", "Coal", 8, 2, 6], ["24", "Steel", 7, 4, 15]])
    assert (table.labels, table.columns, table.values[0].tolist()) == (["01", "05", "24"], list("xyz"), [5, 9, 4])


def test_a_row_a_of_1_2_3_is_data_among_other_letters():
    assert prior_table([["", *"xyz"], ["A", 1, 2, 3], ["B", 4, 5, 6], ["C", 7, 8, 9]])[0].labels == list("ABC")


SQUARE = [[10, 1, 7], [40, 20, 2], [3, 30, 50]]


@pytest.mark.parametrize(
    ("header", "turned", "words"),
    [
        (["column", "row", "value"], False, ""),
        (["to", "from", "value"], False, ""),
        (["destination", "source", "flow"], False, ""),
        (["one", "other", "value"], True, '"one" is read as the row, and "other" as the column'),
    ],
)
def test_a_long_table_whose_labels_share_their_codes(header, turned, words):
    table, said = prior_table([header, *(["abc"[j], "abc"[i], SQUARE[i][j]] for j in range(3) for i in range(3))])
    assert (table.values.T if turned else table.values).tolist() == SQUARE
    assert words in said


@pytest.mark.parametrize("sectors", [["food", "tools"], ["01", "02"]])
@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_region_and_sector_on_both_sides_as_pandas_writes_them(sectors, suffix):
    labels = pd.MultiIndex.from_product([["North", "South"], sectors], names=["region", "sector"])
    frame = pd.DataFrame([[9, 2, 3, 4], [5, 6, 7, 8], [2, 3, 4, 9], [3, 1, 1, 2]], labels, labels)
    (frame.to_csv if suffix == "csv" else partial(frame.to_excel, sheet_name="prior"))(f"prior.{suffix}")
    reader = reader_of(f"prior.{suffix}")
    table = reader.table(PRIOR)
    assert (reader.faults, table.values.tolist()) == ([], frame.to_numpy().tolist())
    assert table.labels == table.columns == list(map(" ".join, labels))


def test_an_outer_label_may_be_written_once():
    sheets = sheets_of(ROOT / "instances" / "multiregional_small.xlsx")
    rows = sheets["regional_tables"]
    once = [[None if n and row[0] == rows[n - 1][0] else row[0], *row[1:]] for n, row in enumerate(rows)]
    tables = (reader_of({"regional_tables": each}).table(REGIONAL_TABLES) for each in (rows, once))
    assert next(tables).by_label() == next(tables).by_label()


def test_numbers_that_are_not_read_are_named():
    _, said = prior_of([["", "x", "y"], *ROWS], row_totals=[["label", "total", "old"], ["a", 35, 33]])
    assert 'row_totals!C1: the column "old" is not read.' in said
    table, said = prior_table([["rate", 31], [], ["", *"wxyz"], ["a", 1, 2, 3, 5]])
    assert table.reading.left_out == (("prior!A1", "rate", "it stands above the header"),)
    assert "prior!A1" in said


def test_a_download_repeats_its_unit_and_year_in_every_line():
    lines = [["MIO_EUR", "abc"[j], "abc"[i], 2019, SQUARE[i][j]] for j in range(3) for i in range(3)]
    table, _ = prior_table([["unit", "induse", "prod_na", "TIME_PERIOD", "OBS_VALUE"], *lines])
    assert table.values.tolist() == SQUARE
    assert [each.label for each in table.reading.left_out] == ["unit", "TIME_PERIOD"]


def test_a_long_table_with_region_and_sector_on_both_sides():
    labels = [("N", "food"), ("N", "fuel"), ("S", "food")]
    lines = [[*labels[j], *labels[i], SQUARE[i][j]] for j in range(3) for i in range(3)]
    table, _ = prior_table([["to_region", "to_sector", "from_region", "from_sector", "value"], *lines])
    assert (table.labels, table.values.tolist()) == (["N food", "N fuel", "S food"], SQUARE)
