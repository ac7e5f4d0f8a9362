"""Keeps a very large coefficient on a yes-or-no variable away from integer solvers, whose bounds it makes false."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from omodels.problem.problem import Indices, Matrices, Problem, Sparse, Vector, largest_in_rows
from omodels.problem.yardsticks import EPSILON

# A switch this many times its row's other terms can open within a solver's tolerance for whole numbers.
_TOO_LARGE = 1e6
_ROUNDS = 5


def tightened(problem: Problem, cutoff: float) -> Problem:
    """With each big M cut to what the other rows allow. No whole point is lost whose objective is within `cutoff`."""
    form = problem.functions
    if not isinstance(form, Matrices):
        return problem
    # The terms of fixed integers join the sides, where a large one is only a far limit.
    fixed = np.zeros(problem.shape[1], bool)
    fixed[problem.integers] = (problem.lower == problem.upper)[problem.integers]
    shift = form.matrix @ np.where(fixed, problem.lower, 0.0)
    matrix, row_lower, row_upper = _pruned(form.matrix * ~fixed), problem.row_lower - shift, problem.row_upper - shift
    # Every row as "at most": first the upper sides, then the lower ones, then the objective.
    cutoff = np.inf if not problem.convex else cutoff - form.constant
    rows = sparse.vstack([matrix, -matrix, sparse.csr_array(form.cost[None, :])], format="coo")
    lower, upper = _implied_bounds(rows, np.concatenate([row_upper, -row_lower, [cutoff]]), problem)

    entries, height = matrix.tocoo(), problem.shape[0]
    signs = np.where(np.isinf(row_lower), 1.0, -1.0)
    values, sides = entries.data * signs[entries.row], np.where(signs > 0, row_upper, -row_lower)
    ends = np.where(values > 0, upper[entries.col], lower[entries.col])
    with np.errstate(invalid="ignore"):
        # By how much a row can be broken at most. A switch needs no more than that to lift it.
        rounding = 8 * EPSILON * (np.bincount(entries.row, np.abs(values * ends), height) + np.abs(sides))
        excess = np.bincount(entries.row, values * ends, height) - sides
        # To cut a row that only rounding can break would leave nothing but that rounding.
        idle, needed = excess <= rounding, 2 * excess + 4 * rounding
    one_sided = np.isinf(row_lower) != np.isinf(row_upper)
    cut = (
        _switches(problem)[entries.col]
        & (one_sided & ~idle)[entries.row]
        & (np.abs(values) > 100 * needed[entries.row])
    )
    small = np.sign(values[cut]) * needed[entries.row[cut]]
    sides = sides - np.bincount(entries.row[cut], values[cut] * ends[cut], height)
    sides += np.bincount(entries.row[cut], small * ends[cut], height)
    values[cut] = small
    matrix = _pruned(sparse.coo_array((values * signs[entries.row], (entries.row, entries.col)), matrix.shape))
    row_lower, row_upper = np.where(signs < 0, -sides, row_lower), np.where(signs > 0, sides, row_upper)
    return replace(problem, functions=replace(form, matrix=matrix), row_lower=row_lower, row_upper=row_upper)


def too_large(problem: Problem) -> tuple[Indices, Indices]:
    """The row and column of each big M that is left."""
    entries, switches = problem.jacobian(problem.start).tocoo(), _switches(problem)
    others = largest_in_rows(entries, problem.sizes * (~switches & (problem.lower < problem.upper)))[entries.row]
    big = (
        switches[entries.col]
        & problem.linear[entries.row]
        & (others > 0)
        & (np.abs(entries.data) > _TOO_LARGE * others)
    )
    return entries.row[big], entries.col[big]


def without_rows(problem: Problem, rows: Indices) -> Problem:
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(problem, row_lower=lower, row_upper=upper)


def _switches(problem: Problem) -> np.ndarray:
    switches = np.zeros(problem.shape[1], bool)
    switches[problem.integers] = (problem.upper - problem.lower)[problem.integers] == 1
    return switches


@np.errstate(invalid="ignore")
def _implied_bounds(rows: Sparse, sides: Vector, problem: Problem) -> tuple[Vector, Vector]:
    """What each row leaves for a variable that is no switch, when the others take their least."""
    lower, upper, count = problem.lower.copy(), problem.upper.copy(), len(sides)
    rising, real = rows.data > 0, ~_switches(problem)[rows.col]
    for _ in range(_ROUNDS):
        terms = rows.data * np.where(rising, lower[rows.col], upper[rows.col])
        endless, terms = np.isinf(terms), np.where(np.isinf(terms), 0.0, terms)
        rounding = 1e-12 * (np.bincount(rows.row, np.abs(terms), count) + np.abs(sides))
        limits = ((sides + rounding - np.bincount(rows.row, terms, count))[rows.row] + terms) / rows.data
        usable = real & (np.bincount(rows.row, endless, count)[rows.row] == endless) & np.isfinite(limits)
        np.minimum.at(upper, rows.col[usable & rising], limits[usable & rising])
        np.maximum.at(lower, rows.col[usable & ~rising], limits[usable & ~rising])
    return lower, upper


def _pruned(matrix: Sparse) -> Sparse:
    matrix = sparse.csr_array(matrix)
    matrix.eliminate_zeros()
    return matrix
