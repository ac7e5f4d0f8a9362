"""Legal terms that Pyomo's own walkers misread. Each answer is worked out by hand."""

import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression

import omodels
from omodels.errors import UsageError
from omodels.problem import derivatives
from omodels.problem.shapes import Declined, write
from omodels.problem.translation import ConstantRowFails, translate


@pytest.fixture(params=["linear", "nonlinear", "written by Pyomo"])
def m(request):
    model = pyo.ConcreteModel()
    model.x, model.y, model.held = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(1, 2)), pyo.Var()
    model.held.fix(0)
    model.tax = pyo.Param(initialize=0, mutable=True, within=pyo.Any)
    model.off = pyo.Param(initialize=False, mutable=True, within=pyo.Boolean)
    model.other = pyo.Constraint(expr=(model.y if request.param == "linear" else model.y**3) <= 8)
    model.goal = pyo.Objective(expr=model.x + model.y, sense=pyo.maximize)
    refusal = {"side_effect": Declined} if request.param == "written by Pyomo" else {"wraps": derivatives.write}
    with mock.patch.object(derivatives, "write", **refusal):
        yield model


def largest_x(m):
    assert omodels.run(m).certified
    return pytest.approx(m.x.value, abs=1e-6)


UNTRUE = {
    "strict": lambda m: m.tax > 0,
    "strict, of a fixed variable": lambda m: m.held < 0,
    "strict range": lambda m: pyo.inequality(0, m.tax, 1, strict=True),
    "of plain data": lambda m: False,
    "of an array": lambda m: np.zeros(1)[0] > 0,
    "a switch": lambda m: m.off,
}


@pytest.mark.parametrize("condition", UNTRUE)
def test_a_condition_that_does_not_hold_takes_the_second_branch(m, condition):
    m.cap = pyo.Constraint(expr=pyo.Expr_if(UNTRUE[condition](m), 2 * m.x, m.x) <= 6)
    assert largest_x(m) == 6


def test_a_condition_that_holds_takes_the_first_branch(m):
    m.cap = pyo.Constraint(expr=pyo.Expr_if(True, m.x, 0) + pyo.Expr_if(m.tax >= 0, 2 * m.x, 0) <= 6)
    assert largest_x(m) == 2


EQUAL_TO_1 = {
    "fixed rate": lambda m: pyo.exp(m.held * m.x),
    "cancelled": lambda m: 1 / (m.x - m.x + 1),
    "no value at the start": lambda m: pyo.exp(m.tax * pyo.log(m.x - 5)),
}


@pytest.mark.parametrize("term", EQUAL_TO_1)
def test_a_row_whose_variables_drop_out_is_judged_by_its_value(m, term):
    m.row = pyo.Constraint(expr=EQUAL_TO_1[term](m) >= 0.75)
    assert largest_x(m) == 10
    m.row = EQUAL_TO_1[term](m) <= 0.75
    with pytest.raises(ConstantRowFails) as failure:
        translate(m)
    assert failure.value.miss == 0.25


def test_a_largest_term_is_restated_in_any_model(m):
    m.cap = pyo.Constraint(expr=MaxExpression((m.x, 2 * m.x - 1)) <= 7)
    assert largest_x(m) == 4


def test_a_row_may_be_the_absolute_value_of_a_fixed_term(m):
    m.near = pyo.Constraint(expr=(0, abs(m.held - 2), 3))
    m.cap = pyo.Constraint(expr=abs(m.x - 1) <= 3)
    assert largest_x(m) == 4
    m.held.fix(7)
    assert omodels.run(m).status == "infeasible"


@pytest.mark.parametrize("level", [math.nan, None])
@pytest.mark.parametrize("place", ["condition", "product", "entropy", "bound"])
def test_a_missing_number_is_reported(m, place, level):
    if place == "entropy":
        m.goal = -m.tax * m.x * pyo.log(m.x)
    elif place == "bound":
        m.x.setub(m.tax)
    else:
        term = pyo.Expr_if(m.tax > 1, m.x, m.y) if place == "condition" else m.tax * m.x * m.y
        m.cap = pyo.Constraint(expr=m.x + term <= 6)
    m.tax = level
    with mock.patch.object(derivatives, "write", write), pytest.raises(UsageError):
        translate(m)


def test_a_condition_in_a_branch_that_is_not_taken_needs_no_value(m):
    m.cap = pyo.Constraint(expr=pyo.Expr_if(m.tax > 0, pyo.Expr_if(pyo.log(m.tax) > 1, m.x, m.y), m.x) <= 6)
    assert largest_x(m) == 6


def test_an_exponent_may_be_a_fraction():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, None))
    m.root = pyo.Constraint(expr=m.x ** Fraction(1, 3) == 2)
    assert largest_x(m) == 8
