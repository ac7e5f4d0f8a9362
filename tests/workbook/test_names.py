"""Names beside codes."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import omodels
from tests.support import save, small, solved

PRIOR = [["row", "c1", "c2"], ["r1", 10, 20], ["r2", 30, 45]]
TOTALS = {
    "row_totals": [["label", "total"], ["r1", 30], ["r2", 90]],
    "column_totals": [["label", "total"], ["c1", 45], ["c2", 75]],
}


def balancing(**sheets):
    return omodels.load({"prior": PRIOR, **TOTALS, **sheets}, "balance")


def named(instance, *codes, kind=""):
    return [instance._names.of(code, kind) for code in codes]


@pytest.mark.parametrize(
    ("sheet", "header"), [("names", ["code", "name"]), ("Labels", ["label", "name_pt"]), ("names", ["code", "label"])]
)
def test_a_sheet_names_the_codes_and_the_tables_keep_them(sheet, header):
    instance = balancing(**{sheet: [header, ["r2", "Mining"], ["C2", "Exports"], ["r99", "Not here"]]})
    result = omodels.run(instance)
    assert 'row "Mining", column "Exports"' in result.answer[1]
    assert list(result.tables["balanced"].index) == ["r1", "r2"]
    assert result.warnings == []


@pytest.mark.parametrize("heading", ["name", "name_pt", "Product name", "Наименование", "Gütergruppe", "Branche", None])
def test_a_column_beside_the_codes_names_them(heading):
    instance = balancing(prior=[["code", heading, "c1", "c2"], ["r1", "Crops", 10, 20], ["r2", "Mining", 30, 45]])
    assert named(instance, "r1", "r2", "c1") == ["Crops", "Mining", "c1"]
    assert instance.warnings == ()


@pytest.mark.parametrize("order", [1, -1])
def test_another_row_of_the_header_names_the_columns(order):
    header = [[None, "Households", "Exports"], [None, "c1", "c2"]][::order]
    assert 'column "Exports"' in omodels.run(balancing(prior=[*header, *PRIOR[1:]])).answer[1]


def test_units_notes_and_codes_are_no_names():
    units = [PRIOR[0], [None, "million euros", "thousand tonnes"], *PRIOR[1:]]
    assert not balancing(prior=units)._names
    notes = [["label", "source", "total"], ["r1", "the census", 30], ["r2", "a survey", 90]]
    assert not balancing(row_totals=notes)._names
    coded = [["row", "code", "c1", "c2"], ["r1", "A01", 10, 20], ["r2", "B05", 30, 45]]
    assert not balancing(prior=coded)._names


def test_a_transposed_table_keeps_its_names():
    incomes = [["year", "wages", "profit"], [2001, 100, 50], [2002, 120, 60], [2003, 110, 80]]
    uses = [["use", "name", 2001, 2002, 2003], ["food", "Eating", 70, 84, 83], ["tools", "Machines", 80, 96, 107]]
    assert named(omodels.load(small(incomes=incomes, uses=uses)), "food", "wages") == ["Eating", "wages"]
    office = [["code", "name", "r1", "r2"], ["c1", "Households", 10, 30], ["c2", "Exports", 20, 45]]
    ranges = [["table", "sheet", "transpose"], ["prior", "office", "yes"]]
    instance = omodels.load({"office": office, "ranges": ranges, **TOTALS}, "balance")
    assert named(instance, "c1", "r1", kind="column") == ["Households", "r1"]


@pytest.mark.parametrize(
    "other", [[["who", "phone"], ["Ann", "x"]], [["name"], ["Ann"]], [["label", "weight"], ["r1", "heavy"]], [[None]]]
)
def test_a_sheet_of_that_name_with_another_purpose_is_left_alone(other):
    instance = balancing(names=other, labels=other)
    assert not instance._names
    assert omodels.run(instance).certified


def test_a_formula_may_still_use_a_sheet_called_names():
    lines = [["name", "formula"], ["cap", 'cell["r1", "c1"] <= names["r1"]']]
    result = omodels.run(balancing(names=[["code", "title"], ["r1", 8]], constraints=lines))
    assert result.tables["balanced"].at["r1", "c1"] == pytest.approx(8)
    assert '"8"' not in " ".join(result.answer)


NUMBERED = {
    "prior": [["row", "name", "1", "2"], ["1", "Crops", 1, 2], ["2", "Fuel", 3, 5], ["3", "Goods", 9, 4]],
    "row_totals": [["label", "total"], ["1", 4], ["2", 9], ["3", 14]],
    "column_totals": [["label", "total"], ["1", 15], ["2", 12]],
}


def test_row_1_does_not_lend_its_name_to_column_1():
    instance = balancing(**NUMBERED)
    assert [instance._names.of("1", kind) for kind in ("row", "column", "")] == ["Crops", "1", "1"]
    instance = balancing(**NUMBERED, names=[["code", "name", "kind"], ["1", "Farms", "columns"]])
    assert [instance._names.of("1", kind) for kind in ("row", "column", "")] == ["Crops", "Farms", "1"]


def test_an_old_code_does_not_lend_its_name_to_the_new_one_that_is_spelt_alike():
    sheets = {
        "table": [["row", "name", "x", "y"], ["D", "Manufacturing", 6, 4], ["E", "Power", 1, 2]],
        "row_links": [["old", "new", "share"], ["D", "C", 0.8], ["D", "D", 0.2], ["E", "D", 1]],
    }
    assert 'row "Manufacturing" goes to "C" (80%) and "D" (20%).' in solved(sheets, model="convert").answer[1]


def test_a_code_with_two_names_keeps_the_first_and_two_codes_with_one_name_stay_apart():
    instance = balancing(names=[["code", "name"], ["r1", "Other"], ["r2", "Other"], ["r1", "Crops"]])
    assert named(instance, "r1", "r2", kind="row") == ["Other (r1)", "Other (r2)"]
    assert instance.warnings[0].startswith('names!A4: "r1" is already named "Other"')


def test_a_lone_table_with_targets_may_have_names(tmp_path):
    table = [["row", "c1", "c2", "target"], ["r1", 10, 20, 30], ["r2", 30, 45, 90]]
    result = omodels.run(save({"mine": table, "names": [["code", "name"], ["r2", "Mining"]]}, tmp_path / "a.xlsx"))
    assert 'row "Mining"' in result.answer[1]


def test_names_may_come_as_a_frame():
    names = pd.DataFrame({"name": ["Crops"]}, pd.Index(["r1"], name="code"))
    assert named(balancing(names=names), "r1") == ["Crops"]


def test_a_row_and_a_column_may_share_a_name():
    instance = balancing(names=[["code", "name"], ["r1", "Farming"], ["c1", "Farming"]])
    assert named(instance, "r1", "c1") == ["Farming", "Farming"]


def test_sectors_that_are_groups_of_products_bear_the_names_of_the_industries():
    sheets = {
        "supply": [["product", "1", "2"], ["1", 40, 0], ["2", 60, 0], ["3", 0, 200]],
        "use": [["product", "1", "2", "final"], ["1", 0, 10, 30], ["2", 0, 40, 20], ["3", 0, 0, 200]],
        "names": [["code", "name", "kind"], ["2", "Rye", "product"], ["2", "Bakers", "industry"]],
    }
    assert 'the largest is "Bakers"' in solved(sheets, model="input-output", assumption="product_technology").answer[0]


CODED = {
    "prior": [
        ["CPA", "Gütergruppe", "A", "P6"],
        [None, None, "Farms, forests", "Exports"],
        ["1", "Crops", 10, 20],
        ["2", "Ores", 30, 45],
    ],
    "row_totals": [["label", "total"], ["1", 30], ["2", 90]],
    "column_totals": [["Bereich", "total"], ["Farms, forests", 45], ["Exports", 75]],
}


def with_formula(formula):
    return omodels.run(balancing(**CODED, constraints=[["name", "formula"], ["own", formula]]))


@pytest.mark.parametrize("cell", ['"2", "P6"', '"Ores", "Exports"'])
def test_a_formula_takes_the_code_or_the_name_beside_it(cell):
    assert with_formula(f"cell[{cell}] == 50").tables["balanced"].to_numpy().ravel() == pytest.approx([5, 25, 40, 50])


def test_a_formula_takes_no_rows_name_for_a_column_and_quotes_choices_with_commas():
    with pytest.raises(omodels.InputError, match='Choose from: "Farms, forests", "Exports"'):
        with_formula('cell["2", "Crops"] == 50')


@pytest.mark.parametrize(
    ("sheets", "titles"),
    [(CODED, ["Bereich", "Gütergruppe"]), ({"prior": [["from/to", "c1", "c2"], *PRIOR[1:]]}, ["column", "row"])],
)
def test_the_chart_of_a_balanced_table_has_the_users_headings(sheets, titles):
    omodels.run(balancing(**sheets)).write("out")
    page = Path("out/report.html").read_text("utf-8")
    assert re.findall(r'"standoff": ?12, ?"text": ?("[^"]*")', page)[:2] == list(map(json.dumps, titles))


def test_a_comparison_finds_no_move_in_totals_that_are_met():
    in_millions = {
        name: [[cell * 1e6 if isinstance(cell, int) else cell for cell in row] for row in rows]
        for name, rows in CODED.items()
    }
    formula = [["name", "formula"], ["own", 'cell["1", "A"] == 1e6']]
    answer = omodels.compare(
        *(omodels.run(balancing(**in_millions, **own)) for own in ({}, {"constraints": formula}))
    ).answer
    assert any(each.startswith("In balanced, 4 of 4") for each in answer)
    assert not any("totals" in each for each in answer)
