"""Clears the traces that an interior point leaves where a variable is on its bound."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from omodels._basics.timing import spent_on
from omodels.problem.problem import Problem, Vector, linear_problem
from omodels.problem.scaling import scale
from omodels.proofs.certificate import certify
from omodels.solvers.backends.base import Job, Options
from omodels.solvers.backends.clarabel import Clarabel, factorisation_for
from omodels.solvers.entry import Entry
from omodels.solvers.polishing import limits_met, polished
from omodels.solvers.solution import Candidate

# In rows and columns. Beyond this, Newton's method takes longer than the solve.
_MOST = 20_000
# From here on, Clarabel factorises Newton's equations many times as fast as scipy.
_LEAST_STEPPED, _MOST_STEPS = 2000, 3
# In a scaled problem, how near a limit is on it.
_ON_A_LIMIT = 1e-9


def sharpened(problem: Problem, found: Candidate) -> Candidate:
    """The answer as it was, unless a polished one is certified. A later solve may build on what is exactly 0."""
    if found.is_polished or sum(problem.shape) > _MOST:
        return found
    scaling = scale(problem)
    at = scaling.problem, found.x / scaling.sizes, scaling.scaled_duals(found.duals)

    def certified(points: Iterable[tuple[Vector, Vector]]) -> Iterator[Candidate]:
        for x, duals in points:
            x, duals = np.clip(scaling.point(x), problem.lower, problem.upper), scaling.duals(duals)
            if (certificate := certify(problem, x, duals)).holds:
                yield Candidate(x, duals, certificate, is_polished=True)

    allowed, nearest = max(found.certificate.primal, 1e-11), np.inf
    for each in certified(_stepped(*at) if problem.kind == "QP" and sum(problem.shape) > _LEAST_STEPPED else ()):
        if each.certificate.primal <= allowed:
            return each
        if nearest <= min(10 * allowed, 2 * each.certificate.primal):
            break
        nearest = min(nearest, each.certificate.primal)
    # Where the steps miss by rounding alone, neither another one nor a slower factorisation does better.
    others = certified(islice(polished(*at), 2)) if nearest > 10 * allowed else ()
    return next((each for each in others if each.certificate.primal <= allowed), found)


def _stepped(problem: Problem, x: Vector, duals: Vector) -> Iterator[tuple[Vector, Vector]]:
    """A step may cross a limit, which the next then keeps to."""
    # The whole problem's factor has been counted for its solve, and a step's is much like it.
    options = {"max_iter": 0, **factorisation_for(problem)}
    for _ in range(_MOST_STEPS):
        x, duals = _step(problem, x, duals, options)
        if not np.isfinite(np.append(x, duals)).all():
            return
        yield x, duals


def _step(problem: Problem, x: Vector, duals: Vector, options: Options) -> tuple[Vector, Vector]:
    """One Newton step solves a QP whose binding limits are known. With equations alone, that is Clarabel's start."""
    form = problem.matrices
    bounds = limits_met(x, problem.lower, problem.upper, form.gradient(x) - duals @ form.matrix, _ON_A_LIMIT)
    sides = limits_met(form.rows(x), problem.row_lower, problem.row_upper, duals, _ON_A_LIMIT)
    x, duals = np.where(np.isnan(bounds), x, bounds), np.where(np.isnan(sides), 0.0, duals)
    free = np.flatnonzero(np.isnan(bounds))
    matrix = form.matrix[:, free]
    rows = np.flatnonzero(~np.isnan(sides) & (np.diff(matrix.indptr) > 0))
    reduced, misses = (form.gradient(x) - duals @ form.matrix)[free], (sides - form.rows(x))[rows]
    if unit := np.abs(np.append(reduced, misses)).max(initial=0.0):
        far = np.full(len(free), np.inf)
        step = linear_problem(matrix[rows], reduced / unit, (-far, far), (misses / unit, misses / unit))
        step = replace(step, kind="QP", functions=replace(step.matrices, quadratic=form.quadratic[free][:, free]))
        solver = Clarabel("clarabel", Entry(backend="clarabel", classes=("QP",)))
        with spent_on("solver"):
            answer = solver.solve(Job(step, options, None, False, NotImplemented))
        assert answer.x is not None
        assert answer.duals is not None
        x[free] += unit * answer.x
        duals[rows] += unit * answer.duals
    return x, duals
