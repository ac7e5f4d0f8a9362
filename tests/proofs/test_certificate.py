"""A solver's word counts for nothing."""

from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import omodels
from omodels.problem.answer import Answer
from omodels.problem.scaling import as_written
from omodels.problem.translation import translate
from omodels.proofs.certificate import certify
from omodels.solvers import search
from omodels.solvers.backends.clarabel import Clarabel
from tests.support import RUSSIA, sheets_of, small


def test_the_wrong_optimum_of_the_default_qp_method_of_highs_is_caught(monkeypatch):
    """On the Russian totals in millions, unscaled, HiGHS calls 1.83 optimal. The optimum is 0.027395."""
    monkeypatch.setattr(search, "scale", as_written)
    monkeypatch.setattr(search, "further_plans", lambda *_: [])
    options = {"solver": "qpasm", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7}
    totals = {name: rows for name, rows in sheets_of(RUSSIA).items() if name in ("settings", "incomes", "uses")}
    result = omodels.run(totals, "highs", options=options, time_limit=60)
    assert result.attempts[-1]["claim"] == "optimal"
    assert (result.status, result.objective, result.tables) == ("failed", None, {})
    assert "highs called its answer optimal, but it fails the certificate" in result.errors[0]


@pytest.fixture
def cheapest_mix():
    """Minimise x + 2 y with x + y >= 1. The answer is (1, 0), with the dual 1."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.enough = pyo.Constraint(expr=m.x + m.y >= 1)
    m.cost = pyo.Objective(expr=m.x + 2 * m.y)
    omodels.declare_size(m.x, 1)
    omodels.declare_size(m.y, 1)
    return translate(m).problem


@pytest.mark.parametrize(
    ("point", "dual", "residuals"),
    [
        ((1, 0), 1, (0, 0, 0)),
        ((0.75, 0), 1, (0.25, 0, 0.25 / 0.75)),
        ((0, 1), 1, (0, 0.5, 0.5)),
        ((1, 0), 1.5, (0, 0.5, 0.5)),
        ((1, 0), -1, (0, 1, 1)),
    ],
)
def test_residuals_are_those_worked_by_hand(cheapest_mix, point, dual, residuals):
    certificate = certify(cheapest_mix, np.array(point, float), np.array([dual], float))
    assert (certificate.primal, certificate.dual, certificate.gap) == pytest.approx(residuals)
    assert certificate.holds == (not any(residuals))


def test_a_point_that_is_not_a_number_fails(cheapest_mix):
    assert not certify(cheapest_mix, np.array([np.nan, 0]), np.ones(1)).holds


@pytest.fixture
def _clarabel_lies(monkeypatch):
    def solve(self, job):
        return Answer("optimal", "Solved", job.problem.start, np.zeros(job.problem.shape[0]))

    monkeypatch.setattr(Clarabel, "solve", solve)


@pytest.mark.usefixtures("_clarabel_lies")
def test_auto_moves_on_and_says_so():
    Path("solvers.yaml").write_text("auto: {QP: [clarabel, highs]}")
    result = omodels.run(small())
    assert (result.status, result.solver) == ("optimal", "highs")
    assert "clarabel called its answer optimal" in result.warnings[0]


@pytest.mark.usefixtures("_clarabel_lies")
def test_a_named_solver_is_never_swapped():
    result = omodels.run(small(), "clarabel")
    assert (result.status, result.exit_code) == ("failed", 4)
    assert {attempt["solver"] for attempt in result.attempts} == {"clarabel"}


def test_a_false_claim_of_infeasibility_is_not_believed(monkeypatch):
    monkeypatch.setattr(Clarabel, "solve", lambda self, job: Answer("infeasible", "PrimalInfeasible"))
    assert omodels.run(small(), "clarabel").status == "failed"


@pytest.mark.parametrize(("error", "runs"), [(1e-4, 1), (5e-2, 2)])
def test_a_near_miss_is_polished_and_a_wider_one_runs_again_rescaled(monkeypatch, error, runs):
    honest, calls = Clarabel.solve, []

    def stall_once(self, job):
        answer = honest(self, job)
        calls.append(job)
        return answer if len(calls) > 1 else Answer("failed", "Stalled", answer.x * (1 + error), answer.duals)

    monkeypatch.setattr(Clarabel, "solve", stall_once)
    result = omodels.run(RUSSIA, "clarabel")
    assert (result.objective, len(calls)) == (pytest.approx(0.122559, abs=5e-7), runs)
    assert result.attempts[0]["message"].endswith("then polished") or runs == 2
    assert any("so it ran again" in each for each in result.warnings) == (runs == 2)


@pytest.mark.parametrize(
    ("solver", "option"),
    [*((name, "max_iter") for name in ("clarabel", "piqp", "ipopt", "pounce")), ("highs", "ipm_iteration_limit")],
)
def test_an_iteration_limit_is_the_status_limit(solver, option):
    assert omodels.run(RUSSIA, solver, options={option: "2"}).status == "limit"


@pytest.mark.parametrize("solver", ["auto", "highs", "piqp", "ipopt", "pounce"])
def test_a_time_limit_is_the_status_limit(solver):
    assert omodels.run(RUSSIA, solver, time_limit=1e-4).status == "limit"
