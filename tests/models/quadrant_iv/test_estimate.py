"""Small instances whose answers are worked by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyomo.environ import Constraint, Expression, Objective, Var, value

import omodels
from omodels.algebra.naming import meaning
from omodels.models import find_model
from tests.support import RUSSIA, SOLVERS, sheets_of, small

LIMITS = ["name", "incomes", "use", "sense", 2001, 2002, 2003]
TIES = ["kind", "incomes", "use"]


def solved(sheets, solver="auto", **settings):
    return omodels.run(omodels.load(sheets, settings=settings), solver)


def test_a_rise_and_a_fall_have_their_own_alphas():
    result = solved(small())
    assert result.objective == pytest.approx(0, abs=1e-9)
    # Wages rise by 20, of which 12 go to food, and fall by 10, of which 5. Profit never falls.
    assert_allclose(result.tables["alphas"]["food"], [0.6, 0.5, 0.2, np.nan], atol=1e-4)


def tied_by_hand():
    """With one alpha a, the errors are (12 - 20 a) / 120 and (10 a - 5) / 110, and their mirror images."""
    alpha = (20 * 12 / 120**2 + 10 * 5 / 110**2) / (20**2 / 120**2 + 10**2 / 110**2)
    return alpha, 2 * (((12 - 20 * alpha) / 120) ** 2 + ((10 * alpha - 5) / 110) ** 2)


def test_tied_alphas_are_the_least_squares_compromise():
    result = solved(small(ties=[TIES, ["same_alphas", "wages", None]]), **{"lambda": 0})
    alpha, objective = tied_by_hand()
    assert result.objective == pytest.approx(objective, rel=1e-6)
    assert_allclose(result.tables["alphas"].loc["wages", "food"], alpha, atol=1e-6)


def test_lambda_1_makes_the_largest_error_least():
    result = solved(small(ties=[TIES, ["same_alphas", "wages", None]]), **{"lambda": 1})
    alpha = (12 / 120 + 5 / 110) / (20 / 120 + 10 / 110)  # where the two errors are equal
    assert result.figures["mu"] == pytest.approx((12 - 20 * alpha) / 120, rel=1e-5)


def test_a_share_tie_gives_both_incomes_the_same_share():
    flows = solved(small(limits=None, ties=[TIES, ["same_share", "wages+profit", "food"]])).tables["flows"]
    assert_allclose(flows.loc[2001, "food"], [100 * 70 / 150, 50 * 70 / 150])


@pytest.mark.parametrize(("sense", "level", "sign"), [("<=", 40, -1), (">=", 80, 1)])
def test_a_binding_limit_has_the_dual_that_moving_it_shows(sense, level, sign):
    def with_level(level):
        rows = [["early", "wages", "food", "=", 60, 72, None], ["late", "wages", "food", sense, None, None, level]]
        return solved(small(limits=[LIMITS, *rows]))

    limit = with_level(level).tables["limits"].loc["late", 2003]
    slope = (with_level(level + 0.01).objective - with_level(level - 0.01).objective) / 0.02
    assert limit["binding"]
    assert limit["flow"] == pytest.approx(level)
    assert limit["dual"] == pytest.approx(slope, rel=1e-4)
    assert np.sign(limit["dual"]) == sign


def test_a_slack_limit_does_not_bind():
    limits = [*small()["limits"], ["cap", "profit", "food", "<=", 25, None, None]]
    limit = solved(small(limits=limits)).tables["limits"].loc["cap", 2001]
    assert (limit["binding"], limit["slack"], limit["dual"]) == (False, pytest.approx(15), 0)


def test_ranges_show_the_flows_that_the_data_leave_open():
    """With constant totals, any constant table fits. Wages give food from 70 - 50 to 70."""
    sheets = small(
        incomes=[["income", 2001, 2002], ["wages", 100, 100], ["profit", 50, 50]],
        uses=[["use", 2001, 2002], ["food", 70, 70], ["tools", 80, 80]],
        limits=None,
    )
    ranges = solved(sheets, flow_ranges=True).tables["flow_ranges"].loc[2002]
    assert_allclose(ranges[["lower", "upper"]], [[20, 70], [30, 80], [0, 50], [0, 50]], atol=1e-5)
    assert not ranges["determined"].any()
    assert solved(small(), flow_ranges=True).tables["flow_ranges"]["determined"].all()


def test_alphas_that_move_together_are_not_identified():
    """Both incomes double, so food's rise of 70 can come from either."""
    sheets = small(
        incomes=[["income", 2001, 2002], ["wages", 100, 200], ["profit", 50, 100]],
        uses=[["use", 2001, 2002], ["food", 70, 140], ["tools", 80, 160]],
        limits=None,
    )
    assert solved(sheets).tables["alphas"].isna().all(axis=None)


def test_the_inverse_direction_is_the_model_of_the_transposed_table():
    plain = {name: rows for name, rows in sheets_of(RUSSIA).items() if name in ("settings", "incomes", "uses")}
    inverse = solved(plain, direction="incomes_from_uses")
    swapped = solved(plain | {"incomes": plain["uses"], "uses": plain["incomes"]})
    assert inverse.objective == pytest.approx(swapped.objective, rel=1e-7)
    assert inverse.objective != pytest.approx(solved(plain).objective, rel=0.01)
    assert_allclose(inverse.tables["alphas"], swapped.tables["alphas"], atol=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_impossible_limit_is_explained_with_its_cells(solver):
    result = solved(small(limits=[LIMITS, ["floor", "profit", "tools", ">=", None, 65, None]]), solver)
    assert result.status == "infeasible"
    assert {(each["name"], *each["labels"], *each["cells"]) for each in result.conflict} == {
        ("income_is_spent", "profit", "2002", "incomes!C3"),
        ("limit_holds", "floor", "2002", "limits!F2"),
    }
    assert "They miss by 5." in result.errors[0]


def test_a_tie_in_a_conflict_names_its_row():
    result = solved(small(ties=[TIES, ["same_share", "wages+profit", "food"]]))
    assert "ties!A2" in result.errors[0]


def test_a_changed_parameter_takes_effect_everywhere():
    model = omodels.load(small()).build()
    model.income["profit", 2003], model.use["food", 2003], model.use["tools", 2003] = 40, 69, 81
    alphas = omodels.run(model).tables["alphas"]
    assert alphas.loc[("profit", "alpha_down"), "food"] == pytest.approx((12 - 2) / 20, abs=1e-4)


def test_a_nonlinear_edit_still_marks_the_alphas_that_no_year_touches():
    def edit(m):
        m.criterion.set_value(m.criterion.expr + m.mu**4)
        m.del_component(m.alphas_are_tied)

    result = omodels.run(small(), extend=edit)
    assert_allclose(result.tables["alphas"]["food"], [0.6, 0.5, 0.2, np.nan], atol=1e-4)
    assert "Only the coefficients that no year's data touch" in result.warnings[0]


def test_every_component_is_described():
    model = omodels.load(RUSSIA).build()
    components = list(model.component_objects((Var, Constraint, Objective, Expression)))
    assert len(components) > 20
    assert [each.name for each in components if not meaning(each)] == []
    assert value(model.income["W", 1995]) == 705806


@settings(max_examples=10)
@given(st.integers(0, 999), st.tuples(st.integers(2, 5), st.integers(2, 4), st.integers(2, 6)), st.randoms())
def test_a_synthetic_answer_keeps_its_totals_and_ignores_the_order_of_rows(seed, size, random):
    sheets = dict(find_model("quadrant-iv").generate(size, seed).sheets)
    result = solved(sheets, model="quadrant-iv")
    flows = result.tables["flows"]
    assert (flows >= 0).all(axis=None)
    assert_allclose(flows.groupby("year").sum().T, [row[1:] for row in sheets["uses"][1:]], rtol=1e-6)
    shuffled = {name: [rows[0], *random.sample(rows[1:], len(rows) - 1)] for name, rows in sheets.items()}
    assert solved(shuffled, model="quadrant-iv").objective == pytest.approx(result.objective, rel=1e-5, abs=1e-9)
