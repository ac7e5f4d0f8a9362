"""The examples, saved again as people and spreadsheets save them."""

from pathlib import Path

import pytest

import omodels
from tests.support import ROOT, sheets_of

TABLE = ",Food,Tools,target\nFarming,1200,-2,1300\nIndustry,3,4,6\ntarget,1301,5,\n"


def example(name):
    return sheets_of(ROOT / "instances" / f"{name}.xlsx")


def read(source):
    return {name: kept["sha256"] for name, kept in omodels.load(source)._kept.items()}


@pytest.mark.parametrize(
    ("name", "sheet", "units"),
    [
        ("multiregional_small", "links", [None, None, "km"]),
        ("balance_small", "reliability", [None, "weight"]),
        ("convert_brazil", "row_links", [None, None, "share", "share"]),
        ("ces_brazil", "current", ["-"] * 6),
    ],
)
def test_a_row_of_units_does_not_replace_the_headings(name, sheet, units):
    header, *rows = (sheets := example(name))[sheet]
    assert read(sheets | {sheet: [header, units, *rows]}) == read(sheets)


def test_years_may_stand_last_and_have_a_point():
    header, *rows = (sheets := example("ces_brazil"))["current"]
    assert read(sheets | {"current": [row[::-1] for row in sheets["current"]]}) == read(sheets)
    pointed = omodels.load(sheets | {"current": [header, *([f"{year}.0", *rest] for year, *rest in rows)]})
    assert pointed.warnings == omodels.load(sheets).warnings


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("1200", "１２００"),
        TABLE.replace("-2", "△2"),
        f"```csv\n{TABLE}```\n",
        TABLE.replace("Farming", "Farming\0"),
        TABLE.replace("Farming", "\x1b[31mFarming\x1b[0m"),
    ],
    ids=["full width", "triangle", "fence", "zero byte", "colours"],
)
def test_a_lone_csv(text):
    Path("table.csv").write_text(text, "utf-8")
    (table,) = omodels.load("table.csv")._tables_read
    assert (table["row_labels"], table["column_sums"]) == (["Farming", "Industry"], [1203, 2])
    assert "The targets of the rows, at table!D" in table["notes"][0]


def test_full_width_letters_are_the_same_label():
    header, first, *rows = (sheets := example("balance_small"))["row_totals"]
    assert first[0] == "Crops"
    assert read(sheets | {"row_totals": [header, ["Ｃｒｏｐｓ", *first[1:]], *rows]}) == read(sheets)


def test_a_sheet_that_defines_a_label_may_have_it_in_both_widths():
    *rows, last = (sheets := example("multiregional_small"))["regional_tables"]
    assert last[0] == "Inland"
    assert read(sheets | {"regional_tables": [*rows, ["Ｉｎｌａｎｄ", *last[1:]]]}) == read(sheets)


def test_a_table_that_has_lost_its_labels_says_so():
    Path("table.csv").write_text("Food,Tools,Fuel,target\n12,2,1,14\n3,4,1,8\n40,5,1,46\n")
    assert any('under "Food" are read as labels' in text for text in omodels.load("table.csv").warnings)


def test_labels_that_differ_only_in_case_are_named():
    prior = [["row", "Food", "Tools"], ["Farming", 1, 2], ["FARMING", 3, 4]]
    instance = omodels.load(
        {"prior": prior, "column_totals": [["label", "total"], ["Food", 5], ["Tools", 5]]}, "balance"
    )
    assert any(text.startswith('prior!A3: "FARMING" is not the same label as "Farming"') for text in instance.warnings)
