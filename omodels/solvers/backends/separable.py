"""omodels' own interior-point method, for entropy objectives over many variables and few linear rows."""

import time

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from omodels.problem.answer import Answer
from omodels.problem.entropy import WithEntropy
from omodels.problem.problem import Problem, Vector
from omodels.solvers.backends.base import Job
from omodels.solvers.backends.own import OwnSolver

_MOST_ROWS = 4000
# Below this, Ipopt is quick too, and has more safeguards. But many redundant equations defeat it.
_WORTHWHILE_VARIABLES = 10_000


class Separable(OwnSolver):
    def declines(self, problem: Problem, unasked: bool) -> str:
        functions = problem.functions
        if not (isinstance(functions, WithEntropy) and problem.convex and np.equal(*functions.hessian_structure).all()):
            return "takes only a convex entropy objective with linear equations"
        if not 0 < problem.shape[0] <= _MOST_ROWS:
            return f"takes from 1 to {_MOST_ROWS:,} equations"
        needed = not unasked or problem.shape[1] >= _WORTHWHILE_VARIABLES or _redundant_equations(problem) > 1
        return "" if needed else "is not needed"

    def solve(self, job: Job) -> Answer:
        from omodels.kernels.interior_point import interior_points

        problem, functions = job.problem, job.problem.functions
        rows, count = problem.shape
        # Each inequality becomes an equation, with a variable for its level.
        loose = problem.row_lower < problem.row_upper
        matrix = sparse.hstack([problem.jacobian(problem.start), -sparse.eye_array(rows, format="csc")[:, loose]])
        lower, upper = (
            np.append(problem.lower, problem.row_lower[loose]),
            np.append(problem.upper, problem.row_upper[loose]),
        )
        start = np.append(problem.start, functions.rows(problem.start)[loose])

        def derivatives(x: Vector) -> tuple[Vector, Vector]:
            curvature = functions.hessian_values(x[:count], np.zeros(rows), 1.0)
            gradient = np.pad(functions.gradient(x[:count]), (0, len(x) - count))
            return gradient, np.bincount(functions.hessian_structure[0], curvature, len(x)).astype(float, copy=False)

        end = time.monotonic() + (job.time_limit or np.inf)
        totals = np.where(loose, 0.0, problem.row_lower)
        with np.errstate(all="ignore"):
            for point in interior_points(derivatives, matrix.tocsr(), totals, (lower, upper), start):
                reached = point.x[:count], point.duals, point.step
                if job.verbose:
                    print(f"iteration {point.step:3}  error {point.error:.1e}")
                if point.error <= job.options.get("tolerance", 1e-10):
                    return Answer("optimal", "Solved", *reached)
                if point.step >= job.options.get("max_steps", 100) or time.monotonic() > end:
                    return Answer("limit", "Step or time limit reached", *reached)
        return Answer("failed", "No step could be computed", *reached)


def _redundant_equations(problem: Problem) -> int:
    rows = problem.jacobian(problem.start)[np.flatnonzero(problem.row_lower == problem.row_upper)]
    if not rows.shape[0]:
        return 0
    return int(rows.shape[0] - lapack.dpstrf((rows @ rows.T).toarray())[2])
