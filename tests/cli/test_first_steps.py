"""What a newcomer is told after the usual first mistakes."""

from pathlib import Path

import pytest

import omodels
from omodels.models import BUILT_IN
from omodels.solvers.catalogue import Catalogue
from tests.support import faults, save

TABLE = [["", "Food", "Tools", "target"], ["Farming", 1, 2, 4], ["Industry", 3, 4, 6], ["target", 5, 5]]


def test_new_names_the_sheets_that_hold_the_examples_data(command):
    _, out, _ = command("new", "balance", "my plan.xlsx")
    assert 'omodels solve "my plan.xlsx"' in out
    assert "sheets prior, row_totals, column_totals, fixed, bounds, sums, reliability." in " ".join(out.split())


def test_a_workbook_with_no_model_is_offered_every_one():
    message = faults({"Sheet1": [["", "Food"], ["Farming", 1]]})["settings"]
    assert [name for name in BUILT_IN if name not in message] == []


def test_a_list_with_wrong_labels_is_not_read_sideways():
    sums = [
        ["name", "rows", "columns", "sense", "total"],
        ["survey", None, "Stocks", "=", 6],
        ["fuel", "Farming", "Food+Fuel", "<=", 58],
    ]
    found = faults({"prior": TABLE, "sums": sums}, model="balance")
    assert set(found) == {"sums!C2", "sums!C3"}
    assert found["sums!C2"].startswith('"Stocks" is not a column of prior')


def test_dropping_ones_own_formula_says_where_it_stands(command):
    save({"prior": TABLE, "constraints": [["name", "formula"], ["cap", 'cell["Farming", "Food"] <= 1']]}, "my.xlsx")
    code, _, err = command("solve", "my.xlsx", "--model", "balance", "--set", "drop=cap")
    assert code == 2
    assert "your own formula, at constraints!B2" in err


def test_an_unlisted_commercial_solver_comes_with_the_lines_that_add_it(command):
    code, _, err = command("solve", save({"prior": TABLE}, "my.xlsx"), "--solver", "gurobi")
    assert code == 2
    Path("solvers.yaml").write_text("\n".join(line for line in err.splitlines() if line.startswith("  ")))
    assert Catalogue().backend("gurobi").entry.interface == "gurobi_direct"


@pytest.mark.parametrize(
    ("formula", "advice"),
    [('cell["Farming"; "Food"] <= 1', "Put commas"), ('cell["Farming", "Food"] <= 30% * 5', "30% as 0.3")],
)
def test_excels_habits_in_a_formula_get_advice(formula, advice):
    assert advice in faults({"prior": TABLE, "constraints": [["formula"], [formula]]})["constraints!A2"]


@pytest.mark.parametrize(("sheets", "read"), [(("02", "12"), "02"), (("02", "2"), "2")])
def test_a_sheet_is_found_when_excel_has_dropped_its_leading_zero(sheets, read):
    save(dict.fromkeys(sheets, TABLE), "office.xlsx")
    save({"ranges": [["table", "file", "sheet"], ["prior", "office.xlsx", 2]]}, "my.xlsx")
    (table, *_) = (each for each in omodels.check(omodels.load("my.xlsx", "balance")).input_tables if each["sum"] == 10)
    assert table["sheet"] == f"[office.xlsx]{read}"


def test_a_heading_of_several_lines_stays_on_one_line_of_a_sentence():
    def solved(target):
        prior = [["", "Food and\ndrink", "Tools", "target"], ["Farming", 9, 1, target]]
        return omodels.run(omodels.load({"prior": prior}))

    old, new = solved(20), solved(30)
    assert '"Food and drink"' in " ".join(old.answer)
    assert "Food and drink" in " ".join(omodels.compare(old, new).answer)
    assert "\n" not in "".join(omodels.compare(old, new).answer)


def test_the_chain_is_never_written_over_a_folder(command):
    assert command("new", "chain", "my/chain")[0] == 0
    Path("my/chain/1_convert.xlsx").write_text("mine")
    assert command("new", "chain", "my/chain")[0] == 2
    assert Path("my/chain/1_convert.xlsx").read_text() == "mine"
