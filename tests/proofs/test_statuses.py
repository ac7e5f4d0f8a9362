"""Statuses at the edges: rounding, unused parts, far limits, flat and steep objectives. No size is declared."""

import math

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements
from pytest import approx  # noqa: PT013

import omodels

CRUMB = 0.3 - 0.1 - 0.2


def stated(count, objective, rows=lambda *x: [], *, lower=0, upper=None, start=None):
    """Minimises the objective of the variables `x`."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(lower, upper), initialize=start and dict(enumerate(start)))
    relations = rows(*m.x.values())
    m.row = pyo.Constraint(range(len(relations)), rule=lambda _, i: relations[i])
    m.cost = pyo.Objective(expr=objective(*m.x.values()))
    return m


def values(m):
    return [each.value for each in m.x.values()]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("as_a_row", [False, True])
@pytest.mark.parametrize(("level", "status"), [(CRUMB, "optimal"), (-1e-3, "infeasible")])
def test_a_fixed_value_may_miss_its_bound_by_rounding_alone(unit, as_a_row, level, status):
    m = stated(2, lambda x, y: x, lambda x, y: [x + y >= unit, *[y >= 0] * as_a_row], lower=None if as_a_row else 0)
    m.x[1].fix(level * unit, skip_validation=True)
    assert omodels.run(m).status == status


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize(("lower", "status"), [(0.1 + 0.2, "optimal"), (0.3001, "infeasible")])
def test_bounds_may_cross_by_rounding_alone(unit, lower, status):
    result = omodels.run(stated(1, lambda x: x / unit, lower=lower * unit, upper=0.3 * unit))
    assert (result.status, result.objective) == (status, approx(0.3) if status == "optimal" else None)


def test_a_constant_row_of_a_nonlinear_model_is_judged_in_its_own_unit():
    m = stated(2, lambda x, y: pyo.exp(x), lambda x, y: [y == 0.3e12])
    m.x[1].fix((0.1 + 0.2) * 1e12)
    assert omodels.run(m).objective == approx(1)
    m = stated(2, lambda x, y: pyo.exp(x), lambda x, y: [y == 3e-12])
    m.x[1].fix(4e-12)
    assert omodels.run(m).status == "infeasible"


def test_what_no_active_row_uses_takes_no_part():
    m = stated(1, lambda x: x, lower=1)
    m.held, m.crossed = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(5, 3))
    m.held.fix(4, skip_validation=True)
    m.link = pyo.Constraint(expr=m.held + m.crossed >= m.x[0])
    m.link.deactivate()
    assert omodels.run(m).objective == approx(1)


@pytest.mark.parametrize("solver", ["auto", "highs", "clarabel", "ipopt"])
@pytest.mark.parametrize("declared", [False, True])
def test_penalties_do_not_hide_the_cheapest_source(solver, declared):
    m = stated(5, lambda dear, cheap, *short: 2 * dear + cheap + 1e9 * sum(short), lambda *x: [sum(x) == 1])
    if declared:
        omodels.declare_size(m.x, 1)
    assert omodels.run(m, solver).objective == approx(1)


@pytest.mark.parametrize("solver", ["auto", "clarabel", "ipopt"])
def test_a_declared_size_does_not_let_a_big_m_hide_a_miss(solver):
    m = stated(2, lambda x, switch: -x, lambda x, switch: [x <= 1e9 * switch, switch <= 0, x <= 100])
    omodels.declare_size(m.x, lambda j: (100, 1)[j])
    assert omodels.run(m, solver).objective == approx(0, abs=1e-4)


@pytest.mark.parametrize("upper", [1e9, 1e12, 1e15, 1e19])
@pytest.mark.parametrize("solver", ["clarabel", "highs", "ipopt"])
def test_a_far_bound_leaves_the_optimum_alone(solver, upper):
    """The point of x + y <= 3 that is nearest to (2, 3) is (1, 2)."""
    m = stated(2, lambda x, y: (x - 2) ** 2 + (y - 3) ** 2, lambda x, y: [x + y <= 3], upper=upper)
    assert (omodels.run(m, solver).status, values(m)) == ("optimal", approx([1, 2]))


def test_a_far_bound_can_bind():
    m = stated(4, lambda x, y, z, w: z - w, lambda x, y, z, w: [x <= y, x + z >= 1, w == 0.3 * x, z <= 2])
    m.x[1].setub(1e13)
    assert omodels.run(m).objective == approx(-3e12)


def test_a_side_beyond_1e19_holds_in_a_formula():
    """The limit cuts the first cell to 3.6e9, and the totals then give the other three."""
    sheets = {
        "prior": pd.DataFrame([[6e9, 2e9], [3e9, 5e9]], ["a", "b"], ["c", "d"]),
        "row_totals": [["label", "total"], ["a", 8e9], ["b", 8e9]],
        "column_totals": [["label", "total"], ["c", 9e9], ["d", 7e9]],
        "constraints": [["name", "formula"], ["cap", 'cell["a", "c"]^2 <= 3.6e9^2']],
    }
    balanced = omodels.run(omodels.load(sheets, model="balance")).tables["balanced"]
    assert balanced.to_numpy().ravel() == approx([3.6e9, 4.4e9, 5.4e9, 2.6e9])


@pytest.mark.parametrize("aversion", [2, 5])
def test_a_large_budget_is_spent_by_the_euler_equation(aversion):
    def loss(*spent):
        return sum(0.95**t * each ** (1 - aversion) for t, each in enumerate(spent)) / (aversion - 1)

    m = stated(10, loss, lambda *spent: [sum(spent) <= 1e4], lower=1e-6)
    path = 0.95 ** (np.arange(10) / aversion)
    assert (omodels.run(m).status, values(m)) == ("locally_optimal", approx(1e4 * path / path.sum()))


@pytest.mark.parametrize(
    ("objective", "start", "least"),
    [
        (lambda x, y: 3 * x**4 - 2 * x**2 * y**2 + 3 * y**4, [1, 0.1], 0),
        (lambda x, y: (x - 3) ** 2 / 1e4 + y - x + pyo.exp(20 * (x - y)), [0, -1], (1 + math.log(20)) / 20),
    ],
    ids=["flat", "below a cliff"],
)
def test_an_awkward_minimum_is_found(objective, start, least):
    result = omodels.run(stated(2, objective, lower=None, start=start))
    assert (result.status, result.objective) == ("locally_optimal", approx(least, abs=1e-9))


def test_a_grid_of_three_nodes_is_not_infeasible():
    """Problem 107 of Hock and Schittkowski, Test Examples for Nonlinear Programming Codes."""
    admittance = 48.4 / 50.176 * complex(math.sin(0.25), math.cos(0.25))

    def rows(p1, p2, q1, q2, v1, v2, v3, second, third):
        volts, angles, found = [v1, v2, v3], [0, -second, -third], [p1 >= 0, p2 >= 0]
        c, d = admittance.real, admittance.imag
        for i, (real, reactive) in enumerate([(p1 - 0.4, q1 - 0.2), (p2 - 0.4, q2 - 0.2), (-0.8, 0.337)]):
            along, across = (
                sum(volts[i] * volts[j] * wave(angles[i] - angles[j]) for j in range(3) if j != i)
                for wave in (pyo.cos, pyo.sin)
            )
            along = 2 * volts[i] ** 2 - along
            found += [real == c * along - d * across, reactive == d * along + c * across, (0.90909, volts[i], 1.0909)]
        return found

    def cost(p1, p2, *_):
        return 3000 * p1 + 1000 * p1**3 + 2000 * p2 + 666.667 * p2**3

    m = stated(9, cost, rows, lower=None, start=[0.8, 0.8, 0.2, 0.2, 1.0454, 1.0454, 0, 0, 0])
    assert omodels.run(m).objective == approx(5055.0118)


@pytest.mark.parametrize("floor", [1e-5, 1e-12])
def test_small_prices_do_not_excuse_a_profit(floor):
    """A mill makes two loaves of one hour, so at any price level it breaks even only where an hour costs two."""
    m = pyo.ConcreteModel()
    m.wage, m.price, m.milled = pyo.Var(initialize=1), pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.labour = Complementarity(expr=complements(m.wage >= floor, 5 - m.milled >= 0))
    m.bread = Complementarity(expr=complements(m.price >= floor, 2 * m.milled - 5 * m.wage / m.price >= 0))
    m.no_profit = Complementarity(expr=complements(m.milled >= 0, m.wage - 2 * m.price >= 0))
    assert (omodels.run(m).status, m.wage.value / m.price.value) == ("solved", approx(2))


def test_a_linear_ray_of_a_nonlinear_problem_is_checked():
    m = stated(3, lambda x, y, z: pyo.exp(x) - y, lambda x, y, z: [y + x**2 <= z, x >= 1])
    result = omodels.run(m)
    assert (result.status, "x[1] grows" in result.errors[0], "x[0]" in result.errors[0]) == ("unbounded", True, False)


def test_a_ray_with_no_feasible_point_is_not_unbounded():
    assert omodels.run(stated(2, lambda x, y: -y, lambda x, y: [pyo.exp(x) <= 0.5])).status == "failed"


def test_a_gain_that_fades_names_what_ran_off():
    result = omodels.run(stated(1, lambda x: -pyo.sqrt(x), lower=1))
    assert (result.status, "ran off: x[0]" in result.errors[0]) == ("failed", True)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e15])
@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize(("total", "status"), [(3.3, "optimal"), (3.2999, "infeasible")])
def test_fixed_values_may_miss_their_total_by_rounding_alone(unit, moved, total, status):
    def rows(a, b, rest):
        return [a + b + rest - total * unit == 0 if moved else a + b + rest == total * unit]

    m = stated(3, lambda a, b, rest: rest, rows)
    m.x[0].fix(1.1 * unit)
    m.x[1].fix(2.2 * unit)
    assert omodels.run(m).status == status


def test_a_side_that_is_a_rounding_error_is_no_conflict():
    assert omodels.run(stated(2, lambda x, y: x + y, lambda x, y: [x + y >= 1, y <= CRUMB])).objective == approx(1)


@pytest.mark.parametrize(
    "rows",
    [
        lambda x, y: [x == pyo.sqrt(y * y + 100), x == y],
        lambda x, y: [pyo.log(y + 1) == pyo.log(y), x == y],
        lambda x, y: [pyo.log(1 + pyo.exp(y)) == y, x == y],
    ],
)
def test_curves_that_only_draw_together_do_not_meet(rows):
    m = stated(2, lambda x, y: 0, rows, start=[2, 2])
    m.cost.deactivate()
    assert omodels.run(m).status == "failed"


@pytest.mark.parametrize("size", [1e-6, 1e3, 1e6, 1e9])
@pytest.mark.parametrize("solver", ["auto", "highs", "ipopt"])
def test_a_wrongly_declared_size_gives_no_wrong_optimum(size, solver):
    """The point of x + y <= 3 that is nearest to (2, 3) is (1, 2)."""
    m = stated(2, lambda x, y: (x - 2) ** 2 + (y - 3) ** 2, lambda x, y: [x + y <= 3])
    omodels.declare_size(m.x, size)
    result = omodels.run(m, solver)
    assert result.objective == approx(2) or (solver != "auto" and result.status == "failed")
