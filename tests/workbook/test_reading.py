"""Files as people keep them give the same numbers, or a message that names the cell."""

import csv
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

import omodels
from omodels.workbook.tables.text_numbers import parse_all
from tests.support import faults, save, small

YEARS = [2001, 2002, 2003]
INCOMES = {("wages", 2001): 100, ("wages", 2002): 120, ("wages", 2003): 110}
INCOMES |= {("profit", 2001): 50, ("profit", 2002): 60, ("profit", 2003): 80}


def incomes_of(source):
    return omodels.load(source).build().income.extract_values()


def with_wages(*cells):
    return small(incomes=[["income", *YEARS], ["wages", *cells], ["profit", 50, 60, 80]])


@pytest.mark.parametrize(
    "rows",
    [
        [["income", "2003", "2001", 2002.0], ["profit", 80, 50, 60], ["wages", 110, 100, 120]],
        [[None, *YEARS], [" wages ", "100", "120,0", "110"], ["profit", 50, 60, 80]],
        [["Table 1"], [], [None, "Income", *YEARS], [None, "wages", 100, 120, 110], [], [None, "profit", 50, 60, 80]],
        [*small()["incomes"], ["Total", 150, 180, 190], [], ["Source: the accounts"]],
    ],
)
def test_other_layouts_give_the_same_numbers(rows):
    assert incomes_of(save(small(incomes=rows), "plan.xlsx")) == INCOMES


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ","), ("utf-16", "\t"), ("cp1251", ";")])
def test_a_folder_of_csv_files_is_a_workbook(encoding, separator):
    Path("plan").mkdir()
    for name, rows in small().items():
        with Path("plan", f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            renamed = [["прибыль" if cell == "profit" else cell for cell in row] for row in rows]
            csv.writer(file, delimiter=separator).writerows(renamed)
    assert incomes_of("plan")["прибыль", 2003] == 80
    assert ("read as Windows-1251" in "".join(omodels.load("plan").warnings)) == (encoding == "cp1251")


@pytest.mark.parametrize("indexed", [True, False])
def test_frames_may_hold_their_labels_in_the_index_or_a_column(indexed):
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in small().items()}
    assert incomes_of({n: f.set_index(f.columns[0]) if indexed else f for n, f in frames.items()}) == INCOMES


def test_labels_stay_as_typed():
    labels = ["EU", "NA", "01", "10.1", "10.10", "S", "s"]
    sheets = small(
        incomes=[["income", 2001, 2002], *([label, 1, 2] for label in labels)],
        uses=[["use", 2001, 2002], ["all", 7, 14]],
        limits=None,
    )
    assert list(omodels.load(save(sheets, "plan.xlsx")).build().incomes) == labels


def test_letter_case_is_forgiven_where_one_label_fits():
    sheets = small(Limits=[small()["limits"][0], ["a", "WAGES", "Food ", "=", 60, 72, 67]], limits=None)
    assert omodels.run(sheets).tables["limits"]["incomes"].iloc[0] == "wages"


@pytest.mark.parametrize(
    ("cell", "words"),
    [("=100+20", "no stored value"), ("#DIV/0!", "#DIV/0!"), ("n/a", "not a number"), (True, "not a number")],
)
def test_what_is_not_a_number_is_never_zero(cell, words):
    found = faults(save(with_wages(100, cell, 110), "plan.xlsx"))
    assert list(found) == ["incomes!C2"]
    assert words in found["incomes!C2"]


@pytest.mark.parametrize(("stored", "read"), [(120, True), (0, False)])
def test_a_formula_counts_by_its_stored_value(stored, read):
    """XlsxWriter stores 0 for a formula that it cannot calculate."""
    with xlsxwriter.Workbook("plan.xlsx") as book:
        for name, rows in (with_wages(100, None, 110) | {"limits": []}).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        book.get_worksheet_by_name("incomes").write_formula("C2", "=100+20", None, stored)
    assert incomes_of("plan.xlsx") == INCOMES if read else "no stored value" in faults("plan.xlsx")["incomes!C2"]


def test_all_faults_come_at_once():
    sheets = with_wages(100, "x", 110) | {
        "settings": [["name", "value"], ["model", "quadrant-iv"], ["lamda", 0.5]],
        "dummies": [["income", "use"], ["wgaes", "food"]],
    }
    assert faults(save(sheets, "plan.xlsx")) == {
        "settings!A3": '"lamda" is not a setting of this model. Did you mean "lambda"?',
        "incomes!C2": '"x" is not a number.',
        "dummies!A2": '"wgaes" is not an income of incomes. Did you mean "wages"?',
    }


def test_a_repeated_label_and_a_wrong_total_are_faults():
    assert "already at incomes!A2" in faults(small(incomes=[*small()["incomes"], ["wages", 1, 1, 1]]))["incomes!A4"]
    assert "sum to 180" in faults(small(incomes=[*small()["incomes"], ["Total", 150, 200, 190]]))["incomes!C4"]


def test_sheets_that_are_missing_or_misspelt():
    assert 'Is "usess" meant' in faults(small(uses=None, usess=small()["uses"]))["uses"]
    instance = omodels.load(small(limits=None, limts=small()["limits"], notes=[["anything"]]))
    assert instance.warnings == ('The sheet "limts" is not read. Did you mean "limits"?',)


def test_the_model_must_be_named():
    assert "no model is named" in faults(small(settings=None))["settings"]
    assert 'mean "quadrant-iv"' in faults(small(settings={"model": "quadrant-4"}))["settings!B2"]
    assert omodels.load(small(settings=None), model="quadrant-iv").model == "quadrant-iv"


@pytest.mark.parametrize("content", [b"", b"plain text", b"PK\x03\x04 cut short"])
def test_a_file_that_is_no_workbook(content):
    Path("plan.xlsx").write_bytes(content)
    assert "not a workbook" in faults("plan.xlsx")["plan.xlsx"]
    assert 'Did you mean "plan.xlsx"' in faults("plna.xlsx")["plna.xlsx"]


def test_points_that_may_mark_thousands_give_a_warning_and_a_minus_may_trail():
    def warned(*cells):
        return any("decimal point" in each for each in omodels.load(with_wages(*cells)).warnings)

    assert warned("100.000", "120.000", "110")
    assert not warned("100.000", "120.0", "110")
    assert parse_all(["624-"]) == {"624-": -624}
