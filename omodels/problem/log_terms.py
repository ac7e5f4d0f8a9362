"""What a nonlinear expression says of its variables' sizes: terms that are added together are of one size."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_types
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from omodels.algebra.types import Term

# The logarithm of a term's size: a number, plus multiples of the unknown logarithms.
LogSize: TypeAlias = tuple[float, dict[int, float]]
# A subexpression is a plain number, or has such a size.
_Part: TypeAlias = float | LogSize
_ONE: LogSize = (0.0, {})
# For what hardly tells a size: a bound, a start, the argument of a logarithm.
HINT = 0.05


class LogTerms(StreamBasedExpressionVisitor):  # type: ignore[misc]
    """Gathers `equations`, each a weight and a logarithm that should be 0. Each sum adds an unknown: its own size."""

    def __init__(self, columns: Mapping[int, int], unknowns: int) -> None:
        super().__init__()
        self.unknowns = unknowns
        self.equations: list[tuple[float, LogSize]] = []
        self._columns = columns
        self._named: dict[int, _Part] = {}

    def add(self, terms: list[Term], total: int) -> None:
        """The terms of a row or of the objective, whose size is the unknown `total`."""
        for part in map(self.walk_expression, terms):
            if isinstance(part, tuple):
                self.equations.append((1.0, _product(part, (0.0, {total: 1.0}), -1)))

    def initializeWalker(self, node: Any) -> tuple[bool, _Part | None]:
        return self.beforeChild(None, node, 0)

    def beforeChild(self, _: Any, node: Any, place: int) -> tuple[bool, _Part | None]:
        if node.__class__ in native_types:
            return False, float(node)
        if id(node) in self._columns:
            return False, (0.0, {self._columns[id(node)]: 1.0})
        if not (node.is_expression_type() and node.is_potentially_variable()):
            return False, _value(node)
        return (False, self._named[id(node)]) if id(node) in self._named else (True, None)

    def exitNode(self, node: Any, parts: list[_Part]) -> _Part:
        if node.is_named_expression_type():
            return self._named.setdefault(id(node), parts[0])
        if not any(isinstance(part, tuple) for part in parts):
            return _value(node)
        if isinstance(node, nodes.ProductExpression | nodes.DivisionExpression):
            power = 1 if isinstance(node, nodes.ProductExpression) else -1
            return _product(_size(parts[0]), _size(parts[1]), power) if all(parts) else 0.0
        if isinstance(node, nodes.NegationExpression | nodes.AbsExpression):
            return parts[0]
        if isinstance(node, nodes.PowExpression) and not isinstance(parts[1], tuple):
            return _product(_ONE, _size(parts[0]), parts[1])
        if isinstance(node, nodes.PowExpression | nodes.UnaryFunctionExpression):
            return self._function(node.getname(), parts[-1])
        return self._sum(parts[1:] if isinstance(node, nodes.Expr_ifExpression) else parts)

    def _function(self, name: str, argument: _Part) -> LogSize:
        """An exponent or an angle has no unit, and neither has the result."""
        if name == "sqrt":
            return _product(_ONE, _size(argument), 0.5)
        self.equations.append((HINT if name.startswith("log") else 1.0, _size(argument)))
        return _ONE

    def _sum(self, parts: list[_Part]) -> _Part:
        parts = [part for part in parts if part]
        if len(parts) < 2:
            return parts[0] if parts else 0.0
        total: LogSize = (0.0, {self.unknowns: 1.0})
        self.unknowns += 1
        self.equations += [(1.0, _product(_size(part), total, -1)) for part in parts]
        return total


def _value(node: Any) -> float:
    try:
        return float(node(exception=False) or 0.0)
    except (ArithmeticError, TypeError, ValueError):
        return 0.0


def _size(part: _Part) -> LogSize:
    return part if isinstance(part, tuple) else (math.log(abs(part)), {})


def _product(first: LogSize, second: LogSize, power: float) -> LogSize:
    multiples = dict(first[1])
    for unknown, multiple in second[1].items():
        multiples[unknown] = multiples.get(unknown, 0.0) + power * multiple
    return first[0] + power * second[0], multiples
