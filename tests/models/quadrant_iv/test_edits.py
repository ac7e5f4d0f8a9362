"""Edited equations reach the forecast. The expected values are worked by hand from `small`.

There wages give food 0.6 of a rise and 0.5 of a fall, profit gives it 0.2, and in 2003 these flows are 67 and 16.
"""

import inspect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyomo.environ import Constraint, ConstraintList, Objective, Var, exp, log, value

import omodels
from omodels.models import find_model
from omodels.models.quadrant_iv import model as source
from tests.models.walking import unreached
from tests.support import RUSSIA, small

FUTURE = [["income", 2004, 2005], ["wages", 130, 120], ["profit", 90, 70]]
PLAIN = [79, 74]
# With 2% of wages a year moved to food, the alphas fall to (12 - 2.4) / 20 and rise to (5 + 2.2) / 10.
DRIFTED = [67 + 0.48 * 20 + 2.6, 67 + 0.48 * 20 + 2.6 - 0.72 * 10 + 2.4]


def load(*formulas, drop=None, **sheets):
    constraints = [["name", "for", "formula"], *formulas] if formulas else None
    sheets = small(future_incomes=FUTURE, constraints=constraints) | sheets
    return omodels.load(sheets, settings={"drop": drop} if drop else {})


def food(result):
    assert result.certified, result.errors
    return result.tables["forecast"].xs("wages", level="income")["food"].tolist()


def close(levels):
    return pytest.approx(levels, abs=1e-2)


def drifting(m, j, t, drift=0.02):
    rest = m.income["wages", t] * ((drift if j == "food" else -drift) + m.error["wages", j, t])
    return m.flow["wages", j, t] == m.flow["wages", j, t - 1] + m.response["wages", j, t] + rest


def every_row(m):
    for (i, j, t), row in m.flow_follows_its_driver.items():
        if i == "wages":
            row.set_value(drifting(m, j, t))


def rows_of_the_data(m):
    for j, t in m.uses * m.later_years:
        m.flow_follows_its_driver["wages", j, t].set_value(drifting(m, j, t))


def a_new_equation(m):
    m.flow_follows_its_driver["wages", :, :].deactivate()
    m.mine = Constraint(m.uses, m.later_years, rule=drifting)


def a_list_of_rows(m):
    m.mine = ConstraintList()
    for j, t in m.uses * m.later_years:
        m.flow_follows_its_driver["wages", j, t].deactivate()
        m.mine.add(drifting(m, j, t))


def the_response(m):
    for j, t in m.uses * m.later_years:
        m.response["wages", j, t].expr += (0.02 if j == "food" else -0.02) * m.income["wages", t]


@pytest.mark.parametrize("edit", [every_row, rows_of_the_data, a_new_equation, a_list_of_rows, the_response])
def test_an_equation_replaced_from_a_file_gives_the_forecast(edit):
    result = omodels.run(load(), extend=edit)
    assert food(result) == close(DRIFTED)
    assert result.warnings == []


@pytest.mark.parametrize("years", ["later_years", "change_years", "years if t > first(years)"])
def test_an_equation_replaced_by_a_formula_gives_the_forecast(years):
    rest = 'income["wages", t] * ((0.02 if j == "food" else -0.02) + error["wages", j, t])'
    formula = f'flow["wages", j, t] = flow["wages", j, t - 1] + response["wages", j, t] + {rest}'
    instance = load(["mine", f"j in uses, t in {years}", formula], drop="flow_follows_its_driver[wages]")
    assert food(omodels.run(instance)) == close(DRIFTED)


def test_an_equation_replaced_in_the_source_gives_the_forecast(monkeypatch):
    drift = '(0.02 if j == "food" else -0.02) * m.income[i, t] * int(i == "wages")'
    names = dict(vars(source))
    exec(inspect.getsource(source._dynamics).replace("+ shift + error", f"+ shift + error + {drift}"), names)
    monkeypatch.setattr(source, "_dynamics", names["_dynamics"])
    assert food(omodels.run(load())) == close(DRIFTED)


def test_a_built_model_is_forecast_as_changed_and_can_be_run_again():
    every_row(m := load().build())
    assert [food(omodels.run(m)) for _ in range(2)] == [close(DRIFTED)] * 2


def test_a_change_to_a_built_model_that_stops_at_the_data_gives_no_stale_forecast():
    rows_of_the_data(m := load().build())
    result = omodels.run(m)
    assert "forecast" not in result.tables
    assert "Loop over change_years" in result.warnings[0]


def test_a_coefficient_of_ones_own_is_estimated_and_carried_on():
    """With one alpha a and a constant c, 12 = 20 a + c and -5 = -10 a + c. So a = 17 / 30 and c = 2 / 3."""

    def edit(m):
        m.constant = Var(m.uses)
        for j, t in m.uses * m.later_years:
            m.response["wages", j, t].expr += m.constant[j]

    result = omodels.run(load(ties=[["kind", "incomes", "use"], ["same_alphas", "wages", None]]), extend=edit)
    assert food(result) == close([67 + 12, 67 + 12 - 5])
    assert result.tables["variables"].loc[("constant", "food"), "value"] == pytest.approx(2 / 3, abs=1e-3)
    assert "constant[food]" not in " ".join(result.warnings)
    assert "not identified" in omodels.run(load(), extend=edit).warnings[0]


def test_a_nonlinear_equation_with_errors_of_ones_own_is_forecast():
    """Food from wages has a constant elasticity, fitted by least squares. Tools take what is left."""

    def edit(m):
        m.flow_follows_its_driver["wages", :, :].deactivate()
        m.elasticity, m.miss = Var(initialize=1), Var(m.later_years, initialize=0)

        @m.Constraint(m.later_years)
        def mine(m, t):
            growth = m.elasticity * log(m.income["wages", t] / m.income["wages", t - 1]) + m.miss[t]
            return m.flow["wages", "food", t] == m.flow["wages", "food", t - 1] * exp(growth)

        m.criterion.expr += sum(miss**2 for miss in m.miss.values())

    x, y = np.diff(np.log([100, 120, 110])), np.diff(np.log([60, 72, 67]))
    right = 67 * (np.array([130, 120]) / 110) ** (x @ y / (x @ x))
    result = omodels.run(load(), extend=edit)
    assert food(result) == close(right.tolist())
    assert_allclose(result.tables["forecast"].xs("wages", level="income").sum(axis=1), [130, 120])
    assert result.tables["errors"].xs("wages", level="income").isna().all(axis=None)


def test_an_equation_may_have_the_use_that_is_being_forecast():
    """In 2004, x = 79 + 0.1 (x + 18 - 83)."""

    def edit(m):
        m.response["wages", "food", 2004].expr += 0.1 * (m.use["food", 2004] - m.use["food", 2003])

    result = omodels.run(load(), extend=edit)
    assert food(result)[0] == close(72.5 / 0.9)
    assert "does not add up" in result.warnings[0]


def test_a_limit_over_the_years_of_the_data_leaves_the_forecast_free_and_says_where_it_is_passed():
    result = omodels.run(load(["cap", "t in years", 'flow["wages", "food", t] <= 75']))
    assert food(result) == close(PLAIN)
    (warning,) = result.warnings
    assert "would break cap[2004]," in warning


def test_an_equality_over_the_years_of_the_data_is_a_limit_too():
    tie = 'flow["profit", "food", t] = 10 + 0.2 * (income["profit", t] - 50)'
    result = omodels.run(load(["tie", "t in years", tie]))
    assert (food(result), result.warnings) == (close(PLAIN), [])


@pytest.mark.parametrize(
    ("loop", "formula"),
    [("t in all_years", 'flow["wages", "food", t] <= 75'), (None, 'forecast_total["food", 2004] = 97 - 8')],
)
def test_a_limit_on_future_years_binds_the_forecast_and_not_the_estimate(loop, formula):
    """The cap moves 4 of wages to tools. A cut of 8 in food is shared as the squares of the incomes, 130 and 90."""
    result = omodels.run(load(["cap", loop, formula]))
    cut = 4 if loop else 8 * 130**2 / (130**2 + 90**2)
    assert food(result) == close([79 - cut, 74 - cut])
    assert_allclose(result.tables["forecast"].sum(axis=1), [130, 90, 120, 70], rtol=1e-6)
    assert result.objective == pytest.approx(0, abs=1e-9)
    assert result.tables["edits"]["slack"].min() == pytest.approx(0, abs=1e-4)


def test_a_future_flow_or_error_may_be_fixed():
    assert food(omodels.run(load(), extend=lambda m: m.flow["wages", "food", 2004].fix(70))) == close([70, 65])
    assert food(omodels.run(load(), extend=lambda m: m.error["wages", "food", 2005].fix(0.1))) == close([79, 86])


def test_an_impossible_limit_on_the_forecast_is_explained():
    result = omodels.run(load(["floor", None, 'flow["wages", "food", 2004] >= 200']))
    assert result.status == "infeasible"
    assert "constraints!C2" in result.errors[0]


def test_dropped_equations_leave_no_forecast():
    result = omodels.run(load(drop="flow_follows_its_driver[wages]"))
    assert "forecast" not in result.tables
    assert "There is no forecast, since no equation gives flow[wages, food, 2004]" in result.warnings[-1]


def test_an_edit_of_the_last_year_alone_stays_in_that_year():
    def edit(m):
        for j in m.uses:
            m.response["wages", j, m.years.last()].expr += 1 if j == "food" else -1

    assert food(omodels.run(load(), extend=edit)) == close([79, 73])


def test_an_edit_with_data_that_end_gives_no_stale_forecast():
    def edit(m):
        for t in m.later_years:
            m.response["wages", "food", t].expr += {2002: 1, 2003: 2}[t]

    result = omodels.run(load(), extend=edit)
    assert "forecast" not in result.tables
    assert "KeyError(2004)" in result.warnings[0]


def test_alphas_are_not_borrowed_against_a_bound():
    result = omodels.run(load(), extend=lambda m: m.alpha_down["profit", "food"].setub(0.1))
    first, second = result.tables["forecast"].xs("profit", level="income")["food"]
    assert -1e-4 <= (first - second) / 20 <= 0.1001
    assert "not identified: alpha_down[profit, food]" in result.warnings[0]


def test_what_the_forecast_gives_can_be_neither_set_nor_optimised():
    def aim(m):
        m.criterion.deactivate()
        m.aim = Objective(expr=-m.flow["wages", "food", 2004])

    with pytest.raises(omodels.UsageError, match="The objective has flow"):
        omodels.run(load(), extend=aim)
    with pytest.raises(omodels.UsageError, match="The forecast gives use"):
        omodels.run(load(), extend=lambda m: m.use["food", 2004].set_value(90))


def test_the_summary_has_the_lambda_that_was_used():
    assert omodels.run(load(), extend=lambda m: m.weight.set_value(0.9)).settings["lambda"] == 0.9


def test_a_drift_in_the_russian_example():
    def edit(m):
        for j, t in ((j, t) for j in ("K", "C_hh") for t in m.later_years):
            m.response["W", j, t].expr += (0.02 if j == "K" else -0.02) * m.income["W", t]

    tables = omodels.run(RUSSIA, extend=edit).tables
    step = tables["alphas"].loc[("W", "alpha_up"), "K"] * (7757729 - 6187200) + 0.02 * 7757729
    assert tables["forecast"].loc[(2004, "W"), "K"] == pytest.approx(tables["flows"].loc[(2003, "W"), "K"] + step)


@settings(max_examples=4, derandomize=True)
@given(st.integers(0, 999), st.floats(0.5, 2))
def test_edited_totals_give_the_tables_of_edited_data(seed, factor):
    """The last year of the data is scaled, and the future is not."""
    sheets = dict(find_model("quadrant-iv").generate((2, 2, 5), seed).sheets)

    def edit(m):
        for total in (m.income, m.use):
            for key in (key for key in total if key[1] == 2005):
                total[key] = factor * value(total[key])
        m.weight = 0.2
        m.limit_holds.deactivate()

    edited = omodels.run(omodels.load(sheets, "quadrant-iv"), extend=edit)
    for name in ("incomes", "uses"):
        sheets[name] = [sheets[name][0], *([*row[:-1], factor * row[-1]] for row in sheets[name][1:])]
    del sheets["limits"]
    typed = omodels.run(omodels.load(sheets, "quadrant-iv", settings={"lambda": 0.2}))
    assert edited.objective == pytest.approx(typed.objective, rel=1e-5, abs=1e-10)
    assert_allclose(edited.tables["errors"], typed.tables["errors"], atol=1e-4)
    if not typed.warnings:
        assert_allclose(edited.tables["forecast_errors"], typed.tables["forecast_errors"], atol=1e-3)


@pytest.mark.parametrize("direction", ["uses_from_incomes", "incomes_from_uses"])
def test_every_equation_and_expression_reaches_the_results(direction):
    years = [2001, 2002, 2003, 2004, 2005, 2006]
    future, actual = ("incomes", "uses") if direction == "uses_from_incomes" else ("uses", "incomes")
    ahead = {"incomes": [["wages", 150], ["profit", 60]], "uses": [["food", 100], ["tools", 110]]}
    sheets = small(
        incomes=[["income", *years], ["wages", 100, 120, 110, 105, 125, 140], ["profit", 50, 60, 52, 70, 66, 80]],
        uses=[["use", *years], ["food", 70, 84, 75, 74, 90, 104], ["tools", 80, 96, 87, 101, 101, 116]],
        limits=[["name", "incomes", "use", "sense", 2001], ["survey", "wages", "tools", "<=", 60]],
        ties=[["kind", "incomes", "use"], ["same_alphas", "profit", "food"], ["same_share", "wages+profit", "food"]],
        dummies=[["income", "use"], ["wages", "food"]],
        **{
            f"future_{future}": [["label", 2007], *ahead[future]],
            f"actual_{actual}": [["label", 2007], *ahead[actual]],
        },
    )
    assert unreached(omodels.load(sheets, settings={"direction": direction})) == []


def test_variables_and_an_objective_from_the_workbook_reach_the_forecast():
    """As for the constant from a file, with the least absolute errors. The fit is exact, so the two agree."""
    rest = 'response["wages", j, t] + constant[j] + income["wages", t] * error["wages", j, t]'
    instance = load(
        ["mine", "j in uses, t in later_years", f'flow["wages", j, t] = flow["wages", j, t - 1] + {rest}'],
        ["aim", None, "minimise sum(abs(error[i, j, t]) for i in incomes, j in uses, t in later_years)"],
        ["step", "t in later_years", 'abs(flow["wages", "food", t] - flow["wages", "food", t - 1]) <= 15'],
        drop="flow_follows_its_driver[wages]",
        own_variables=[["name", "for"], ["constant", "j in uses"]],
        ties=[["kind", "incomes", "use"], ["same_alphas", "wages", None]],
    )
    result = omodels.run(instance)
    assert (food(result), result.warnings) == (close([79, 74]), [])
