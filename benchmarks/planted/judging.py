"""Judges a claim in the original units. Sizes come from the planted answer, so a claim cannot widen its tolerance."""

import numpy as np

from benchmarks.planted.statement import Planted
from benchmarks.verdicts import FALSE, NO_CLAIM, TOLERANCE, TRUE, worst_miss

# A coefficient beyond this is a big M or a penalty, and must not widen a tolerance.
_ORDINARY = 100.0


def judge(p: Planted, status: str, point: np.ndarray, objective: float | None) -> tuple[str, str]:
    """The verdict and its reason. The objective has the sign that the model states, and an unset variable is NaN."""
    weaker = (p.status, status) == ("optimal", "locally_optimal")
    if status != p.status and not weaker:
        return FALSE, f"it is {p.status}"
    if status in ("infeasible", "unbounded"):
        return TRUE, ""
    point = np.where(np.isnan(point) & ~_used(p), p.point, point)
    reason = point_miss(p, point) or (_objective_miss(p, point, objective) if p.cost is not None else "")
    if reason:
        return FALSE, reason
    return (NO_CLAIM, "the answer is right, but the problem is convex") if weaker else (TRUE, "")


def point_miss(p: Planted, x: np.ndarray) -> str:
    sizes = np.maximum(abs(p.point), 1)
    row_sizes = np.where(abs(p.matrix) > 10 * _ORDINARY, 0, abs(p.matrix)) @ sizes
    for curve in p.curves:
        row_sizes[curve.row] += max(abs(curve.at(np, sizes)), curve.weight / 10)
    if outside := worst_miss("the bound of variable", np.maximum(p.lower - x, x - p.upper) / sizes):
        return outside
    bodies, row_sizes = p.bodies(x), row_sizes + _rounding(p, p.matrix, x) / TOLERANCE
    if not p.paired:
        return worst_miss("row", np.maximum(p.row_lower - bodies, bodies - p.row_upper) / row_sizes)
    excess = (bodies - p.row_lower) / row_sizes
    return worst_miss("pair", abs(np.clip(excess, (x - p.upper) / sizes, (x - p.lower) / sizes)))


def _rounding(p: Planted, coefficients: np.ndarray, x: np.ndarray) -> np.ndarray:
    """A true answer may lie on a far limit, where floats are coarse. Beyond the stated limits nothing is excused."""
    limits = abs(np.concatenate([p.lower, p.upper, p.row_lower, p.row_upper]))
    return 1e-15 * abs(coefficients) @ np.minimum(abs(x), 10 * limits[np.isfinite(limits)].max())


def _used(p: Planted) -> np.ndarray:
    if p.cost is None:
        return np.ones(len(p.point), bool)
    return p.matrix.any(axis=0) | (p.cost != 0) | (p.factor is not None and p.factor.any(axis=0))


def _objective_miss(p: Planted, x: np.ndarray, reported: float | None) -> str:
    if reported is None:
        return "no objective is reported"
    best, sizes = p.objective(p.point), np.maximum(abs(p.point), 1)
    terms = abs(p.cost * np.where(abs(p.cost) > _ORDINARY, p.point, sizes))
    if p.factor is not None:
        terms = np.append(terms, ((p.factor * sizes) ** 2).sum(axis=0) / 2)
    size = max(abs(best), np.mean(terms[terms > 0]) if terms.any() else 1.0)
    for name, value in (("reported", -reported if p.maximise else reported), ("at the point", p.objective(x))):
        if not abs(value - best) <= TOLERANCE * size + _rounding(p, p.cost, x):
            return f"the objective {name} is {value:.9g}, and the least is {best:.9g}"
    return ""
