"""The residuals by which solvers and their benchmarks usually judge a point: largest entries, beside 1 plus a norm.

The certificate holds each row and variable to its own size. That is stricter than any solver sets out to be, and an
interior point that has not been polished seldom passes. So these serve to compare solvers, and never for a status.
"""

import math

import numpy as np

from omodels.problem.problem import Problem, Vector
from omodels.proofs.certificate import Certificate


@np.errstate(all="ignore")
def customary_residuals(problem: Problem, x: Vector, duals: Vector) -> Certificate:
    """For a problem with an objective, and no pairs or integers."""
    levels, gradient, pulls = problem.functions.rows(x), problem.functions.gradient(x), problem.jacobian(x).T @ duals
    if not all(np.isfinite(each).all() for each in (levels, gradient, pulls)):
        return Certificate(math.inf, math.inf, math.inf)
    primal = max(
        _norm(np.maximum(np.maximum(lower - values, values - upper), 0.0)) / (1 + _norm(values))
        for values, lower, upper in ((levels, problem.row_lower, problem.row_upper), (x, problem.lower, problem.upper))
    )
    stray_duals, in_rows = _against(duals, levels, problem.row_lower, problem.row_upper)
    stray_costs, in_bounds = _against(gradient - pulls, x, problem.lower, problem.upper)
    dual = max(stray_costs / (1 + max(_norm(gradient), _norm(pulls))), stray_duals / (1 + _norm(duals)))
    # For an LP or a QP, the gap is the difference between the primal and the dual objective.
    gap = abs(in_rows + in_bounds) / (1 + abs(problem.functions.objective(x)))
    return Certificate(*(each if each >= 0 else math.inf for each in (primal, dual, gap)))


def _against(multipliers: Vector, values: Vector, lower: Vector, upper: Vector) -> tuple[float, float]:
    """The largest multiplier that no limit accounts for, and what all add to the gap.

    A limit that is far off counts as absent, or a rounding error times 1e10 would swamp the gap.
    """
    slacks = values - np.where(multipliers > 0, lower, upper)
    held = np.abs(slacks) <= np.maximum(np.abs(values), 1.0)
    return _norm(multipliers[~held]), float(multipliers @ np.where(held, slacks, values))


def _norm(values: Vector) -> float:
    return float(np.abs(values).max(initial=0.0))
