"""What only a problem with a thousand variables or more meets: the choice of a method, and sharpening by one step."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

import omodels
from omodels.problem.problem import linear_problem
from omodels.proofs.certificate import certify
from omodels.solvers.solution import Candidate
from omodels.solvers.ties import sharpening


def ring(width, count=600):
    """Each run of `width` variables sums to at least 1. By adding up the rows, the least sum is count / width."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(0, None))
    m.covered = pyo.Constraint(range(count), rule=lambda m, i: sum(m.x[(i + k) % count] for k in range(width)) >= 1)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    return m


@pytest.mark.parametrize(
    ("width", "options", "method"),
    [(3, {}, "simplex"), (8, {}, "ipx"), (3, {"solver": "ipm"}, "ipm"), (3, {"ipm_iteration_limit": 99}, "ipx")],
)
def test_the_structure_chooses_the_method_of_an_lp_unless_the_user_does(width, options, method):
    result = omodels.run(ring(width), "highs", options=options)
    assert (result.status, result.options["solver"]) == ("optimal", method)
    assert result.objective == pytest.approx(600 / width)


def test_one_step_clears_the_traces_of_a_large_qp(monkeypatch):
    """The nearest point to (3, 1, -1) that is not negative and sums to 3 is (2.5, 0.5, 0), with the dual -0.5."""
    monkeypatch.setattr(sharpening, "polished", lambda *_: iter(()))
    count, random = 800, np.random.default_rng(0)
    sums, totals = sparse.kron(sparse.eye_array(count), np.ones((1, 3))), np.full(count, 3.0)
    bounds = np.zeros(3 * count), np.full(3 * count, np.inf)
    problem = linear_problem(sums, -np.tile([3.0, 1, -1], count), bounds, (totals, totals))
    squares = replace(problem.matrices, quadratic=sparse.eye_array(3 * count, format="csr"))
    problem, exact = replace(problem, kind="QP", functions=squares), np.tile([2.5, 0.5, 0], count)
    x, duals = exact + 1e-8 * random.random(3 * count), -0.5 + 1e-8 * random.random(count)
    found = sharpening.sharpened(problem, Candidate(x, duals, certify(problem, x, duals)))
    assert not found.x[2::3].any()
    assert np.abs(found.x - exact).max() < 1e-13
    assert np.abs(found.duals + 0.5).max() < 1e-13
