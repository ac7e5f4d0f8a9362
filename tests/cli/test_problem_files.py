"""The commands on problems from elsewhere. The plan's optimum is 36, at 2 doors and 6 windows."""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest

PLAN = """Maximize
 profit: 3 doors + 5 windows
Subject To
 metal: doors <= 4
 wood: 2 windows <= 12
 glass: 3 doors + 2 windows <= 18
End
"""
SCRIPT = """from pathlib import Path
from pyomo.environ import *
from plan_prices import PRICES

model = ConcreteModel()
model.make = Var(list(PRICES), bounds=(0, 6))
model.profit = Objective(expr=sum(PRICES[each] * model.make[each] for each in PRICES), sense=maximize)
model.glass = Constraint(expr=3 * model.make["doors"] + 2 * model.make["windows"] <= int(Path("glass.txt").read_text()))
"""


@pytest.fixture(autouse=True)
def _files(_in_an_empty_folder):
    Path("files").mkdir()
    Path("files/plan.lp").write_text(PLAN)
    Path("files/script.py").write_text(SCRIPT)
    Path("files/plan_prices.py").write_text("PRICES = {'doors': 3, 'windows': 5}")
    Path("glass.txt").write_text("18")


def test_results_have_the_file_s_names(command):
    Path("plan.lp.gz").write_bytes(gzip.compress(PLAN.encode()))
    code, record, _ = command("solve", "plan.lp.gz", "--json")
    assert (code, record["model"], record["objective"]) == (0, "lp", pytest.approx(36))
    assert record == json.loads(Path("reports/plan/run.json").read_text())
    sheets = pd.read_excel("reports/plan/results.xlsx", sheet_name=None)
    assert dict(sheets["x"].to_numpy()) == pytest.approx({"doors": 2, "windows": 6})
    assert dict(sheets["duals"][["labels", "dual"]].to_numpy()) == pytest.approx({"wood": 1.5, "glass": 1})
    assert "windows" in Path("reports/plan/report.html").read_text("utf-8")


@pytest.mark.parametrize("file", ["plan.lp", "script.py"])
@pytest.mark.parametrize("form", ["lp", "mps", "nl"])
def test_an_export_has_the_same_optimum(command, file, form):
    assert command("solve", f"files/{file}", "--no-report", "--export", f"again.{form}")[0] == 0
    assert command("solve", f"again.{form}", "--no-report", "--json")[1]["objective"] == pytest.approx(36)


def test_an_export_never_replaces_the_file(command):
    assert command("solve", "files/plan.lp", "--export", "files/plan.lp")[0] == 2
    assert Path("files/plan.lp").read_text() == PLAN


def test_an_edit_takes_effect_and_a_conflict_names_the_file_s_rows(command):
    Path("more.py").write_text("def extend(m):\n    m.x['windows'].setlb(7)")
    code, _, errors = command("solve", "files/plan.lp", "--extend", "more.py")
    assert (code, "row[wood]" in errors, "x[windows]" in errors) == (3, True, True)
    _, record, _ = command("solve", "files/plan.lp", "--json", "--extend", "more.py", "--set", "drop=row[wood]")
    assert record["objective"] == pytest.approx(45)


def test_a_row_whose_name_has_brackets_can_be_dropped(command):
    Path("a.lp").write_text(PLAN.replace("wood", "wood[oak,1]"))
    _, record, _ = command("solve", "a.lp", "--json", "--no-report", "--set", "drop=row[wood[oak,1]], row[metal]")
    assert record["objective"] == pytest.approx(45)


@pytest.mark.parametrize("file", ["plan.lp", "script.py"])
def test_check_counts_the_model(command, file):
    code, record, _ = command("check", f"files/{file}", "--json")
    assert (code, record["problem_class"], record["size"]["variables"]) == (0, "LP", 2)


def test_show_lists_the_rows_and_finds_one_by_the_file_s_name(command):
    rows = "".join(f" r{n}: doors <= {n}\n" for n in range(57))
    Path("long.lp").write_text(PLAN.replace("End", f"{rows}End"))
    shown = command("show", "long.lp")[1]
    assert (shown.count("<="), "These are 50 of 60" in shown) == (50, True)
    assert command("show", "long.lp", "row")[1].count("<=") == 60
    assert command("show", "long.lp", "wood")[1].split() == ["row[wood]", "2", "*", 'x["windows"]', "<=", "12"]
    assert 'Did you mean "wood"?' in command("show", "long.lp", "wod")[2]


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.lp", PLAN.replace("<= 12", "<= twelve"), "a.lp, line 5"),
        ("a.py", "import math\nmodel = math.sqrt(-1)", "a.py, line 2"),
        ("a.py", "plan = 1", "it must define model"),
        ("a.py", "from pyomo.environ import *\nmodel = AbstractModel()", "its model is abstract"),
    ],
)
def test_a_bad_file_is_invalid(command, name, text, said):
    Path(name).write_text(text)
    code, record, _ = command("solve", name, "--json")
    assert (code, record["status"]) == (2, "invalid")
    assert said in record["errors"][0]


def test_solve_sends_a_folder_of_problems_to_bench(command):
    code, _, errors = command("solve", "files")
    assert (code, "give the folder to bench" in errors) == (2, True)


def test_bench_takes_a_folder_s_problems_but_only_the_python_files_that_are_named(command):
    command("solve", "files/plan.lp", "--no-report", "--export", "files/named.nl")
    Path("files/named.col").write_text("doors\nwindows")
    arguments = "--solver", "highs", "--repeats", 1, "--workers", 1, "--json"
    code, record, _ = command("bench", "files", "files/script.py", *arguments)
    assert code == 0
    found = {run["case"]: run["objective"] for run in record["runs"]}
    assert found == pytest.approx({"named.nl": 36, "plan.lp": 36, "script.py": 36})
