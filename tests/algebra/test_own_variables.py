"""Objectives, variables, abs, min and max from the workbook. The toy model has nine variables of at most 10."""

import numpy as np
import pyomo.environ as pyo
import pytest

import omodels
from tests.algebra.toy import load, refusal
from tests.support import ROOT

HEADER = ["name", "for", "lower", "upper", "kind"]
FOOD = 'sum(x["food", t] for t in years)'


@pytest.mark.parametrize(
    ("lines", "objective", "kind"),
    [
        ([f"maximise {FOOD}"], 30, "LP"),
        ([f"Maximize: 2 * {FOOD} - 1"], 59, "LP"),
        (['minimize((x["food", 2001] - 12)^2)'], 4, "QP"),
        (['minimise sum(abs(x["food", t] - (t - 1992)) for t in years)'], 1, "LP"),
        (["minimise max(abs(x[i, t] - 12 * price[i]) for i in goods, t in years)"], 38, "LP"),
        (['maximise min(x["food", t] * (t - 2000) for t in years)', f"{FOOD} <= 11"], 6, "LP"),
        (['maximise -3 * max(x["food", 2001], 4, 14 - x["food", 2001]) / 2'], -10.5, "LP"),
        (['minimise abs(x["food", 2001] - 12)^2'], 4, "QP"),
        (['abs(x["food", 2001] - 3) <= 2'], 85, "LP"),
        (['max(x["food", 2001], 2 * x["01", 2001]) <= min(6, 7)'], 79, "LP"),
        (['min(12 - x["food", 2001], 9) >= x["01", 2001]'], 82, "LP"),
        (['min(x["food", 2001], x["01", 2001] + 5) <= 4'], 84, "NLP"),
    ],
)
def test_the_optimum_is_that_of_a_hand_calculation(lines, objective, kind):
    result = omodels.run(load(*(("", line) for line in lines)))
    assert (result.objective, result.problem_class) == (pytest.approx(objective, abs=1e-6), kind)


def test_a_replaced_objective_is_listed_and_printed():
    instance = load(("", f"maximise {FOOD}"))
    assert omodels.run(instance).tables["edits"].reset_index()[["change", "name"]].values.tolist() == [
        ["dropped", "total"],
        ["added", "c0"],
    ]
    assert omodels.equations(instance, "c0")[0].formulas[0].text.startswith("maximise")


def test_a_row_with_abs_has_its_own_slack_and_dual():
    result = omodels.run(load(("", 'abs(x["food", 2001] - 3) <= 2'), ("", 'abs(x["01", 2001] - 3) <= 20')))
    assert result.tables["edits"][["slack", "dual"]].to_numpy().ravel() == pytest.approx([0, 1, 13, 0])
    assert result.tables["duals"].reset_index()["equation"].tolist().count("c0") == 1


def test_a_conflict_through_abs_names_the_users_rows_once():
    result = omodels.run(load(("", 'abs(x["food", 2001] - 15) <= 2')))
    assert {each["name"]: each["miss"] for each in result.conflict} == pytest.approx({"most": 3, "c0": 3})


def test_abs_from_a_file_is_the_method_of_least_absolute_changes():
    def absolute(m):
        m.distance.deactivate()
        m.mine = pyo.Objective(expr=sum(abs(m.cell[cell] - m.prior[cell]) for cell in m.free_cells))

    result = omodels.run(ROOT / "instances" / "balance_small.xlsx", extend=absolute)
    assert (result.status, result.objective) == ("optimal", pytest.approx(63.8))


def test_an_export_has_the_linear_form():
    omodels.run(load(("", 'abs(x["food", 2001] - 3) <= max(2, 1)')), export="out.lp")
    assert omodels.run("out.lp").objective == pytest.approx(85)


@pytest.mark.parametrize("seed", range(5))
def test_the_least_absolute_deviation_is_at_the_median(seed):
    numbers, m = np.random.default_rng(seed).normal(size=9) * 10.0 ** (3 * seed - 6), pyo.ConcreteModel()
    m.centre = pyo.Var()
    m.distance = pyo.Objective(expr=sum(abs(m.centre - each) for each in numbers))
    assert (omodels.run(m).status, m.centre.value) == ("optimal", pytest.approx(np.median(numbers), rel=1e-9))


def test_a_yes_or_no_decision():
    """A year's food needs a licence, which costs 7 in 2001, 14 in 2002 and 21 in 2003, and is worth 10."""
    instance = load(
        ("t in years", 'x["food", t] <= 10 * licence[t]'),
        ("", f"maximise {FOOD} - sum(7 * (t - 2000) * licence[t] for t in years) + bonus"),
        own_variables=[HEADER, ["licence", "t in years", None, None, "Binary"], ["bonus", None, 0, 2.5, "integer"]],
    )
    result = omodels.run(instance)
    assert (result.status, result.objective) == ("integer_optimal", pytest.approx(5))
    assert result.tables["variables"]["value"].tolist() == [1, 0, 0, 2]
    assert result.edits[:2] == ["licence", "bonus"]


def test_a_sheet_of_names_alone_is_enough():
    instance = load(("t in years", 'x["food", t] <= level'), ("", "level = 4"), own_variables=[["name"], ["level"]])
    assert omodels.run(instance).objective == pytest.approx(72)


@pytest.mark.parametrize(
    ("lines", "variables", "words"),
    [
        ([("t in years", 'minimise x["food", t]')], [], "constraints!B2: an objective is one term"),
        ([("", f"minimise {FOOD} <= 3")], [], "constraints!C2: at character 9, after minimise comes one term"),
        ([("", f"minimise {FOOD}"), ("", f"maximise {FOOD}")], [], "an objective at constraints!C2 already"),
        ([("", 'minimise price["food"]')], [], "no free variable"),
        ([("", 'minimise x["fod", 2001]')], [], 'Did you mean "food"'),
        ([("", 'max(x["food", 2001]) <= 1')], [], "write max(a, b)"),
        ([], [["x", None, None, None, None]], 'own_variables!A2: the model uses the name "x"'),
        ([], [["y", "t in yeers", None, None, None]], "own_variables!B2"),
        ([], [["y", None, 3, 1, None]], "own_variables!C2: the lower bound is above"),
        ([], [["y", None, None, None, "binery"]], "own_variables!E2"),
    ],
)
def test_a_fault_names_its_cell(lines, variables, words):
    assert words in refusal(*lines, **({"own_variables": [HEADER, *variables]} if variables else {}))
