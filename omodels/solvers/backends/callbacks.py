"""The callback interface that cyipopt and pounce share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from omodels.problem.answer import Answer, Claim
from omodels.problem.problem import Indices, Problem, Vector
from omodels.solvers.backends.base import Job, Options, Start
from omodels.solvers.backends.interrupts import heeding_ctrl_c
from omodels.solvers.smoothing import solve_smoothed

_OUTCOMES: dict[int, tuple[Claim, str]] = {
    0: ("optimal", "Solved"),
    1: ("optimal", "Solved to an acceptable level"),
    2: ("infeasible", "Converged to a point of local infeasibility"),
    3: ("failed", "The search direction became too small"),
    4: ("unbounded", "The iterates diverge"),
    6: ("optimal", "Feasible point found"),
    -1: ("limit", "Iteration limit reached"),
    -2: ("failed", "Restoration failed"),
    -3: ("failed", "No step could be computed"),
    -4: ("limit", "Time limit reached"),
    -5: ("limit", "Time limit reached"),
    -12: ("failed", "An option is not available in this build"),
    -13: ("failed", "A function or derivative is not a number"),
}
QUIET = {"print_level": 0, "sb": "yes"}
HINTS: dict[Start, Options] = {
    # The adaptive barrier stalls from many poor starts, and another start is worth more than a long struggle.
    "search": {"mu_strategy": "monotone", "mu_init": 1e-3, "max_iter": 300},
    # The usual barrier would push the start well inside its bounds, and perhaps into another valley.
    "warm": {
        "mu_strategy": "monotone",
        "mu_init": 1e-6,
        "bound_push": 1e-8,
        "bound_frac": 1e-8,
        "max_iter": 150,
    },
}


class Callbacks:
    """The problem's functions, with `spare` idle variables added at the end.

    Ipopt refuses more equalities than variables, and drops the objective when the counts match. Both are wrong
    when some equalities are redundant, as row and column totals always are. Idle variables prevent both.
    """

    def __init__(self, problem: Problem) -> None:
        self._functions = problem.functions
        self._count = problem.shape[1]
        equalities = np.count_nonzero(problem.row_lower == problem.row_upper)
        self.spare = max(0, int(equalities + 1 - np.count_nonzero(problem.lower < problem.upper)))
        self.iterations = 0
        self.interrupted: Callable[[], bool] = bool

    def padded(self, values: Vector, fill: float) -> Vector:
        return np.concatenate([values, np.full(self.spare, fill)]) if self.spare else values

    def objective(self, x: Vector) -> float:
        return self._functions.objective(x[: self._count])

    def gradient(self, x: Vector) -> Vector:
        return self.padded(_finite(self._functions.gradient(x[: self._count])), 0.0)

    def constraints(self, x: Vector) -> Vector:
        return self._functions.rows(x[: self._count])

    def jacobian(self, x: Vector) -> Vector:
        return _finite(self._functions.jacobian_values(x[: self._count]))

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        return self._functions.jacobian_structure

    def hessian(self, x: Vector, multipliers: Vector, weight: float) -> Vector:
        return _finite(self._functions.hessian_values(x[: self._count], multipliers, weight))

    def hessianstructure(self) -> tuple[Indices, Indices]:
        return self._functions.hessian_structure

    def intermediate(self, *progress: Any, **named: Any) -> bool:
        self.iterations = int(named["iter_count"] if named else progress[1])
        return not self.interrupted()


def _finite(derivatives: Vector) -> Vector:
    """An infinite entry, such as a root's slope at 0, crashes Ipopt's linear solver and the process with it."""
    return derivatives if np.isfinite(derivatives).all() else np.nan_to_num(derivatives, posinf=1e12, neginf=-1e12)


def solve_by_callbacks(problem_class: Any, job: Job, defaults: Options) -> Answer:
    problem = job.problem
    if problem.kind == "MCP":
        return solve_smoothed(
            job, lambda plain: solve_by_callbacks(problem_class, plain, {"max_iter": 300, **defaults})
        )
    rows, columns = problem.shape
    callbacks = Callbacks(problem)
    solver = problem_class(
        n=columns + callbacks.spare,
        m=rows,
        problem_obj=callbacks,
        lb=callbacks.padded(problem.lower, -1.0),
        ub=callbacks.padded(problem.upper, 1.0),
        cl=problem.row_lower,
        cu=problem.row_upper,
    )
    options = {**defaults, **({} if job.verbose else QUIET), **job.options}
    if job.time_limit is not None:
        options["max_wall_time"] = job.time_limit
    for option, value in options.items():
        solver.add_option(option, value)
    with heeding_ctrl_c() as callbacks.interrupted:
        x, info = solver.solve(callbacks.padded(problem.start, 0.0))
    claim, message = _OUTCOMES.get(info["status"], ("failed", f"Return code {info['status']}"))
    return Answer(claim, message, np.asarray(x)[:columns], -np.asarray(info["mult_g"]), callbacks.iterations)


class _Parabola:
    def objective(self, x: Vector) -> float:
        return float(x @ x)

    def gradient(self, x: Vector) -> Vector:
        return 2 * x


def try_options(problem_class: Any, options: Options) -> None:
    """Runs the solver on a trivial problem, which is when it reads its options."""
    solver = problem_class(n=1, m=0, problem_obj=_Parabola(), lb=[-1.0], ub=[1.0], cl=[], cu=[])
    for option, value in {**options, **QUIET}.items():
        solver.add_option(option, value)
    solver.solve(np.zeros(1))
    if hasattr(solver, "close"):
        solver.close()
