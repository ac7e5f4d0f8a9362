"""omodels' own semismooth Newton method, for square systems and complementarity problems."""

import time

import numpy as np

from omodels.problem.answer import Answer
from omodels.problem.problem import Problem, Vector
from omodels.solvers.backends.base import Job
from omodels.solvers.backends.own import OwnSolver

# Rounding can keep the residual above the tolerance. This is still far inside the certificate.
_GOOD_ENOUGH = 1e-8


class Newton(OwnSolver):
    classes = ("LP", "NLP", "MCP")

    def declines(self, problem: Problem, unasked: bool) -> str:
        rows, columns = problem.shape
        if problem.has_objective:
            return "takes no objective"
        if np.delete(problem.row_lower != problem.row_upper, problem.pairs.rows).any():
            return "takes no inequality outside a complementarity pair"
        return (
            ""
            if rows == columns
            else f"takes only square systems, and this has {rows:,} equations for {columns:,} unknowns"
        )

    def solve(self, job: Job) -> Answer:
        from omodels.kernels.semismooth import System, iterates

        problem, pairs = job.problem, job.problem.pairs
        sides = problem.row_lower.copy()
        sides[pairs.rows] = pairs.sides

        def function(x: Vector) -> Vector:
            return problem.functions.rows(x) - sides

        system = System(
            function, problem.jacobian, pairs.rows, pairs.columns, pairs.lower, pairs.upper, problem.own_bounds
        )
        end, best = time.monotonic() + (job.time_limit or np.inf), (np.inf, problem.start, 0)
        with np.errstate(all="ignore"):
            for step, (x, error) in enumerate(iterates(system, problem.start)):
                if job.verbose:
                    print(f"iteration {step:3}  residual {error:.1e}")
                stalled = best[0] < _GOOD_ENOUGH and error > best[0] / 2
                best = (error, x, step) if error < best[0] else best
                if error <= job.options.get("tolerance", 1e-12) or stalled:
                    break
                if step >= job.options.get("max_steps", 50) or time.monotonic() > end:
                    return Answer("limit", "Step or time limit reached", best[1], None, step)
        if best[0] < max(_GOOD_ENOUGH, job.options.get("tolerance", 0)):
            return Answer("optimal", "Solved", best[1], None, best[2])
        return Answer("failed", "No step reduces the residual", best[1], None, best[2])
