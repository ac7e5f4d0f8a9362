"""How the solved variables answer to parameters, by the derivatives of the equations as they stand after any edit."""

from collections.abc import Sequence

import numpy as np
from pyomo.core import Constraint, Objective, value
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from omodels.algebra.pairs import pairs_of
from omodels.algebra.types import Component, Model, Term
from omodels.kernels.margins import Vector

_BINDS, _RANK = 1e-7, 1e-11


class NoSlopes(Exception):
    """The message says why the equations give no one answer to a small change."""


class Slopes:
    """The implicit function theorem, on the equalities and on the limits that bind."""

    def __init__(self, m: Model, parameters: Sequence[Component]) -> None:
        if pairs_of(m):
            raise NoSlopes("the model has complementarity pairs")
        binding = [term for row in m.component_data_objects(Constraint, active=True) for term in _binding(row)]
        rows, found = _reached(binding, parameters)
        if not rows:
            raise NoSlopes("no equation that binds has demand_change")
        if any(each.is_integer() for each in found.values()):
            raise NoSlopes("the model has whole numbers")
        chooses = any(True for _ in m.component_data_objects(Objective, active=True))
        variables = [each for each in found.values() if not (chooses and _on_a_bound(each))]
        self._leaves, count = [*variables, *parameters], len(variables)
        jacobian = np.array([self._gradient(row) for row in rows]).reshape(len(rows), -1)
        # Money and prices differ by many orders of magnitude.
        sizes = np.array([abs(each.value or 0) or 1.0 for each in variables])
        left, right = jacobian[:, :count] * sizes, -jacobian[:, count:]
        scales = np.abs(left).max(axis=1, initial=0, keepdims=True)
        scales[scales == 0] = 1
        left, right = left / scales, right / scales
        columns = np.abs(left).max(axis=0, initial=0)
        columns[columns == 0] = 1
        moves, _, rank, _ = np.linalg.lstsq(left / columns, right, rcond=_RANK)
        if rank < count:
            raise NoSlopes("the equations and the limits that bind leave some variables open")
        if (np.abs(left / columns @ moves - right).max(axis=0) > _BINDS * np.abs(right).max(axis=0)).any():
            raise NoSlopes("a limit that binds leaves no room for more demand")
        self._moves = np.vstack([moves * (sizes / columns)[:, None], np.eye(len(parameters))])
        self._place = {id(each): place for place, each in enumerate(self._leaves)}

    def of_variable(self, variable: Component) -> Vector:
        place = self._place.get(id(variable))
        return np.zeros(self._moves.shape[1]) if place is None else np.asarray(self._moves[place])

    def of(self, term: Term) -> Vector:
        return np.asarray(self._gradient(term) @ self._moves)

    def _gradient(self, term: Term) -> Vector:
        try:
            return np.array(differentiate(term, wrt_list=self._leaves, mode="reverse_numeric"), float)
        except (DifferentiationException, ArithmeticError, ValueError) as error:
            raise NoSlopes("an equation has no derivative at the answer") from error


def _reached(rows: list[Term], parameters: Sequence[Component]) -> tuple[list[Term], dict[int, Component]]:
    """The rows and variables that a change in the parameters can move. Prices and other cases seldom are."""
    wanted = set(map(id, parameters))
    variables = [{id(each): each for each in identify_variables(row, include_fixed=False)} for row in rows]
    reached = {n for n, row in enumerate(rows) if not wanted.isdisjoint(map(id, identify_mutable_parameters(row)))}
    found, new = dict[int, Component](), sorted(reached)
    while new:
        for place in new:
            found |= variables[place]
        new = [n for n, each in enumerate(variables) if n not in reached and not found.keys().isdisjoint(each)]
        reached.update(new)
    return [rows[place] for place in sorted(reached)], found


def _binding(row: Component) -> list[Term]:
    lower, body, upper = row.to_bounded_expression()
    if row.equality:
        return [body - upper]
    size = sum(abs(each.value or 0) for each in identify_variables(body, include_fixed=False))
    sides = [side for side in (lower, upper) if side is not None]
    return [body - side for side in sides if abs(value(body - side)) <= _BINDS * (abs(value(side)) or size)]


def _on_a_bound(variable: Component) -> bool:
    bounds = [bound for bound in variable.bounds if bound is not None]
    return any(abs(variable.value - bound) <= _BINDS * (abs(bound) or 1.0) for bound in bounds)
