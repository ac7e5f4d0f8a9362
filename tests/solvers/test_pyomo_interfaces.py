"""Pyomo's interfaces to commercial solvers, where those are installed. Their free editions are large enough."""

from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

import omodels
from omodels.solvers.backends.pyomo_solver import PyomoSolver
from omodels.solvers.catalogue import Catalogue


def solved_through(interface, **request):
    """Both rows bind, at x = 3.75 and y = 0.75, and the duals 1.5 and 0.5 give back the objective's 2 and 3."""
    Path("solvers.yaml").write_text(f"solvers: {{other: {{backend: pyomo, interface: {interface}, classes: [LP]}}}}")
    if reason := Catalogue().backend("other").missing():
        pytest.skip(reason)
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.first, m.second = pyo.Constraint(expr=m.x + m.y <= 4.5), pyo.Constraint(expr=(1, m.x + 3 * m.y, 6))
    m.gain = pyo.Objective(expr=2 * m.x + 3 * m.y + 7, sense=pyo.maximize)
    result = omodels.run(m, solver="other", **request)
    return result.status, result.objective, *result.tables["duals"]["dual"]


EXPECTED = ("optimal", *map(pytest.approx, (16.75, 1.5, 0.5)))


@pytest.mark.parametrize("kind", ["direct", "persistent"])
@pytest.mark.parametrize("maker", ["gurobi", "cplex", "scip"])
def test_each_interface_gives_the_optimum_and_its_duals(maker, kind):
    assert solved_through(f"{maker}_{kind}", time_limit=60) == EXPECTED


def test_a_persistent_interface_is_given_its_model_first(monkeypatch):
    class Insisting(PersistentSolver):
        """As Pyomo's own do, over HiGHS."""

        def __init__(self):
            self.highs, self.model = pyo.SolverFactory("appsi_highs"), None
            self.available, self.version = self.highs.available, self.highs.version

        def set_instance(self, model):
            self.model = model

        def solve(self, model, **named):
            assert model is self.model
            return self.highs.solve(model, **named)

    monkeypatch.setattr(PyomoSolver, "_solver", lambda _: Insisting())
    assert solved_through("any_persistent") == EXPECTED
