"""Integer variables beside quadratic and nonlinear terms, through SCIP where it is installed."""

import pyomo.environ as pyo
import pytest

import omodels
from benchmarks import textbook
from tests.solvers.test_integers import nearest_whole_point, plants
from tests.support import ROOT

pytest.importorskip("pyscipopt")


def test_a_pyomo_solver_takes_a_quadratic_objective():
    m = nearest_whole_point()
    result = omodels.run(m)
    assert (result.status, result.problem_class, result.solver) == ("integer_optimal", "MIQP", "scip_direct")
    assert (m.n.value, m.x.value, result.objective) == pytest.approx((3, 1, 0.16))


def test_a_pyomo_solver_takes_a_nonlinear_row():
    m = pyo.ConcreteModel()
    m.n, m.x = pyo.Var(within=pyo.Integers, bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.on_the_disc = pyo.Constraint(expr=m.n**2 + m.x**2 <= 13)
    m.total = pyo.Objective(expr=1.1 * m.n + m.x, sense=pyo.maximize)
    result = omodels.run(m)
    assert (result.status, m.n.value, m.x.value) == ("integer_optimal", 3, pytest.approx(2))


@pytest.mark.parametrize("seed", range(6))
def test_a_big_m_is_kept_from_it_too(seed):
    m, least = plants(seed)
    assert omodels.run(m, "scip_direct").objective == pytest.approx(least)


def test_the_textbook_problem():
    assert textbook.verdict("nearest_whole_point").word == "true"


def test_a_convex_optimum_that_is_whole_already_needs_no_search():
    def add_a_switch(m):
        m.switch = pyo.Var(within=pyo.Binary)
        m.is_on = pyo.Constraint(expr=m.switch >= 0.5)

    example = ROOT / "instances" / "balance_small.xlsx"
    result = omodels.run(example, extend=add_a_switch, time_limit=60)
    assert (result.status, result.objective) == ("integer_optimal", pytest.approx(omodels.run(example).objective))
