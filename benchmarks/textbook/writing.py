"""Writes a problem as a Pyomo model in the given units, and evaluates it in the original ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression
from pyomo.mpec import Complementarity

from benchmarks.textbook.statement import Problem
from benchmarks.verdicts import Units, finite, pair


def written(p: Problem, units: Units) -> Any:
    """`x[j]` is variable j, and `row[i]` is row i."""
    m = pyo.ConcreteModel()
    lower, upper, scales = finite(p.lower * units.variables), finite(p.upper * units.variables), units.rows.tolist()
    m.x = pyo.Var(range(p.count), bounds=lambda _, j: (lower[j], upper[j]))
    original = []
    for j, unit in enumerate(units.variables.tolist()):
        if p.whole[j]:
            m.x[j].domain = pyo.Binary if (lower[j], upper[j]) == (0, 1) else pyo.Integers
        if p.start:
            m.x[j].set_value(p.start[j] * unit, skip_validation=True)
        original.append(m.x[j] / unit if unit != 1 else m.x[j])
    stated = p.equations(*original)
    rows, places = stated.rows, range(len(stated.rows))
    if stated.paired:
        m.row = Complementarity(places, rule=lambda _, i: pair(m.x[i], lower[i], upper[i], scales[i] * rows[i]))
    else:
        m.row = pyo.Constraint(places, rule=lambda _, i: _times(scales[i], rows[i]))
    if stated.objective is not None:
        sense = pyo.maximize if stated.maximise else pyo.minimize
        m.objective = pyo.Objective(expr=units.objective * stated.objective, sense=sense)
    return m


def row_count(p: Problem) -> int:
    return len(Evaluator(p).functions)


def _times(unit: float, relation: Any) -> Any:
    return relation.create_node_with_local_data(tuple(unit * side for side in relation.args))


class Evaluator:
    """Each row is a function that must be at least 0, or exactly 0 where `equal`. An undefined value is NaN."""

    def __init__(self, p: Problem) -> None:
        self._model = pyo.ConcreteModel()
        self._model.x = pyo.Var(range(p.count))
        self.variables = list(self._model.x.values())
        self.stated = p.equations(*self.variables)
        rows = self.stated.rows
        self.functions = rows if self.stated.paired else [right - left for left, right in (row.args for row in rows)]
        self.equal = np.array([isinstance(row, EqualityExpression) for row in rows], bool)

    def rows(self, x: np.ndarray) -> np.ndarray:
        return self.values(self.functions, x)

    def objective(self, x: np.ndarray) -> float:
        return float(self.values([self.stated.objective], x)[0])

    def values(self, expressions: Sequence[Any], x: np.ndarray) -> np.ndarray:
        for variable, number in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
        return np.array([_value(each) for each in expressions], float)


def _value(expression: Any) -> float:
    try:
        return float(expression() if callable(expression) else expression)
    except (ArithmeticError, ValueError, TypeError):  # A complex power is a TypeError.
        return np.nan
