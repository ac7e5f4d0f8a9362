"""What a newcomer is told after the usual first mistakes."""

from pathlib import Path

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
