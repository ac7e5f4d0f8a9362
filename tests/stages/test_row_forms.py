"""The sign of a dual refers to the column `form`: solving that form with a larger right-hand side must show it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.environ import ConcreteModel, Constraint, Expression, Objective, Param, Var, exp, inequality, value
from pyomo.mpec import Complementarity, complements

import omodels
from omodels.algebra.pyomo_internals import store_unchecked
from omodels.stages.row_forms import RowForms
from tests.support import small, solved

STEP = 1e-3


def toy(sense=1):
    m = ConcreteModel()
    m.x, m.y = Var(bounds=(0, 50), initialize=4), Var(bounds=(1, 50), initialize=2)
    m.gap = Param(initialize=3, mutable=True)
    m.lead = Expression(expr=m.x - m.y)
    m.goal = Objective(expr=sense * (2 * m.x + m.y), sense=sense)
    return m


def evaluated(text, m):
    names = {name: m.component(name) for name in ("x", "y", "gap", "lead")}
    return eval(text, {"exp": exp, "inequality": inequality, **names})


def optimum(text, sense):
    m = toy(sense)
    m.rule = Constraint(expr=evaluated(text, m))
    return omodels.run(m)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    ("written", "form"),
    [
        ("x >= y + 3", "y + 3 <= x"),
        ("y + 3 <= x", "y + 3 <= x"),
        ("x - y >= 3", "x - y >= 3"),
        ("3 <= x - y", "x - y >= 3"),
        ("-3 >= y - x", "y - x <= -3"),
        ("x == y + 3", "x == y + 3"),
        ("y + 3 == x", "y + 3 == x"),
        ("gap == x - y", "x - y == gap"),
        ("2 * gap <= lead", "lead >= 2 * gap"),
        ("x >= exp(y) / 2", "exp(y) / 2 <= x"),
        ("x * y >= 9", "x * y >= 9"),
    ],
)
def test_the_dual_is_the_gain_from_a_larger_right_hand_side_of_the_form(written, form, sense):
    (row,) = optimum(written, sense).tables["duals"].itertuples()
    assert row.form == form
    above, below = (optimum(f"{form} + {step}", sense).objective for step in (STEP, -STEP))
    assert row.dual == pytest.approx((above - below) / (2 * STEP), rel=1e-3)
    assert abs(row.dual) > 0.1


@pytest.mark.parametrize(("body", "lower", "upper"), [("x - y", 3, 9), ("y - x", -9, -3)])
def test_the_dual_of_a_range_is_that_of_the_side_that_binds(body, lower, upper):
    before, after = (optimum(f"inequality({lower + step}, {body}, {upper + step})", 1) for step in (0, STEP))
    (row,) = before.tables["duals"].itertuples()
    assert row.form == f"{lower} <= {body} <= {upper}"
    assert row.dual == pytest.approx((after.objective - before.objective) / STEP)


def test_a_pair_shows_the_function_that_is_held_at_0():
    def paired(level):
        m = toy()
        m.rule = Complementarity(expr=complements(m.x >= 0, m.y + 3 + level <= m.x))
        return omodels.run(m)

    (row,) = paired(0).tables["duals"].itertuples()
    m = toy()
    assert value(evaluated(row.form.removesuffix(" == 0"), m)) == 4 - 2 - 3
    assert row.dual == pytest.approx((paired(STEP).objective - paired(0).objective) / STEP, rel=1e-2)


terms = st.recursive(
    st.sampled_from(["x", "y", "gap", "lead", "2", "(-3)", "(-1)", "0.5"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("({} / ({} ** 2 + 1))".format, inner, inner)
        | st.builds("(-{})".format, inner)
    ),
    max_leaves=4,
)


@given(st.lists(terms, min_size=10, max_size=10))
def test_a_form_that_is_not_shortened_has_the_value_of_its_row(texts):
    m = toy()
    m.rule = Constraint(range(10), rule=lambda m, n: evaluated(f"{texts[n]} * y <= 7", m))
    for row in m.rule.values():
        if "..." not in (form := RowForms().of(row)) and row.has_ub():
            assert value(evaluated(form.removesuffix(" <= 7"), m)) == pytest.approx(value(row.body), 1e-4, 1e-4)


def test_a_long_row_keeps_both_its_sides_and_names_its_data():
    m = ConcreteModel()
    m.x = Var(["a"], range(1000))
    m.need = Param(["a"], [0], mutable=True, default=0)
    store_unchecked(m.need, {("a", 0): 5.0})
    m.own = Constraint(["a"], [0], rule=lambda m, i, j: sum(m.x.values()) >= m.need[i, j])
    m.other = Constraint(expr=m.x["a", 7] / 2 >= m.need["a", 0])
    assert RowForms().of(m.own["a", 0]) == "x[·] + x[a, 1] + ... + x[a, 999] >= need[·]"
    assert RowForms().of(m.other) == "0.5 * x[a, 7] >= need[a, 0]"


def test_an_edit_shows_its_form():
    formula = 'flow["wages", "food", 2001] >= 2 * flow["profit", "food", 2001]'
    edits = solved(small(constraints=[["name", "formula"], ["twice", formula]])).tables["edits"]
    assert list(edits.columns) == ["value", "slack", "dual", "form"]
    assert edits.form.item() == "flow[wages, food, 2001] - 2 * flow[profit, food, 2001] >= 0"
