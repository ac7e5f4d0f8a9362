"""The balancing kernel for any Pyomo model whose objective is a sum of entropies and squares, with linear rows."""

import time
from typing import ClassVar

import numpy as np
from scipy.linalg import lapack

from omodels.kernels.constrained.interior import Ranged, interior_points
from omodels.kernels.constrained.program import Cells, Program
from omodels.kernels.constrained.solving import Effort, solve_program
from omodels.kernels.constrained.sums import MatrixSums
from omodels.problem.answer import Answer
from omodels.problem.entropy import WithEntropy
from omodels.problem.problem import Matrices, Problem, ProblemClass, Vector
from omodels.solvers.backends.base import Job
from omodels.solvers.backends.fill import fill_of
from omodels.solvers.backends.own import OwnSolver

# A problem with variables of several kinds takes a dense factorisation in each step.
_MOST_ROWS = 4000
# Below this, a general solver is quick too, and has more safeguards. But many redundant equations defeat Ipopt.
_WORTHWHILE_VARIABLES = 1000
_WORTHWHILE_MIXED_VARIABLES = 10_000
# The kernel gains by working on the rows alone. That is little unless there are this many variables for each.
_WIDE = 4


class Separable(OwnSolver):
    classes: ClassVar[tuple[ProblemClass, ...]] = ("NLP", "QP")

    def declines(self, problem: Problem, unasked: bool) -> str:
        functions, (rows, count) = problem.functions, problem.shape
        known = isinstance(functions, WithEntropy | Matrices) and problem.convex
        if not (known and rows and np.equal(*functions.hessian_structure).all()):
            return "takes only a convex entropy objective, or a sum of squares, with linear equations"
        if (alike := _as_cells(problem) is not None) and count >= _WORTHWHILE_VARIABLES:
            return ""
        if not alike and rows > _MOST_ROWS:
            return f"takes up to {_MOST_ROWS:,} equations, unless each variable has a term of the same kind"
        if not unasked:
            return ""
        if not isinstance(functions, WithEntropy):
            return "is not needed"
        helps = count >= _WORTHWHILE_MIXED_VARIABLES or (rows <= _MOST_ROWS and _redundant_equations(problem) > 1)
        return "" if helps else "is not needed"

    def is_slow_on(self, problem: Problem) -> bool:
        rows, count = problem.shape
        return problem.kind == "QP" and count < _WIDE * rows and fill_of(problem).is_thin

    def solve(self, job: Job) -> Answer:
        problem, options = job.problem, {"tolerance": 1e-10, "max_steps": 200, **job.options}
        sums = MatrixSums(problem.jacobian(problem.start))
        if (cells := _as_cells(problem)) is None:
            return _from_inside(job, sums, **options)
        effort = Effort(seconds=job.time_limit, exact_zeros=False, **options)
        found = solve_program(Program(cells, sums, problem.row_lower, problem.row_upper), effort)
        if job.verbose:
            print(f"{found.steps} Newton steps, to an error of {found.error:.1e}")
        if found.levels is not None:
            return Answer("optimal", "Solved", found.levels, found.multipliers, found.steps)
        if found.conflict is not None:
            return Answer("infeasible", "The limits conflict", iterations=found.steps)
        if effort.take_a_step():
            return Answer("failed", "The error stopped falling", iterations=found.steps)
        return Answer("limit", "Step or time limit reached", iterations=found.steps)


def _as_cells(problem: Problem) -> Cells | None:
    """None unless every free variable has an entropy, or every one a square."""
    functions, free = problem.functions, problem.lower < problem.upper
    base = functions.base if isinstance(functions, WithEntropy) else functions
    assert isinstance(base, Matrices)
    curvature, prior, rates = base.quadratic.diagonal(), problem.lower.copy(), np.zeros(len(free))
    with np.errstate(all="ignore"):
        if isinstance(functions, WithEntropy):
            at = functions.columns
            if curvature.any() or (np.bincount(at, minlength=len(free))[free] != 1).any():
                return None
            rates[at], prior[at] = (
                1 / functions.weights,
                np.exp(-1 - base.cost[at] / functions.weights) / functions.rates,
            )
        else:
            rates, prior = 1 / curvature, -base.cost / curvature
    rates, prior = np.where(free, rates, 0.0), np.where(free, prior, problem.lower)
    if not np.isfinite([rates, prior]).all() or (base is not functions and not prior[free].all()):
        return None
    return Cells(prior, rates, problem.lower, problem.upper, squares=base is functions)


@np.errstate(all="ignore")
def _from_inside(job: Job, sums: MatrixSums, tolerance: float, max_steps: int) -> Answer:
    problem, functions = job.problem, job.problem.functions
    rows, count = problem.shape

    def derivatives(x: Vector) -> tuple[Vector, Vector]:
        curvature = functions.hessian_values(x, np.zeros(rows), 1.0)
        return functions.gradient(x), np.bincount(functions.hessian_structure[0], curvature, count).astype(float)

    cells = Ranged(problem.lower, problem.upper, np.maximum(np.abs(problem.start), 1.0), np.ones(count))
    limits = Ranged(problem.row_lower, problem.row_upper, np.ones(rows), np.ones(rows))
    end = time.monotonic() + (job.time_limit or np.inf)
    for point in interior_points(derivatives, sums, cells, limits, problem.start):
        reached = point.x, point.multipliers, point.step
        if job.verbose:
            print(f"iteration {point.step:3}  error {point.error:.1e}")
        if point.error <= tolerance:
            return Answer("optimal", "Solved", *reached)
        if point.step >= max_steps or time.monotonic() > end:
            return Answer("limit", "Step or time limit reached", *reached)
    return Answer("failed", "No step could be computed", *reached)


def _redundant_equations(problem: Problem) -> int:
    rows = problem.jacobian(problem.start)[np.flatnonzero(problem.row_lower == problem.row_upper)]
    if not rows.shape[0]:
        return 0
    return int(rows.shape[0] - lapack.dpstrf((rows @ rows.T).toarray())[2])
