"""Any solver that Pyomo knows."""

import logging
import subprocess
from typing import Any

import numpy as np
from pyomo.common.log import LoggingIntercept

from omodels._basics.measuring import measurement
from omodels._basics.text import nearest
from omodels.algebra.pyomo_internals import native_model
from omodels.algebra.types import Model
from omodels.errors import BadRequest
from omodels.problem.answer import Answer, Claim
from omodels.problem.problem import Problem
from omodels.solvers.backends.base import Backend, Job, Options
from omodels.solvers.backends.highs import Highs

_CLAIMS: dict[str, Claim] = {
    "optimal": "optimal",
    "locallyOptimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "infeasibleOrUnbounded": "infeasible",
    "unbounded": "unbounded",
    "maxTimeLimit": "limit",
    "maxIterations": "limit",
    "maxEvaluations": "limit",
    "feasible": "limit",
}
_WITHOUT_DUALS = "scip_direct", "scip_persistent"
# These interfaces take Pyomo's own time limit, and ignore it.
_TIME_LIMITS = {
    "gurobi_direct": "TimeLimit",
    "gurobi_persistent": "TimeLimit",
    "cplex_direct": "timelimit",
    "cplex_persistent": "timelimit",
}


class PyomoSolver(Backend):
    classes = ("LP", "QP", "NLP", "MCP", "MILP", "MIQP", "MINLP")
    needs_model = True

    @property
    def _interface(self) -> str:
        return self.entry.interface or self.name

    def _solver(self) -> Any:
        from pyomo.environ import SolverFactory

        executable = {"executable": self.entry.executable} if self.entry.executable else {}
        return SolverFactory(self._interface, **executable)

    def missing(self) -> str | None:
        with LoggingIntercept(module="pyomo", level=logging.DEBUG):
            try:
                available = bool(self._solver().available(exception_flag=False))
            except Exception:  # Each interface fails in its own way.
                available = False
        wanted = self.entry.executable or self._interface
        return None if available else f'Pyomo cannot find or start "{wanted}"'

    def declines(self, problem: Problem, unasked: bool) -> str:
        """Other interfaces would pass the pairs' rows on as plain inequalities, or drop them."""
        if problem.kind == "MCP" and self._interface != "path":
            return "would ignore the complementarity pairs. Only the interface path takes them"
        return "takes no objective beside the pairs" if problem.kind == "MCP" and problem.has_objective else ""

    def version(self) -> str:
        try:
            return ".".join(map(str, self._solver().version() or ())) or "unknown"
        except subprocess.TimeoutExpired:  # Pyomo waits only two seconds, which a busy machine can exceed.
            return "unknown"

    def checked(self, options: Options) -> Options:
        """Pyomo passes any name on and some solvers ignore it, so only names that solvers.yaml lists are taken."""
        if self._interface in ("highs", "appsi_highs"):
            return Highs(self.name, self.entry).checked(options)
        listed = {*self.entry.options, *(name for each in self.entry.class_options.values() for name in each)}
        for option in options.keys() - listed:
            if nearest(option, listed):
                raise self.unknown_option(option, listed)
            raise BadRequest(f'The options of {self.name} cannot be checked. List "{option}" for it in solvers.yaml.')
        return {option: _number_if_possible(value) for option, value in options.items()}

    def solve(self, job: Job) -> Answer:
        from pyomo.environ import Suffix

        model, solver = job.as_pyomo(), self._solver()
        with LoggingIntercept(module="pyomo", level=logging.DEBUG):
            try:
                if not len(job.problem.integers) and self._interface not in _WITHOUT_DUALS:
                    model.dual = Suffix(direction=Suffix.IMPORT)
                results = self._run(solver, model, job)
                ending = str(results.solver.termination_condition)
                claim = _CLAIMS.get(ending, "failed")
                if claim not in ("optimal", "limit") or not len(results.solution):
                    return Answer(claim, ending)
                model.solutions.load_from(results)
            except Exception as error:  # Each interface fails in its own way.
                return Answer("failed", f"{type(error).__name__}: {error}")
        if len(job.problem.integers) and (measured := measurement()) is not None and measured.first_point is None:
            measured.first_point = _first_point(native_model(solver))
        x = np.array([variable.value for variable in model.x.values()], float)
        duals = np.zeros(job.problem.shape[0]) if len(getattr(model, "dual", ())) else None
        if duals is not None:
            duals[list(model.row)] = [model.dual.get(row, 0.0) for row in model.row.values()]
        bound = results.problem.lower_bound if len(job.problem.integers) else None
        return Answer(
            claim, ending, x, duals, bound=bound if isinstance(bound, int | float) and np.isfinite(bound) else None
        )

    def _run(self, solver: Any, model: Model, job: Job) -> Any:
        from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

        options, limit = dict(job.options), {}
        if job.time_limit is not None:
            seconds = max(1, round(job.time_limit))
            if option := self.entry.time_limit_option or _TIME_LIMITS.get(self._interface):
                options[option] = seconds
            else:
                limit["timelimit"] = seconds
        if isinstance(solver, PersistentSolver):
            solver.set_instance(model)
        return solver.solve(model, options=options, tee=job.verbose, load_solutions=False, **limit)


def _first_point(native: Any) -> float | None:
    """Only SCIP tells when it found each point. It keeps the best hundred, so with more the first may be lost."""
    if not hasattr(native, "getSolTime") or native.getNSolsFound() > len(points := native.getSols()):
        return None
    return min(map(native.getSolTime, points), default=None)


def _number_if_possible(value: Any) -> Any:
    if isinstance(value, str):
        for kind in (int, float):
            try:
                return kind(value)
            except ValueError:
                continue
    return value
