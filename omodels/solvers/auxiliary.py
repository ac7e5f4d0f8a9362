"""Solves the LPs that the proofs ask for, with HiGHS, whichever solver the user chose."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from omodels.problem.answer import Answer
from omodels.problem.deadline import Deadline
from omodels.problem.problem import Problem
from omodels.solvers.backends.highs import load_highs, run_highs

_ACCURACY = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# From here on, an interior point with crossover reaches a vertex sooner than the simplex method.
_MANY_ROWS = 2000


@dataclass(frozen=True)
class AuxiliaryLp:
    deadline: Deadline = field(default_factory=Deadline)

    def solve(self, problem: Problem, known_feasible: bool = False) -> Answer:
        method = "choose" if known_feasible else "ipm" if problem.shape[0] > _MANY_ROWS else "simplex"
        return self._run(load_highs(problem, {**_ACCURACY, "solver": method}), known_feasible)

    def solve_inside(self, problem: Problem) -> Answer:
        """Sooner, where the answer need not be a vertex."""
        options = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-9}
        return self._run(load_highs(problem, {**_ACCURACY, **options}), known_feasible=False)

    def extremes(self, problem: Problem) -> Callable[[int, float], Answer]:
        highs = load_highs(problem, {**_ACCURACY, "solver": "simplex", "simplex_strategy": 4})

        def extreme(column: int, sign: float) -> Answer:
            highs.changeColCost(column, sign)
            answer = self._run(highs, known_feasible=True)
            highs.changeColCost(column, 0.0)
            return answer

        return extreme

    def _run(self, highs: Any, known_feasible: bool) -> Answer:
        if self.deadline.remaining is not None:
            highs.setOptionValue("time_limit", highs.getRunTime() + self.deadline.remaining)
        answer = run_highs(highs)
        if known_feasible and answer.claim in ("infeasible", "failed"):
            # Presolve has been misled by rounding.
            highs.clearSolver()
            highs.setOptionValue("presolve", "off")
            answer = run_highs(highs)
        return answer
