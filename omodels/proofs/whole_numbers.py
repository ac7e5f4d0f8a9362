"""Proves that no whole values fit a scaled problem, although fractions would."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from omodels.problem.problem import Indices, Problem, Vector, linear_problem
from omodels.problem.yardsticks import NOISE
from omodels.proofs.auxiliary import LpSolver
from omodels.proofs.infeasibility import find_conflict

_MOST_CASES = 2000


def whole_bounds(problem: Problem) -> Problem:
    """With each integer variable's bounds rounded inward. A bound of 2.9999999999999996 is 3."""
    lower, upper, whole = problem.lower.copy(), problem.upper.copy(), problem.integers
    lower[whole], upper[whole] = -_floor(-lower[whole]), _floor(upper[whole])
    return problem.within(lower + 0.0, upper)


def find_whole_conflict(problem: Problem, lp: LpSolver) -> Indices | None:
    """The linear rows that no whole values keep together, or None if that is not proved within a set effort."""
    linear = np.flatnonzero(problem.linear)
    matrix, sides = problem.jacobian(problem.start)[linear], (problem.row_lower[linear], problem.row_upper[linear])
    plain = replace(
        linear_problem(matrix, np.zeros(problem.shape[1]), (problem.lower, problem.upper), sides),
        integers=problem.integers,
    )
    indivisible = next((row for row in range(len(linear)) if _falls_between(plain, row)), None)
    rows = [indivisible] if indivisible is not None else _by_cases(plain, lp)
    return None if rows is None else linear[rows]


def split(problem: Problem, column: int, level: float) -> tuple[Problem, Problem]:
    """Two cases that leave out no whole value: at most floor(level), and above it."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    upper[column], lower[column] = math.floor(level), math.floor(level) + 1
    return problem.within(problem.lower, upper), problem.within(lower, problem.upper)


def _by_cases(problem: Problem, lp: LpSolver) -> list[int] | None:
    """Splits until each case has a conflict, whose proof is checked like any other."""
    cases, rows, whole = [problem], set(), problem.integers
    for _ in range(min(_MOST_CASES, 1000 * _MOST_CASES // sum(problem.shape))):
        case = cases.pop()
        answer = lp.solve(case.relaxed())
        if answer.claim == "optimal" and answer.x is not None:
            levels = np.clip(answer.x, case.lower, case.upper)[whole]
            fractions = np.abs(levels - levels.round())
            if not fractions.any():
                return None
            cases += split(case, whole[fractions.argmax()], levels[fractions.argmax()])
        elif answer.claim == "infeasible" and (conflict := find_conflict(case, lp, irreducible=False)):
            rows.update(conflict.rows.tolist())
        else:
            return None
        if not cases:
            return sorted(rows)
    return None


def _falls_between(problem: Problem, row: int) -> bool:
    """Whether a row takes only multiples of one step, and its sides hold none, as in 2 x - 4 y = 1."""
    matrix, lower, upper = problem.matrices.matrix, problem.row_lower[row], problem.row_upper[row]
    entries = slice(*matrix.indptr[row : row + 2])
    if not (np.isfinite([lower, upper]).all() and np.isin(matrix.indices[entries], problem.integers).all()):
        return False
    coefficients = np.abs(matrix.data[entries][matrix.data[entries] != 0])
    ratios = coefficients / coefficients.min(initial=np.inf)
    fractions = [Fraction(ratio).limit_denominator(1000) for ratio in ratios.tolist()]
    if not 0 < ratios.max(initial=0) < 1e4 or not np.allclose(np.array(fractions, float), ratios, 1e-14, 0):
        return False
    step = coefficients.min() / math.lcm(*(fraction.denominator for fraction in fractions))
    return bool(_floor(np.array([upper, -lower]) / step).sum() < 0)


def _floor(values: Vector) -> Vector:
    with np.errstate(invalid="ignore"):
        near = np.abs(values - values.round()) <= 1e3 * NOISE + 1e-14 * np.abs(values)
    return np.where(near, values.round(), np.floor(values))
