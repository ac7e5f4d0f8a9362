"""The LPs that omodels solves for itself, whichever solver the user chose."""

from typing import Any

import numpy as np

from omodels.solvers.backends.base import Answer
from omodels.solvers.backends.highs import load_highs, run_highs
from omodels.solvers.problem import Problem, Vector, linear_problem


def load_auxiliary(problem: Problem, seconds: float | None = None, **options: Any) -> Any:
    accuracy = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    return load_highs(problem, {**accuracy, **({} if seconds is None else {"time_limit": seconds}), **options})


def solve_auxiliary(problem: Problem, seconds: float | None = None) -> Answer:
    """A vertex solution. On a large LP an interior point with crossover reaches one sooner than the simplex method."""
    return run_highs(load_auxiliary(problem, seconds, solver="ipm" if problem.shape[0] > 2000 else "simplex"))


def estimate_duals(problem: Problem, x: Vector, seconds: float | None) -> Vector:
    """Duals for a solver that returns none: those of the problem linearised at x."""
    rows = problem.functions.rows(x)
    reach = np.maximum(np.abs(x), problem.sizes)
    steps = np.maximum(problem.lower - x, -reach), np.minimum(problem.upper - x, reach)
    row_steps = np.minimum(problem.row_lower - rows, 0), np.maximum(problem.row_upper - rows, 0)
    answer = solve_auxiliary(
        linear_problem(problem.jacobian(x), problem.functions.gradient(x), steps, row_steps), seconds
    )
    return np.zeros(len(rows)) if answer.duals is None else answer.duals
