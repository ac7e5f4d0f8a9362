"""The LPs that a proof needs solved, by a solver that it is handed."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from omodels.problem.answer import Answer
from omodels.problem.problem import Problem, Vector, linear_problem


class LpSolver(Protocol):
    def solve(self, problem: Problem, known_feasible: bool = False) -> Answer:
        """A vertex solution."""

    def extremes(self, problem: Problem) -> Callable[[int, float], Answer]:
        """For a feasible LP with no cost: a function that minimises a sign times one variable, again and again."""


def estimate_duals(problem: Problem, x: Vector, lp: LpSolver) -> Vector:
    """Duals for a solver that returns none: those of the problem linearised at x."""
    rows = problem.functions.rows(x)
    reach = np.maximum(np.abs(x), problem.sizes)
    steps = np.maximum(problem.lower - x, -reach), np.minimum(problem.upper - x, reach)
    row_steps = np.minimum(problem.row_lower - rows, 0), np.maximum(problem.row_upper - rows, 0)
    answer = lp.solve(linear_problem(problem.jacobian(x), problem.functions.gradient(x), steps, row_steps))
    return np.zeros(len(rows)) if answer.duals is None else answer.duals
