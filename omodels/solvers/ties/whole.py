"""Chooses among whole numbers that are equally good."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from omodels.problem.deadline import Deadline
from omodels.problem.entropy import WithEntropy
from omodels.problem.problem import Matrices, Problem, Vector, linear_problem
from omodels.problem.scaling import scale
from omodels.solvers.attempts import judged
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.backends.highs import load_highs, run_highs
from omodels.solvers.solution import Candidate

# Objectives that differ by less than this share are equally good.
_EQUAL = 1e-9
# The choice is given up, with a warning, where it would be a long search.
_EXACT = {"mip_max_nodes": 2000, "mip_rel_gap": 1e-7, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-9}


def with_whole_numbers_chosen(
    problem: Problem, found: Candidate, goal: Matrices | WithEntropy, deadline: Deadline
) -> tuple[Problem, Candidate] | None:
    """The problem with its integers fixed, and its answer. Unless it is linear, they stay as they were found."""
    whole = found.x[problem.integers]
    if problem.kind == "MILP" and isinstance(goal, Matrices):
        if (nearest := _nearest(problem, found.x, goal, deadline)) is None:
            return None
        if (nearest != whole).any():
            scaling = scale(other := _fixed(problem, nearest))
            reached = judged(other, scaling, AuxiliaryLp(deadline).solve(scaling.problem), deadline)
            best = problem.functions.objective(found.x)
            if (
                reached
                and reached.certificate.holds
                and other.functions.objective(reached.x) <= best + 1e-8 * abs(best)
            ):
                return other, reached
    return _fixed(problem, whole), found


def _fixed(problem: Problem, whole: Vector) -> Problem:
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[problem.integers] = upper[problem.integers] = whole
    return problem.relaxed().within(lower, upper)


def _nearest(problem: Problem, x: Vector, goal: Matrices, deadline: Deadline) -> Vector | None:
    """HiGHS takes no squares beside integers, so this makes the goal's slopes least, each times its variable's size."""
    scaling = scale(problem)
    scaled, form, x = scaling.problem, scaling.problem.matrices, x / scaling.sizes
    goal = goal.scaled(scaling.sizes, np.ones(0), 1.0)
    curvature = goal.quadratic.diagonal()
    if not len(terms := np.flatnonzero(curvature > 0)):
        return np.asarray(x[problem.integers])
    slopes, targets = (
        sparse.diags_array(1 / curvature[terms]) @ goal.quadratic[terms],
        -goal.cost[terms] / curvature[terms],
    )
    each, weights = sparse.eye_array(len(terms)), curvature[terms] / np.median(curvature[terms])
    matrix = sparse.block_array([[form.matrix, None, None], [form.cost[None, :], None, None], [slopes, each, -each]])
    best, none = float(form.cost @ x), np.zeros(2 * len(terms))
    choice = linear_problem(
        matrix,
        np.concatenate([np.zeros(len(x)), weights, weights]),
        (np.append(scaled.lower, none), np.append(scaled.upper, none + np.inf)),
        (
            np.concatenate([scaled.row_lower, [-np.inf], targets]),
            np.concatenate([scaled.row_upper, [best + _EQUAL * max(abs(best), 1.0)], targets]),
        ),
    )
    limit = {} if deadline.remaining is None else {"time_limit": deadline.remaining}
    answer = run_highs(load_highs(replace(choice, kind="MILP", integers=problem.integers), _EXACT | limit))
    return answer.x[problem.integers].round() if answer.claim == "optimal" and answer.x is not None else None
