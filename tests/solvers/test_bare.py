import pyomo.environ as pe
import pytest

import omodels
from omodels._basics.measuring import measuring
from omodels.solvers.backends.clarabel import Clarabel

LOOSE = {"tol_gap_abs": 1e-4, "tol_gap_rel": 1e-4, "tol_feas": 1e-4}


def plan(domain=pe.NonNegativeReals):
    """The optimum is 21 at (3, 1.5), and 20 at (4, 0) in whole numbers."""
    m = pe.ConcreteModel()
    m.x, m.y = pe.Var(domain=domain), pe.Var(domain=domain)
    m.wood = pe.Constraint(expr=6000 * m.x + 4000 * m.y <= 24000)
    m.work = pe.Constraint(expr=m.x + 2 * m.y <= 6)
    m.gain = pe.Objective(expr=5 * m.x + 4 * m.y, sense=pe.maximize)
    return m


def test_a_bare_solver_gets_the_problem_as_written_once_and_is_judged_at_the_level(monkeypatch):
    seen, solve = [], Clarabel.solve
    monkeypatch.setattr(Clarabel, "solve", lambda self, job: seen.append(job.problem) or solve(self, job))
    with measuring(1e-9):
        assert omodels.run(plan(), "clarabel", options=LOOSE).status == "failed"
    assert [each.matrices.matrix.max() for each in seen] == [6000]
    with measuring(1e-2):
        assert omodels.run(plan(), "clarabel", options=LOOSE).objective == pytest.approx(21, rel=1e-2)
    assert omodels.run(plan(), "clarabel", options=LOOSE).objective == pytest.approx(21, rel=1e-9)


@pytest.mark.parametrize(("solver", "bare"), [("highs", None), ("highs", 1e-6), ("scip_direct", 1e-6)])
def test_an_integer_solve_tells_its_first_point_and_its_gap(solver, bare):
    pytest.importorskip("highspy" if solver == "highs" else "pyscipopt")
    with measuring(bare) as measured:
        result = omodels.run(plan(pe.NonNegativeIntegers), solver)
    assert (result.status, result.objective, result.bound) == ("integer_optimal", 20, pytest.approx(20))
    assert result.gap == pytest.approx(0, abs=1e-7)
    assert (measured.maximises, measured.incumbent) == (True, 20)
    assert 0 <= measured.first_point < result.solve_seconds["solver"]
