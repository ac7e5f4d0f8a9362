"""The general answer, the words for edits, and their place in what a run writes."""

import json

import pandas as pd
import pyomo.environ as pyo
from click.testing import CliRunner

import omodels
from omodels.cli.solve import solve
from tests.support import run, save, small, solved


def workshop():
    """By hand: 2 chairs and 6 desks earn 36, and the duals of labour and wood are 1 and 1.5."""
    m = pyo.ConcreteModel()
    m.make = pyo.Var(["chairs", "desks"], within=pyo.NonNegativeReals)
    m.profit = pyo.Objective(expr=3 * m.make["chairs"] + 5 * m.make["desks"], sense=pyo.maximize)
    m.paint = pyo.Constraint(expr=m.make["chairs"] <= 4)
    m.wood = pyo.Constraint(expr=2 * m.make["desks"] <= 12)
    m.labour = pyo.Constraint(expr=3 * m.make["chairs"] + 2 * m.make["desks"] <= 18)
    return m


def test_any_model_gets_its_objective_its_values_and_what_binds():
    for solver in ("highs", "clarabel"):
        assert omodels.run(workshop(), solver).answer == [
            'The greatest possible value of the objective "profit" is 36.',
            "The answer has make[chairs] = 2 and make[desks] = 6.",
            "2 of 3 inequalities bind: wood and labour.",
            "A unit more room in wood would improve the objective by at most 1.5.",
        ]


def test_a_problem_file_is_answered_in_its_own_names(tmp_path):
    (path := tmp_path / "diet.lp").write_text(
        "min\n cost: 2 bread + 3 milk\nst\n energy: bread + milk >= 10\nbounds\n bread <= 4\nend\n"
    )
    assert omodels.run(path).answer == [
        "The least possible value of the objective is 26.",
        "The answer has bread = 4 and milk = 6.",
        "The one inequality binds: energy.",
        "A unit more room in energy would improve the objective by at most 3.",
        "bread = 4 lies at its bound.",
    ]


def test_a_local_optimum_is_not_called_the_least_and_restated_kinks_stay_unseen():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3), initialize=1.2)
    m.obj = pyo.Objective(expr=(m.x**2 - 1) ** 2 + 2)
    assert omodels.run(m).answer[0].startswith("The objective comes to 2: no point nearby has a lower one")
    m.obj.expr = abs(m.x - 1) + 2
    assert omodels.run(m).answer == ["The least possible value of the objective is 2.", "The answer has x = 1."]


def test_edits_say_what_came_of_them():
    def edit(m):
        m.wood.deactivate()
        m.paint.deactivate()
        m.cap = pyo.Constraint([2020, 2021], rule=lambda m, t: m.make["desks"] <= t - 2013)
        m.floor = pyo.Constraint(expr=m.make["chairs"] >= 1)

    # 7 desks leave labour for 4/3 chairs, and another desk earns 5 less 2/3 of a chair.
    said = [text.replace(" (edit)", "") for text in omodels.run(workshop(), extend=edit).edit_effects]
    assert sorted(said) == [
        '"paint" is switched off, though the answer still meets it.',
        '"wood" is switched off, and the answer breaks it.',
        'Your limit "cap" binds in 1 of 2 years: 2020. A unit more room would improve the objective by at most 3.',
        'Your limit "floor" does not bind: it has 0.3333 to spare.',
    ]


def test_a_limit_that_binds_only_in_the_forecast_is_seen_to_bind():
    future = [["income", 2004], ["wages", 130], ["profit", 90]]
    lines = [["name", "formula"], ["cap", 'flow["wages", "food", 2004] <= 75']]
    result = solved(small(future_incomes=future, constraints=lines))
    assert abs(result.tables["forecast"].at[(2004, "wages"), "food"] - 75) < 1e-4
    assert " binds" in result.edit_effects[0]


def test_a_failure_says_what_went_wrong():
    result = run(small(limits=[["name", "incomes", "use", "sense", 2001], ["survey", "wages", "food", "=", 500]]))
    assert result.answer[0] == "There is no answer, because the conditions cannot all hold at once."
    assert "limits!E2" in result.to_dict()["answer"][1]


def test_the_answer_comes_first_then_warnings_edits_figures_and_the_solver(tmp_path):
    lines = [["name", "formula"], ["cap", 'flow["wages", "food", 2003] <= 99']]
    book = save(small(constraints=lines, spare=[["a", 1]]), tmp_path / "plan.xlsx")
    shown = CliRunner().invoke(solve, [str(book), "--out", str(tmp_path / "out"), "--no-report"]).output
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    marks = [record["answer"][0], record["warnings"][0], record["edit_effects"][0], "  mu ", "  solver "]
    assert (places := [shown.index(mark) for mark in marks]) == sorted(places)
    summary = pd.read_excel(tmp_path / "out" / "results.xlsx", "summary")
    assert summary["meaning"].tolist()[: len(record["answer"])] == record["answer"]
    names = summary["name"].tolist()
    assert (places := [names.index(name) for name in ("answer", "warning", "effect", "mu", "solver")]) == sorted(places)


def test_bad_input_has_an_answer_in_run_json(tmp_path):
    book = save(small(uses=None), tmp_path / "plan.xlsx")
    CliRunner().invoke(solve, [str(book), "--out", str(tmp_path / "out")])
    assert "this sheet is missing" in json.loads((tmp_path / "out" / "run.json").read_text())["answer"][1]
