import json
import os
import subprocess
import sys
from pathlib import Path

import highspy
import pytest

from tests.support import ABSENT, ROOT, RUSSIA, SOLVERS, save, sheets_of, small

KEYS = {
    "model",
    "status",
    "solver",
    "objective",
    "figures",
    "certificate",
    "size",
    "seconds",
    "warnings",
    "errors",
    "files",
}


def python(*arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment, check=False)


def test_solve_prints_a_summary_and_leaves_the_input_alone(command, workbook):
    code, out, err = command("solve", workbook)
    assert (code, err) == (0, "")
    assert "0.122559" in out
    assert {each.name for each in Path("reports/my").iterdir()} == {"results.xlsx", "report.html", "run.json"}
    assert workbook.read_bytes() == RUSSIA.read_bytes()


@pytest.mark.parametrize("solver", [each for each in SOLVERS if each not in ABSENT])
def test_json_is_alone_on_standard_output_even_beside_a_log(solver):
    done = python("-m", "omodels.solve", save(small(), "a.xlsx"), "--json", "--verbose", "--solver", solver)
    assert json.loads(done.stdout) == json.loads(Path("reports/a/run.json").read_text())
    assert "iter" in done.stderr.lower()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "lambda=2"], "between 0 and 1"),
        (["--set", "lambda"], "KEY=VALUE"),
        (["--solver", "gurobi"], 'no solver "gurobi"'),
        (["--option", "time_limt=5"], "time_limit"),
        (["--time-limit", "-1"], "positive"),
        (["--export", "model.txt"], ".lp, .mps or .nl"),
        (["--extend", "absent.py"], "no such file"),
        (["--solvers-file", "absent.yaml"], "cannot be read"),
        (["--out", "my.xlsx"], "cannot be written"),
        (["--sovler", "highs"], "No such option"),
    ],
)
def test_bad_usage_is_invalid_and_still_json(command, workbook, arguments, words):
    code, record, err = command("solve", workbook, "--json", *arguments)
    assert (code, record["status"]) == (2, "invalid")
    assert record.keys() >= KEYS
    assert words in record["errors"][0]
    assert "Traceback" not in err


def test_a_mistyped_name_leaves_no_folder(command):
    assert command("solve", "absent.xlsx")[0] == 2
    assert list(Path().iterdir()) == []


def test_a_setting_can_be_changed(command, workbook):
    _, record, _ = command("solve", workbook, "--json", "--no-report", "--set", "lambda=0.9")
    assert record["objective"] == pytest.approx(0.035945, abs=5e-7)


def test_an_extension_takes_effect_and_its_conflict_is_explained(command, workbook):
    Path("more.py").write_text(
        "from pyomo.environ import Constraint\n"
        "def extend(m):\n"
        "    m.thrift = Constraint(expr=m.flow['W', 'K', 1995] >= 50000)\n"
    )
    code, _, err = command("solve", workbook, "--extend", "more.py")
    assert code == 3
    assert "They miss by 2,051." in err
    assert "thrift" in err
    assert "limits!E11 = 47,949" in err


def test_a_fault_in_an_extension_names_its_line(command, workbook):
    Path("more.py").write_text("def extend(m):\n    m.flow['Wages', 'K', 1995].fix(0)\n")
    code, _, err = command("solve", workbook, "--extend", "more.py")
    assert code == 2
    assert "more.py, line 2" in err


def test_a_summary_that_cannot_be_printed_leaves_the_results_in_place(command, workbook, monkeypatch):
    monkeypatch.setattr(sys.modules["omodels.cli.solve"], "_summarise", lambda *_: 1 / 0)
    command("solve", workbook, "--no-report")
    assert Path("reports/my/results.xlsx").is_file()


def test_a_traceback_comes_only_with_verbose(command, workbook, monkeypatch):
    monkeypatch.setattr("omodels.runner.run", lambda *_, **__: 1 / 0)
    code, _, err = command("solve", workbook)
    assert code == 4
    assert "Traceback" not in err
    assert "Traceback" in command("solve", workbook, "--verbose")[2]


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum_in_another_reader(command, form):
    """Labels that these formats cannot spell must stay distinct."""
    incomes = [["income", 2001, 2002, 2003], ["труд", 100, 120, 110], ["долг", 50, 60, 80]]
    limits = [small()["limits"][0], ["survey", "труд", "food", "=", 60, 50, 67]]
    path = save(small(incomes=incomes, limits=limits), "a.xlsx")
    _, record, _ = command("solve", path, "--json", "--no-report", "--export", f"model.{form}")
    highs = highspy.Highs()
    highs.readModel(f"model.{form}")
    highs.setOptionValue("solver", "hipo")
    highs.run()
    assert record["objective"] > 0.01
    assert highs.getObjectiveValue() == pytest.approx(record["objective"], rel=1e-5)


def test_an_exported_nl_file_has_the_whole_model(command, workbook):
    _, record, _ = command("solve", workbook, "--json", "--no-report", "--export", "model.nl")
    counts = Path("model.nl").read_text().splitlines()[1].split()[:2]
    assert list(map(int, counts)) == list(record["size"].values())


def test_new_never_overwrites(command):
    assert command("new", "quadrant-iv", "my.xlsx")[0] == 0
    code, _, err = command("new", "quadrant-iv", "my.xlsx", "--size", "3")
    assert (code, Path("my.xlsx").read_bytes()) == (2, RUSSIA.read_bytes())
    assert "exists already" in err


def test_new_generates_labelled_synthetic_data_from_a_seed(command):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        command("new", "quadrant-iv", f"{name}.xlsx", "--size", "4x3x5", "--seed", seed)
    first = sheets_of("a.xlsx")
    assert first == sheets_of("b.xlsx") != sheets_of("c.xlsx")
    assert (len(first["incomes"]), len(first["uses"]), len(first["uses"][0])) == (5, 4, 6)
    assert "Synthetic" in first["about"][1][2]
    assert command("solve", "a.xlsx")[0] == 0


@pytest.mark.parametrize("size", ["0", "1", "4x3", "big"])
def test_new_refuses_a_bad_size_and_writes_nothing(command, size):
    assert command("new", "quadrant-iv", "a.xlsx", "--size", size)[0] == 2
    assert list(Path().iterdir()) == []


def test_models_and_solvers_are_listed(command):
    assert "quadrant-iv" in command("models")[1]
    assert "future_incomes" in command("models", "quadrant-iv")[1]
    lines = command("solvers")[1].splitlines()
    assert {line.split()[0] for line in lines if line.strip().endswith("yes")} >= set(SOLVERS) - ABSENT


@pytest.mark.parametrize("module", ["omodels", "omodels.solve"])
def test_help_imports_no_heavy_library(module):
    done = python("-X", "importtime", "-m", module, "--help")
    assert "Usage" in done.stdout
    assert "click" in done.stderr
    assert not [name for name in ("pyomo", "pandas", "numpy") if name in done.stderr]
