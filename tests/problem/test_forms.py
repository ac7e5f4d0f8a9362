"""The matrices that are read must give what Pyomo's own `value` gives, at any point."""

import math

import numpy as np
import pytest
from pyomo.environ import ConcreteModel, Constraint, Expression, Objective, Param, Var, quicksum, sin, value

from omodels.errors import UsageError
from omodels.problem.coefficients import read_coefficients
from omodels.problem.forms import values_of


@pytest.fixture
def m():
    model = ConcreteModel()
    model.x, model.held = Var(range(6), initialize=1.0), Var(initialize=1.5)
    model.held.fix()
    model.price = Param(initialize=2.5, mutable=True)
    return model


def linear(m, random, depth):
    if not depth:
        return [m.x[int(random.integers(6))], m.x[0], m.held, m.price, 0.5][random.integers(5)]
    one, other = (linear(m, random, depth - 1) for _ in range(2))
    number = [3, -0.7, m.price, m.held, m.price**2, m.held + 1, sin(m.held)][random.integers(7)]
    m.add_component(f"named_{len(m.component_map())}", named := Expression(expr=one))
    ways = one + other, one - other, number * one + other, one * number, -one / number, named + 2 * named - other
    return ways[random.integers(len(ways))]


@pytest.mark.parametrize("seed", range(30))
def test_random_rows_and_objectives_keep_their_values(m, seed):
    random = np.random.default_rng(seed)
    m.row = Constraint(range(4), rule=lambda m, k: linear(m, random, 3) + 9.1 * m.x[k] <= k)
    a, b, c, d = (linear(m, random, 2) for _ in range(4))
    m.square = Expression(expr=(a - m.x[5]) ** 2 / m.price)
    m.goal = Objective(expr=m.square - 3 * (b * c + m.square) + d + m.x[1] * m.x[2] * (m.held + 1))
    read = read_coefficients(list(m.row.values()), m.goal)
    for variable in m.x.values():
        variable.value = random.normal()
    x = np.array([variable.value for variable in read.variables])
    assert read.functions.objective(x) == pytest.approx(value(m.goal), abs=1e-9)
    assert read.row_upper - read.functions.rows(x) == pytest.approx([row.uslack() for row in m.row.values()], abs=1e-9)
    assert values_of([a, m.square, d]) == pytest.approx([value(a), value(m.square), value(d)], abs=1e-9)


def test_terms_that_cancel_leave_no_crumb(m):
    m.part = Expression(expr=0.1 * m.x[0] + 0.2 * m.x[0])
    m.row = Constraint(expr=m.part - m.part + 1e-30 * m.x[1] <= 1)
    read = read_coefficients([m.row], None)
    assert [each.name for each in read.variables] == ["x[1]"]
    assert read.functions.matrix.toarray().tolist() == [[1e-30]]


def test_a_long_chain_and_shared_expressions_are_read(m):
    m.stock, m.rabbits = Expression(range(1500)), Expression(range(60))
    for t in m.stock:
        m.stock[t] = (m.stock[t - 1] if t else 0) + m.x[0]
    for t in m.rabbits:
        m.rabbits[t] = m.rabbits[t - 1] + m.rabbits[t - 2] if t > 1 else m.x[1]
    m.row = Constraint(expr=m.stock[1499] + m.rabbits[59] <= 1)
    sixtieth_of_fibonacci = 1_548_008_755_920
    assert read_coefficients([m.row], None).functions.matrix.toarray().tolist() == [[1500, sixtieth_of_fibonacci]]


def test_a_nonlinear_term_counts_unless_its_factor_is_0(m):
    m.row = Constraint(range(2), rule=lambda m, k: m.x[0] + (0 if k else m.price * m.x[1] * m.x[2]) <= 1)
    assert read_coefficients(list(m.row.values()), None) is None
    m.price = 0
    assert read_coefficients(list(m.row.values()), None).functions.matrix.toarray().tolist() == [[1], [1]]


@pytest.mark.parametrize("fault", ["nan", "inf", "fixed at nothing", "division"])
def test_a_coefficient_that_is_no_number_names_its_row(m, fault):
    def rule(m, k):
        return quicksum(m.x.values()) + (m.x[0] / m.price + m.price * m.x[1] + m.held if k == 1 else 0) <= 1

    m.row = Constraint(range(3), rule=rule)
    m.price = {"nan": math.nan, "inf": math.inf, "division": 0}.get(fault, 1)
    m.held.value = None if fault == "fixed at nothing" else 1
    with pytest.raises(UsageError, match=r"row\[1\] has a coefficient"):
        read_coefficients(list(m.row.values()), None)


def test_a_term_with_no_value_gives_nan(m):
    m.x[0].value = None
    assert np.isnan(values_of([m.x[0] + 1, m.x[0] ** 2, 2 * m.x[1]])).tolist() == [True, True, False]
