"""Reads a Complementarity as: lower <= level <= upper, complementary to a function."""

import math
from dataclasses import dataclass
from typing import Any

from pyomo.core.expr import relational_expr as relations
from pyomo.core.expr.numvalue import is_potentially_variable, value

from omodels.algebra.naming import title
from omodels.algebra.pyomo_internals import sides_of_pair
from omodels.algebra.types import Component, Model, Term
from omodels.errors import UsageError


@dataclass(frozen=True)
class Pair:
    """Between the level's bounds the function is 0. It may be above 0 at the lower, and below at the upper."""

    lower: float
    level: Term
    upper: float
    function: Term


def pairs_of(model: Model, active: bool | None = True) -> list[Component]:
    kinds = [kind for kind in model.collect_ctypes(active=active) if kind.__name__ == "Complementarity"]
    return [pair for kind in kinds for pair in model.component_data_objects(kind, active=active)]


def is_pair(element: Component) -> bool:
    return bool(element.ctype.__name__ == "Complementarity")


def read_pair(element: Component) -> Pair:
    sides = [_side(each) for each in sides_of_pair(element)]
    counts = [math.isfinite(lower) + math.isfinite(upper) for lower, _, upper in sides]
    if sum(counts) != 2:
        raise UsageError(f"{title(element)} must have exactly two finite bounds over its two sides.")
    if counts[0] == 0 or (counts[0] == 1 and not _is_variable(sides[0][1]) and _is_variable(sides[1][1])):
        sides.reverse()
    (lower, level, upper), (least, body, most) = sides
    if lower == upper:
        return Pair(-math.inf, body, math.inf, level - lower)
    if 2 in counts:
        return Pair(lower, level, upper, body)
    slack = most - body if math.isfinite(most) else body - least if least else body
    return Pair(lower, level, upper, slack if math.isfinite(lower) else -slack)


def _is_variable(term: Any) -> bool:
    return bool(is_potentially_variable(term) and term.is_variable_type())


def _side(relation: Any) -> tuple[float, Term, float]:
    if isinstance(relation, relations.RangedExpression):
        return value(relation.args[0]), relation.args[1], value(relation.args[2])
    if isinstance(relation, relations.EqualityExpression):
        return 0.0, relation.args[0] - relation.args[1], 0.0
    if not isinstance(relation, relations.InequalityExpression):
        return -math.inf, relation, math.inf
    small, large = relation.args
    if not is_potentially_variable(small):
        return value(small), large, math.inf
    if not is_potentially_variable(large):
        return -math.inf, small, value(large)
    return 0.0, large - small, math.inf
