"""The planted answers are right, by other means than omodels, and the judge tells a wrong claim from a right one."""

from dataclasses import replace

import clarabel
import numpy as np
import pytest
from pyomo.environ import value
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks import planted
from benchmarks.planted.judging import judge, point_miss

SEEDS = range(100)


def seeds(condition):
    return [seed for seed in SEEDS if condition(planted.problem(seed))]


def near(limits):
    """Limits that are far from the planted point cannot matter to a convex problem, but upset a bare solver."""
    return np.where(abs(limits) < 1e3, limits, np.copysign(np.inf, limits))


def least_by_clarabel(p):
    rows = np.vstack([p.matrix, np.eye(len(p.point))])
    lower, upper = near(np.append(p.row_lower, p.lower)), near(np.append(p.row_upper, p.upper))
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    found = clarabel.DefaultSolver(
        sparse.csc_matrix(np.triu(p.factor.T @ p.factor)),
        p.cost - p.factor.T @ p.target,
        sparse.csc_matrix(np.vstack([rows[equal], rows[above], -rows[below]])),
        np.concatenate([upper[equal], upper[above], -lower[below]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))],
        settings,
    ).solve()
    return p.objective(np.array(found.x))


def least_slope(p):
    """A convex objective is least at the point if no feasible point lies lower on its tangent."""
    gradient = p.cost if p.factor is None else p.cost + p.factor.T @ (p.factor @ p.point - p.target)
    box = Bounds(np.maximum(p.lower, p.point - 10), np.minimum(p.upper, p.point + 10))
    found = milp(gradient, bounds=box, constraints=LinearConstraint(p.matrix, near(p.row_lower), near(p.row_upper)))
    return found.fun - gradient @ p.point


@pytest.mark.parametrize("seed", seeds(lambda p: p.status == "optimal"))
def test_no_point_is_better_than_the_planted_one(seed):
    p = planted.problem(seed)
    assert least_slope(p) == pytest.approx(0, abs=1e-6)
    if p.factor is not None and max(abs(p.cost).max(), abs(p.matrix).max()) < 1e4:
        assert least_by_clarabel(p) == pytest.approx(p.objective(p.point), rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(lambda p: p.status == "infeasible"))
def test_the_planted_rows_conflict(seed):
    p = planted.problem(seed)
    weights, combined = p.evidence, (p.evidence @ p.matrix).round(8)
    assert not any(weights[curve.row] for curve in p.curves)
    most = weights[weights > 0] @ p.row_upper[weights > 0] + weights[weights < 0] @ p.row_lower[weights < 0]
    least = combined[combined > 0] @ p.lower[combined > 0] + combined[combined < 0] @ p.upper[combined < 0]
    assert max(least - most, (p.lower - p.upper).max()) > 0.009


@pytest.mark.parametrize("seed", seeds(lambda p: p.status == "unbounded"))
def test_the_planted_ray_goes_on_and_down(seed):
    p = planted.problem(seed)
    assert not point_miss(p, p.point + 1e6 * p.evidence)
    assert p.objective(p.point + 1e6 * p.evidence) < p.objective(p.point) - 9e3


@pytest.mark.parametrize("seed", seeds(lambda p: p.status != "infeasible"))
def test_the_restated_model_holds_at_the_planted_point(seed):
    p, m, units = planted.problem(seed), planted.model(seed), planted.units(seed)
    assert not point_miss(p, p.point)
    for variable, number in zip(m.x.values(), p.point * units.variables, strict=True):
        variable.set_value(float(number), skip_validation=True)
    if not p.paired:
        assert all(row.slack() > -1e-9 * unit for row, unit in zip(m.row.values(), units.rows, strict=True))
    if p.cost is not None:
        stated = value(m.objective) / units.objective
        assert (-stated if p.maximise else stated) == pytest.approx(p.objective(p.point), abs=1e-8)


def test_the_judge_refuses_what_is_wrong():
    """Minimise x + 2y + 1e9 s with x + y + s >= 1: the least is 1, at x = 1."""
    one, unlimited = np.ones(1), np.full(3, np.inf)
    best, cost = np.array([1.0, 0, 0]), np.array([1, 2, 1e9])
    p = planted.Planted("optimal", best, np.zeros(3), unlimited, np.ones((1, 3)), one, one * np.inf, cost)
    assert judge(p, "optimal", best, 1.0)[0] == "true"
    assert judge(replace(p, maximise=True), "optimal", best, -1.0)[0] == "true"
    for status, point, objective in [
        ("infeasible", best, None),
        ("optimal", best, 1.001),
        ("optimal", [0, 1, 0], 1.0),
        ("optimal", [0.998, 0.001, 0], 1.0),
        ("optimal", [1.002, -0.001, 0], 1.0),
        ("optimal", [np.nan, 0, 0], 1.0),
    ]:
        assert judge(p, status, np.array(point), objective)[0] == "false"


def test_the_judge_wants_one_of_a_pair_to_be_tight():
    """x >= 0 is complementary to x - 1 >= 0 only at x = 1."""
    one = np.ones(1)
    p = planted.Planted("solved", one, 0 * one, one * np.inf, np.ones((1, 1)), one, one * np.inf, paired=True)
    assert [judge(p, "solved", x * one, None)[0] for x in (0, 1, 2)] == ["false", "true", "false"]


def test_the_judge_excuses_rounding_only_within_the_stated_limits():
    """x - y = 0.1 cannot hold to five digits in floats near 1e13."""
    side, far = np.array([0.1]), np.array([1e13, 1e13 - 0.1])
    p = planted.Planted("solved", np.array([1.1, 1]), np.zeros(2), np.full(2, 1e13), np.array([[1.0, -1]]), side, side)
    assert judge(p, "solved", far, None)[0] == "true"
    assert judge(p, "solved", np.full(2, 1e13), None)[0] == "false"
    assert judge(replace(p, upper=np.full(2, np.inf)), "solved", far, None)[0] == "false"
