"""Restating abs, min and max leaves the rest of a problem as it was."""

import pytest
from pyomo.environ import ConcreteModel, Expr_if, Objective, Var

from omodels.algebra.sizes import declare_size
from omodels.problem.translation import translate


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
