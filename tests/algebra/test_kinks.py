"""Restating abs, min and max leaves the rest of a problem as it was."""

import pytest
from pyomo.environ import ConcreteModel, Expr_if, Objective, Var

import omodels
from omodels.algebra.sizes import declare_size
from omodels.problem.translation import translate
from tests.algebra.toy import load


@pytest.mark.parametrize(
    ("goal", "is_left"),
    [(abs, False), (lambda x: -abs(x), True), (lambda x: Expr_if(abs(x) <= 1, x**2, x**4), False)],
    ids=["convex", "concave", "in a condition"],
)
def test_an_objective_keeps_its_declared_size(goal, is_left):
    m = ConcreteModel()
    m.x = Var(bounds=(-5, 5), initialize=2)
    m.goal = Objective(expr=goal(m.x))
    declare_size(m.goal, 0.25)
    translation = translate(m)
    assert translation.problem.objective_size == 0.25
    assert bool(translation.kinks.left) == is_left


@pytest.mark.parametrize(
    ("goal", "kind", "least"),
    [
        ('max(abs(x["food", 2001] - 2), abs(x["food", 2001] - 8))^2', "QP", 9),
        ('max(12 - x["food", 2001], 0)^2', "QP", 4),
        ('(abs(x["food", 2001] - 2) + 2 * abs(x["food", 2001] - 5))^2', "QP", 9),
        ('exp(abs(x["food", 2001] - 3))', "NLP", 1),
    ],
)
def test_a_rising_function_of_a_kink_is_restated(goal, kind, least):
    result = omodels.run(load(("", f"minimise {goal}")))
    assert (result.problem_class, result.objective) == (kind, pytest.approx(least, rel=1e-6))
    assert not [each for each in result.warnings if "kink" in each]


def test_the_square_of_a_largest_term_that_may_be_negative_is_not_restated():
    assert translate(load(("", 'minimise max(x["food", 2001] - 20, x["food", 2002] - 30)^2')).build()).kinks.left
