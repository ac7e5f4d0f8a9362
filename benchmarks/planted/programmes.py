"""LPs and convex QPs, built backwards from an optimum, a conflict or a ray."""

import numpy as np
from numpy import inf
from numpy.random import Generator

from benchmarks.planted.statement import Planted, amounts, far, signed, sparse, tidy


def optimal(rng: Generator, quadratic: bool) -> Planted:
    """The cost is what the optimality conditions ask for, given the point and multipliers of the right signs."""
    while True:
        p, _ = _feasible(rng, quadratic)
        degenerate = rng.choice([0, 0, 0.4])
        of_rows = _multipliers(rng, tidy(p.matrix @ p.point), p.row_lower, p.row_upper, degenerate)
        gradient = p.matrix.T @ of_rows + _multipliers(rng, p.point, p.lower, p.upper, degenerate)
        p.cost = tidy(gradient - (p.factor.T @ (p.factor @ p.point - p.target) if quadratic else 0))
        if quadratic or p.cost[p.lower < p.upper].any():
            break
    p.traits += ["degenerate"] * bool(degenerate)
    rows, columns = np.arange(len(p.matrix)), np.arange(len(p.point))
    _add_large_numbers(rng, p, rows, columns)
    p.constant = (0.0, 0.0, 10 * float(signed(rng)), -float(tidy(p.objective(p.point))))[rng.integers(4)]
    return p


def infeasible(rng: Generator, quadratic: bool) -> Planted:
    """One more row asks for more than a weighted sum of other rows and bounds allows."""
    p = _feasible(rng, quadratic)[0]
    p.status, rows, columns = "infeasible", len(p.matrix), len(p.point)
    gap = float(rng.choice([0.01, 0.1, 1, 1, 5]))
    used = np.flatnonzero(p.matrix.any(axis=0))
    if rng.random() < 0.04:
        j = rng.choice(used)
        p.lower[j], p.upper[j] = p.point[j] + gap, p.point[j]
        p.traits.append("crossed bounds")
        p.evidence = np.zeros(rows)
        return p
    row = np.zeros(columns)
    while not row.any():
        weights, side = _some_limits(rng, p.row_lower, p.row_upper, rng.choice([0.3, 1]))
        of_bounds, bound = _some_limits(rng, p.lower, p.upper, rng.choice([0, 0.3, 1]))
        row, least = tidy(weights @ p.matrix + of_bounds), float(tidy(side + bound + gap))
    conflict = p.add_row(dict(enumerate(row)), least, least if rng.random() < 0.3 else inf)
    weights = np.append(weights, -1.0)
    _add_large_numbers(rng, p, np.flatnonzero(weights == 0), np.arange(columns))
    weights = np.pad(weights, (0, len(p.matrix) - len(weights)))
    if rng.random() < 0.15:
        # The least opening would end the conflict, but another row keeps the switch shut.
        big, switch, other = _big(rng), p.add_variable(0, 0, 1, 1), p.add_variable(0, 0, inf, 1)
        p.matrix[conflict, switch] = big
        p.add_row({switch: 1, other: 1}, -inf, 0)
        weights = np.append(weights, big)
        p.traits.append("big M in the conflict")
    p.evidence = weights
    return p


def unbounded(rng: Generator, quadratic: bool) -> Planted:
    """Whatever limit the ray would meet is taken away, and the cost falls along it."""
    p, ray = _feasible(rng, quadratic, with_ray=True)
    p.status, slopes = "unbounded", tidy(p.matrix @ ray)
    p.upper[ray > 0], p.lower[ray < 0] = inf, -inf
    p.row_upper[slopes > 0], p.row_lower[slopes < 0] = inf, -inf
    emptied, bodies = np.isinf(p.row_lower) & np.isinf(p.row_upper), tidy(p.matrix @ p.point)
    p.row_lower = np.where(emptied & (slopes > 0), tidy(bodies - 1), p.row_lower)
    p.row_upper = np.where(emptied & (slopes < 0), tidy(bodies + 1), p.row_upper)
    j = rng.choice(np.flatnonzero(ray))
    p.cost[j] = tidy(p.cost[j] - (p.cost @ ray + rng.choice([0.01, 0.1, 1, 1, 5])) / ray[j])
    _add_large_numbers(rng, p, np.arange(len(p.matrix)), np.flatnonzero(ray == 0))
    p.evidence = np.pad(ray, (0, len(p.point) - len(ray)))
    return p


def _feasible(rng: Generator, quadratic: bool, with_ray: bool = False) -> tuple[Planted, np.ndarray]:
    """Limits around a point. One direction keeps the equations and leaves every tight limit: there is an interior."""
    n = int(rng.integers(2, 13) if rng.random() < 0.9 else rng.integers(13, 31))
    usual = rng.random() < 0.4  # Every variable is at least 0.
    point = (amounts(rng, n) if usual else signed(rng, n)) * (rng.random(n) < rng.choice([0.5, 0.8, 1]))
    inward = rng.choice([-2.0, -1.0, 1.0, 2.0], n)
    if usual:
        inward = np.where((point == 0) | with_ray, abs(inward), inward)
    inward[2:] *= rng.random(n - 2) >= rng.choice([0, 0, 0.25])
    ray = inward * ((rng.random(n) < rng.choice([0.3, 1])) | (np.arange(n) == 0)) * with_ray
    remote = rng.choice([0, 0, 0, 0.5])
    lower, upper = np.array([_limits(rng, x, d, 0.4, remote) for x, d in zip(point, inward, strict=True)]).T
    if usual:
        lower[inward != 0] = 0
    matrix = _rows(rng, int(rng.integers(1, n + 4)), point, [ray, inward - ray])
    traits = ["far limits"] * bool(remote)
    if rng.random() < 0.25:
        first, second = matrix[rng.integers(len(matrix), size=2)]
        again = tidy([first, first + second])
        matrix = np.vstack([matrix, again[again.any(axis=1)]])
        traits.append("redundant rows")
    pairs = zip(tidy(matrix @ point), tidy(matrix @ inward), strict=True)
    sides = np.array([_limits(rng, body, slope, 0.6, remote, needed=True) for body, slope in pairs]).T
    cost = signed(rng, n) * (rng.random(n) < 0.85)
    p = Planted("optimal", point, lower, upper, matrix, *sides, cost, maximise=rng.random() < 0.35, traits=traits)
    if quadratic:
        _add_squares(rng, p, ray)
    return p, ray


def _rows(rng: Generator, count: int, point: np.ndarray, directions: list[np.ndarray]) -> np.ndarray:
    """Some rows are level along the directions, and become equations. Some are 0 at the point."""
    matrix = sparse(rng, count, len(point))
    equations, zeros = rng.choice([0, 0.3, 0.7]), rng.choice([0, 0.5])
    for row in matrix:
        changed = row
        if rng.random() < equations:
            for direction in directions:
                changed = _level(rng, changed, direction)
        elif rng.random() < zeros:
            changed = _level(rng, row, point)
        if changed.any():
            row[:] = changed
    return matrix


def _level(rng: Generator, row: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Changes one entry, so that the row is orthogonal to the direction."""
    if not tidy(row @ direction):
        return row
    j = rng.choice(np.flatnonzero(direction))
    changed = row.copy()
    changed[j] -= row @ direction / direction[j]
    # Scaled by the divisor, the entries stay short decimals, and later sums stay exact.
    return tidy(changed * abs(direction[j]))


def _limits(
    rng: Generator, value: float, slope: float, tight: float, remote: float, needed: bool = False
) -> tuple[float, float]:
    """Two limits around a value. Only the one that the slope leads away from may be tight."""
    if slope == 0:
        return value, value
    behind = 0 if rng.random() < tight else _room(rng, remote, absent=0 if needed else 0.5)
    ahead = _room(rng, remote, absent=0.7)
    below, above = (behind, ahead) if slope > 0 else (ahead, behind)
    return (-below if below >= 1e3 else tidy(value - below)), (above if above >= 1e3 else tidy(value + above))


def _room(rng: Generator, remote: float, absent: float) -> float:
    if rng.random() < remote:
        return 10 * far(rng)
    return inf if rng.random() < absent else float(amounts(rng))


def _add_squares(rng: Generator, p: Planted, ray: np.ndarray) -> None:
    n, shape = len(p.point), rng.integers(3)
    diagonal = np.diag(amounts(rng, n).clip(max=3))
    while p.factor is None or not p.factor[:, p.lower < p.upper].any():
        if shape == 0:
            factor = diagonal[rng.random(n) < rng.choice([0.5, 1])]
        elif shape == 1:
            factor = sparse(rng, int(rng.integers(1, n)), n)
        else:
            factor = np.vstack([diagonal, sparse(rng, 2, n)])
        factor = np.array([_level(rng, row, ray) for row in factor]).reshape(-1, n)
        p.factor = factor[factor.any(axis=1)]
    count = len(p.factor)
    p.target = (np.zeros(count), signed(rng, count), tidy(p.factor @ p.point))[rng.integers(3)]
    p.traits += ["singular"] * int(np.linalg.matrix_rank(p.factor) < n)


def _multipliers(rng: Generator, values: np.ndarray, lower: np.ndarray, upper: np.ndarray, zeros: float) -> np.ndarray:
    count = len(values)
    signs = np.where(lower == upper, rng.choice([-1, 1], count), 1.0 * (values == lower) - (values == upper))
    return signs * amounts(rng, count) * (rng.random(count) >= zeros)


def _some_limits(rng: Generator, lower: np.ndarray, upper: np.ndarray, share: float) -> tuple[np.ndarray, float]:
    """Weights on some of the near limits, and the most that they allow the weighted sum to be."""
    has_lower, has_upper = abs(lower) < 1e3, abs(upper) < 1e3
    above = has_upper & (~has_lower | (rng.random(len(lower)) < 0.5))
    chosen = (has_lower | has_upper) & (rng.random(len(lower)) < share)
    weights = np.where(above, 1, -1) * rng.choice([0.5, 1, 1, 2], len(lower)) * chosen
    return weights, float(weights[chosen] @ np.where(above, upper, lower)[chosen])


def _big(rng: Generator) -> float:
    return 10.0 ** rng.integers(4, 10)


def _add_large_numbers(rng: Generator, p: Planted, rows: np.ndarray, columns: np.ndarray) -> None:
    """Lets some of these rows be missed at a penalty, and puts one of these columns under a switch. No answer moves."""
    if rng.random() < 0.2 and len(rows):
        penalty = _big(rng)
        for i in rng.choice(rows, min(len(rows), 3), replace=False):
            for sign, side in ((1, p.row_lower[i]), (-1, p.row_upper[i])):
                if np.isfinite(side):
                    slack = p.add_variable(0, 0, inf, penalty)
                    p.matrix[i, slack] = sign
        p.traits.append(f"penalty {penalty:.0e}")
    columns = columns[p.point[columns] >= 0]
    if rng.random() < 0.2 and len(columns):
        j, big, charge = int(rng.choice(columns)), _big(rng), float(amounts(rng))
        if p.point[j] == 0 and p.lower[j] == 0 and rng.random() < 0.5:
            # Shut: the column would pay, if only the switch could open.
            switch = p.add_variable(0, 0, 1, charge)
            p.add_row({switch: 1, p.add_variable(0, 0, inf, 1): 1}, -inf, 0)
            p.cost[j] -= charge
        elif rng.random() < 0.3:
            switch = p.add_variable(1, 0, 1, -charge)
        else:
            # Ajar, as in the relaxation of a fixed charge.
            switch = p.add_variable(p.point[j] / big, 0, 1, charge)
            p.cost[j] -= charge / big
        p.add_row({j: 1, switch: -big}, -inf, 0)
        p.traits.append(f"big M {big:.0e}")
