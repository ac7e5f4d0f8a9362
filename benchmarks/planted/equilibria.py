"""Square systems and MCPs, built backwards from a solution or a conflict."""

import numpy as np
from numpy import inf
from numpy.random import Generator

from benchmarks.planted.statement import Curve, Planted, amounts, far, signed, sparse, tidy

_ANYWHERE, _POSITIVE = ["exp", "cube"], ["log", "root", "demand", "saturation"]


def linear_system(rng: Generator) -> Planted:
    n, shape = int(rng.integers(2, 13)), rng.integers(4)
    if shape == 0:
        spent = float(rng.choice([0.5, 0.9, 0.99, 0.999]))
        matrix, demand = np.eye(n) - spent * _shares(rng, n), amounts(rng, n) * (1 - spent)
        demand[1:] *= rng.random(n - 1) < 0.7
        p = _system(rng, matrix, np.linalg.solve(matrix, demand), f"Leontief {spent}")
        p.row_lower = p.row_upper = demand
        return p
    if shape == 1:
        # As by Walras's law, one equation follows from the others.
        return _system(rng, np.eye(n) - _shares(rng, n), amounts(rng, n), "redundant rows")
    matrix = np.zeros((n, n))
    while np.linalg.cond(matrix) > 1e3:
        matrix = tidy(sparse(rng, n, n) + np.diag(signed(rng, n)))[rng.permutation(n)]
    return _system(rng, matrix, signed(rng, n) * (rng.random(n) < 0.8))


def closed_system(rng: Generator) -> Planted:
    """Each column of inputs sums to 1, so the rows add up to 0 = the total of final demand."""
    n = int(rng.integers(2, 13))
    p = _system(rng, np.eye(n) - _shares(rng, n), amounts(rng, n))
    demand = amounts(rng, n)
    demand[1:] *= rng.random(n - 1) < 0.7
    if rng.random() < 0.3:
        demand[0] = tidy(rng.choice([0.01, 0.1, 1]) - demand[1:].sum())
        p.traits.append("demands nearly cancel")
    # Within a far bound, the rounding of the shares could make up the difference.
    p.lower[p.lower < -1e6], p.upper[p.upper > 1e6] = -inf, inf
    p.status, p.row_lower, p.row_upper, p.evidence = "infeasible", demand, demand, -np.ones(n)
    return p


def nonlinear_system(rng: Generator) -> Planted:
    """A dominant diagonal and rising curves on it, so that a local search can be expected to find the root."""
    n, positive = int(rng.integers(1, 11)), rng.random() < 0.7
    matrix = sparse(rng, n, n) * (1 - np.eye(n)) / 5
    matrix = tidy(matrix + np.diag(abs(matrix).sum(axis=1) + amounts(rng, n) / 5 * (n > 1)))
    point = amounts(rng, n) if positive else signed(rng, n) * (rng.random(n) < 0.8)
    p = _system(rng, matrix, point)
    if positive:
        p.lower[:] = rng.choice([0, 0, 1e-6, 0.01])
    p.curves = _curves(rng, np.full(n, positive))
    if positive and n > 1 and rng.random() < 0.5:
        for i in rng.choice(n, 2, replace=False):
            other, name = (i + rng.integers(1, n)) % n, str(rng.choice(["product", "cobb-douglas"]))
            p.curves.append(Curve(int(i), float(amounts(rng)) / 5, name, int(i), int(other)))
    p.row_lower = p.row_upper = _sides(p)
    return p


def nonlinear_conflict(rng: Generator) -> Planted:
    """A nonlinear system takes its inputs from a closed linear one, which has no solution."""
    curved, closed = nonlinear_system(rng), closed_system(rng)
    n, k = len(curved.point), len(closed.point)
    matrix = np.block([[curved.matrix, sparse(rng, n, k) / 5], [np.zeros((k, n)), closed.matrix]])
    point, lower, upper, sides = (
        np.append(getattr(curved, name), getattr(closed, name)) for name in ("point", "lower", "upper", "row_lower")
    )
    p = Planted("infeasible", point, lower, upper, matrix, sides, sides, curves=curved.curves, traits=closed.traits)
    p.evidence = np.append(np.zeros(n), closed.evidence)
    return p


def complementarity(rng: Generator, nonlinear: bool) -> Planted:
    """A monotone map, shifted so that each pair is at its lower bound, at its upper bound or between them."""
    n = int(rng.integers(2, 13))
    matrix, trait = _monotone(rng, n)
    usual, degenerate = rng.random() < 0.5, rng.choice([0, 0, 0.4])
    point, lower, upper, excess = amounts(rng, n), np.zeros(n), np.full(n, inf), np.zeros(n)
    for j in range(n):
        push = amounts(rng) * (rng.random() >= degenerate)
        shape = rng.integers(2 if usual else 8)
        if shape == 1:
            point[j], excess[j] = 0, push
        elif shape == 2:
            lower[j], upper[j], excess[j] = point[j], rng.choice([inf, point[j] + 2]), push
        elif shape == 3:
            lower[j], upper[j], excess[j] = rng.choice([-inf, 0]), point[j], -push
        elif shape == 4:
            lower[j], point[j] = -inf, signed(rng)
        elif shape == 5:
            upper[j] = rng.choice([far(rng), point[j] + 2])
        elif shape == 6:
            lower[j] = 0.1
    p = Planted("solved", point, lower, upper, matrix, excess, np.full(n, inf), paired=True)
    p.traits = [trait] + ["degenerate"] * bool(degenerate)
    if nonlinear:
        p.curves = _curves(rng, (lower >= 0) & (point > 0))
    p.row_lower = _sides(p, excess)
    return p


def infeasible_complementarity(rng: Generator) -> Planted:
    """Every level and every function must be at least 0, but a weighted sum of the functions is always below it."""
    n = int(rng.integers(2, 13))
    matrix, trait = _monotone(rng, n)
    weights = rng.choice([0.5, 1, 2], n) * (rng.random(n) < rng.choice([0.4, 1]))
    weights[0], sides = 0, signed(rng, n)
    matrix[0] = tidy(-weights @ matrix - amounts(rng, n) * (rng.random(n) < rng.choice([0, 0.5])))
    if not matrix[0].any():
        matrix[0, 0] = -1
    sides[0] = tidy(rng.choice([0.01, 0.1, 1, 1, 5]) - weights @ sides)
    weights[0], unlimited = 1, np.full(n, inf)
    p = Planted("infeasible", amounts(rng, n), np.zeros(n), unlimited, matrix, sides, unlimited, paired=True)
    p.evidence, p.traits = -weights, [trait]
    return p


def _system(rng: Generator, matrix: np.ndarray, point: np.ndarray, *traits: str) -> Planted:
    n = len(point)
    lower = np.where(point >= 0, rng.choice([0, -inf]), -inf)
    upper = np.full(n, rng.choice([inf, inf, inf, far(rng)]))
    p = Planted("solved", point, lower, upper, matrix, np.zeros(n), np.zeros(n), traits=list(traits))
    p.row_lower = p.row_upper = _sides(p)
    p.traits += ["far limits"] * int(upper[0] < inf)
    return p


def _sides(p: Planted, excess: np.ndarray | float = 0.0) -> np.ndarray:
    sides = p.bodies(p.point) - excess
    return np.where(abs(sides) < 1e-12, 0, sides)


def _shares(rng: Generator, n: int) -> np.ndarray:
    """Columns that sum to 1. Each sector buys from the next, so none stands apart."""
    flows = abs(sparse(rng, n, n)) + np.roll(np.eye(n), 1, axis=0)
    return flows / flows.sum(axis=0)


def _curves(rng: Generator, positive: np.ndarray) -> list[Curve]:
    rows = rng.choice(len(positive), rng.integers(1, len(positive) + 1), replace=False).tolist()
    names = [str(rng.choice(_ANYWHERE + _POSITIVE * int(positive[i]))) for i in rows]
    return [Curve(i, float(amounts(rng)), name, i, i) for i, name in zip(rows, names, strict=True)]


def _monotone(rng: Generator, n: int) -> tuple[np.ndarray, str]:
    """No row is empty. The skew form is that of an LP's optimality conditions, or of prices and activities."""
    while True:
        shape, split = rng.integers(3), int(rng.integers(1, n))
        matrix = np.zeros((n, n))
        matrix[:split, split:] = sparse(rng, split, n - split)
        matrix -= matrix.T.copy()
        if shape > 0:
            factor = sparse(rng, split, n)
            matrix += factor.T @ factor / 5 + np.diag(amounts(rng, n)) * (shape == 2)
        if tidy(matrix).any(axis=1).all():
            return tidy(matrix), ("skew", "semidefinite", "definite")[shape]
