"""Writes a planted problem as a user would: plain Pyomo in the given units, with no size declared."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator
from pyomo.mpec import Complementarity

from benchmarks.planted.statement import Planted
from benchmarks.verdicts import Units, finite, pair


def written(p: Planted, units: Units, rng: Generator) -> Any:
    """`x[j]` is variable j, and `row[i]` is row i. The generator picks among equal ways to write the same thing."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(p.point)))
    x = list(m.x.values())
    lower, upper = finite(p.lower * units.variables), finite(p.upper * units.variables)
    started, bounded = rng.random() < 0.15, not p.paired or rng.random() < 0.5
    starts = np.clip(p.point * rng.uniform(0.3, 3, len(x)), p.lower, p.upper) * units.variables
    for j, variable in enumerate(x):
        if started:
            variable.set_value(float(starts[j]))
        if lower[j] is not None and lower[j] == upper[j] and rng.random() < 0.5:
            variable.fix(lower[j])
        elif bounded:
            variable.bounds = lower[j], upper[j]

    matrix = units.rows[:, None] * p.matrix / units.variables
    bodies = [_linear(row, x) for row in matrix]
    original = [each / unit if unit != 1 else each for each, unit in zip(x, units.variables.tolist(), strict=True)]
    for curve in p.curves:
        bodies[curve.row] += float(units.rows[curve.row]) * curve.at(pyo, original)
    least, most = finite(p.row_lower * units.rows), finite(p.row_upper * units.rows)
    if p.paired:
        m.row = Complementarity(range(len(x)), rule=lambda _, i: pair(x[i], lower[i], upper[i], bodies[i] - least[i]))
    else:
        m.row = pyo.Constraint(range(len(bodies)), rule=lambda _, i: _relation(least[i], bodies[i], most[i], rng))
    if p.cost is not None:
        objective = _objective(p, units, x, expanded=rng.random() < 0.5)
        m.objective = pyo.Objective(expr=objective, sense=pyo.maximize if p.maximise else pyo.minimize)
    return m


def _linear(coefficients: np.ndarray, x: list[Any]) -> Any:
    return sum(float(a) * variable for a, variable in zip(coefficients, x, strict=True) if a)


def _relation(lower: float | None, body: Any, upper: float | None, rng: Generator) -> Any:
    moved = rng.random() < 0.3
    if lower == upper:
        return body - lower == 0 if moved else body == lower
    if lower is None:
        return upper - body >= 0 if moved else body <= upper
    if upper is None:
        return lower - body <= 0 if moved else body >= lower
    return pyo.inequality(lower, body, upper)


def _objective(p: Planted, units: Units, x: list[Any], expanded: bool) -> Any:
    unit = -units.objective if p.maximise else units.objective
    cost, constant, squares = p.cost, p.constant, 0
    if p.factor is not None and expanded:
        cost, constant = (
            _difference(cost, p.factor.T @ p.target),
            float(_difference(constant, -p.target @ p.target / 2)),
        )
        hessian = unit * (p.factor.T @ p.factor).round(12) / np.outer(units.variables, units.variables)
        halves = np.triu(hessian) - np.diag(hessian.diagonal()) / 2
        squares = sum(float(halves[i, j]) * x[i] * x[j] for i, j in zip(*np.nonzero(halves), strict=True))
    elif p.factor is not None:
        terms = zip(p.factor / units.variables, p.target.tolist(), strict=True)
        squares = sum(unit / 2 * (_linear(row, x) - target) ** 2 for row, target in terms)
    return _linear(unit * cost / units.variables, x) + squares + unit * constant


def _difference(a: Any, b: Any) -> Any:
    """Exactly 0 where only rounding is left."""
    return np.where(abs(a - b) < 1e-11, 0, a - b)
