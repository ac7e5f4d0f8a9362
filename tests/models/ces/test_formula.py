from decimal import Decimal, getcontext

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from omodels.blocks.ces import Ces
from omodels.problem.translation import translate


def textbook(share, exponent, u, v):
    """The logarithm of the mean, in enough digits to survive any exponent here."""
    return (share * u**exponent + (1 - share) * v**exponent).ln() / exponent


@pytest.mark.parametrize("exponent", [0, 1e-15, -1e-300])
def test_cobb_douglas_is_the_limit(exponent):
    assert np.exp(Ces(1, 0.5, exponent).log_level(0, np.log(4))) == pytest.approx(2, rel=1e-14)


@pytest.mark.parametrize("exponent", [0, 1e-15, -1e-7, 0.00721, 0.00722, -0.00722, 0.3, -8, 9])
def test_the_value_and_two_derivatives_are_exact(exponent):
    point = [0.3, exponent, 1.0, 4.0]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize=dict(enumerate(point)))
    m.level = pyo.Objective(expr=Ces(1, m.x[0], m.x[1]).log_level(pyo.log(m.x[2]), pyo.log(m.x[3])))
    translation = translate(m)
    order = np.argsort([variable.index() for variable in translation.variables])
    problem, step = translation.problem, Decimal("1e-18")

    def moved(*places):
        """A shift of 1e-40 keeps the exponent off 0 itself."""
        shifts = [sum(sign for place, sign in places if place == n) * step + Decimal("1e-40") for n in range(4)]
        return textbook(*(Decimal(level) + shift for level, shift in zip(point, shifts, strict=True)))

    getcontext().prec = 130
    slopes = [float((moved((i, 1)) - moved((i, -1))) / (2 * step)) for i in range(4)]
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    curves = [
        [float(sum(a * b * moved((i, a), (j, b)) for a, b in signs) / (4 * step**2)) for j in range(4)]
        for i in range(4)
    ]
    assert problem.functions.objective(problem.start) == pytest.approx(float(moved()), abs=1e-13)
    assert problem.functions.gradient(problem.start)[order] == pytest.approx(slopes, abs=1e-11)
    assert problem.hessian(problem.start).toarray()[np.ix_(order, order)] == pytest.approx(np.array(curves), abs=1e-8)


@given(st.floats(0.05, 0.95), st.sampled_from([-3, -1e-9, 0, 0.003, 0.6, 1.05, 2.5]), st.floats(0.7, 1.4))
def test_the_unit_cost_buys_one_unit_at_the_margin(share, exponent, price):
    ces = Ces(1.7, share, exponent)
    cost = np.exp(ces.log_unit_cost(price, 1.0))
    u, v = ces.per_unit(cost, price, 1.0)
    assert price * u + v == pytest.approx(cost)
    assert ces.marginal_rate(np.log(u), np.log(v)) == pytest.approx(price)
    assert ces.log_level(np.log(u), np.log(v)) == pytest.approx(0, abs=1e-9)
