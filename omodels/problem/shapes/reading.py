"""Takes each row apart into a shape, which is its operations, and leaves: its variables, parameters and numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from pyomo.common.numeric_types import native_logical_types
from pyomo.core import Objective
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr import relational_expr as relations
from pyomo.core.expr.numvalue import NumericConstant, native_numeric_types

from omodels.algebra.types import Component, Model

# None is a leaf. Anything else is a tuple: the name of an operation, and then the shapes of its parts.
Shape: TypeAlias = Any

_OPERATIONS: dict[type, str] = {
    **dict.fromkeys([nodes.SumExpression, nodes.NPV_SumExpression, nodes.LinearExpression], "+"),
    **dict.fromkeys([nodes.ProductExpression, nodes.NPV_ProductExpression, nodes.MonomialTermExpression], "*"),
    **dict.fromkeys([nodes.DivisionExpression, nodes.NPV_DivisionExpression], "/"),
    **dict.fromkeys([nodes.PowExpression, nodes.NPV_PowExpression], "**"),
    **dict.fromkeys([nodes.NegationExpression, nodes.NPV_NegationExpression], "-"),
    **dict.fromkeys([nodes.AbsExpression, nodes.NPV_AbsExpression], "abs"),
    **dict.fromkeys([nodes.Expr_ifExpression, nodes.NPV_Expr_ifExpression], "if"),
    relations.EqualityExpression: "==",
}
# A named expression is written out wherever it is used. Pyomo's writer shares it, which pays beyond these limits.
_MOST_COPIES, _FREE_LEAVES = 2, 20_000


class Declined(Exception):
    """The model has something rare or faulty, and is left to Pyomo's writer."""


class BadNumber(Declined):
    """A number is missing or has no finite value. It may be one that plays no part."""


class Row(NamedTuple):
    """A constraint, or a term of the objective. Its shape has three parts: a lower side, an upper side and a body."""

    shape: int
    leaves: list[Any]


@dataclass
class _Memory:
    """Pyomo never changes an expression, but only puts another in a row or under a name. Both are looked for.

    `rows` and `named` go by id. Each holds the expression that was read, which must be the very one that is found.
    """

    rows: dict[int, tuple[Any, list[Row]]] = field(default_factory=dict)
    named: dict[int, tuple[Component, Any, Shape, list[Any]]] = field(default_factory=dict)
    shapes: dict[Shape, int] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of the model has None in its place."""
        return type(None), ()


def read_rows(model: Model, elements: list[Component]) -> tuple[list[Row], list[Shape]]:
    """The rows of objectives and constraints, and the shapes by number. What was read last time is not read again."""
    # It is kept on the model, since a rule can refer to its model, which a weak dictionary would then never let go.
    memory = vars(model).pop("_omodels_shapes", None)
    if memory is None or any(named.expr is not source for named, source, _, _ in memory.named.values()):
        memory = _Memory()
    reader, known = _Reader(memory), memory.rows
    memory.rows, rows = {}, []
    for element in elements:
        if (found := known.get(id(element))) is None or found[0] is not element.expr:
            found = element.expr, reader.rows(element)
        memory.rows[id(element)] = found
        rows += found[1]
    vars(model)["_omodels_shapes"] = memory
    return rows, list(memory.shapes)


def read_row(constraint: Component) -> tuple[list[Row], list[Shape]]:
    """As `read_rows`, and with no effect on what is remembered."""
    memory = _Memory()
    return _Reader(memory).rows(constraint), list(memory.shapes)


def count_leaves(shape: Shape) -> int:
    return 1 if shape is None else sum(map(count_leaves, shape[1:]))


def _terms(shape: Shape, leaves: list[Any]) -> Iterator[tuple[Shape, list[Any]]]:
    """The terms of a sum, each with the datum that weighs the whole. A fit has thousands, of few shapes."""
    match shape:
        case ("+", _, *_):
            start = 0
            for part in shape[1:]:
                end = start + count_leaves(part)
                yield from _terms(part, leaves[start:end])
                start = end
        case ("-", whole):
            yield from ((("-", term), own) for term, own in _terms(whole, leaves))
        case ("*", None, whole) if not isinstance(leaves[0], VarData):
            yield from ((("*", None, term), [leaves[0], *own]) for term, own in _terms(whole, leaves[1:]))
        case ("*" | "/" as way, whole, None) if not isinstance(leaves[-1], VarData):
            yield from (((way, term, None), [*own, leaves[-1]]) for term, own in _terms(whole, leaves[:-1]))
        case _:
            yield shape, leaves


class _Reader:
    def __init__(self, memory: _Memory) -> None:
        self._memory = memory
        self._leaf_kinds: set[type] = native_numeric_types | native_logical_types
        self._leaves: list[Any] = []
        self._finished = self._copied = 0

    def rows(self, element: Component) -> list[Row]:
        self._finished += len(self._leaves)
        self._leaves = []
        if element.ctype is Objective:
            terms = _terms(self._shape("", [element.expr])[1], self._leaves)
            return [self._row(("row", None, None, shape), [-math.inf, math.inf, *leaves]) for shape, leaves in terms]
        lower, body, upper = element.to_bounded_expression()
        shape = self._shape("row", (-math.inf if lower is None else lower, math.inf if upper is None else upper, body))
        return [self._row(shape, self._leaves)]

    def _row(self, shape: Shape, leaves: list[Any]) -> Row:
        return Row(self._memory.shapes.setdefault(shape, len(self._memory.shapes)), leaves)

    def _shape(self, operation: str, parts: Any) -> Shape:
        shape: list[Shape] = [operation]
        for part in parts:
            kind = part.__class__
            if kind in self._leaf_kinds:
                self._leaves.append(part)
                shape.append(None)
            elif kind in _OPERATIONS:
                shape.append(self._shape(_OPERATIONS[kind], part.args))
            else:
                shape.append(self._other(part))
        return tuple(shape)

    def _other(self, term: Any) -> Shape:
        kind = term.__class__
        if isinstance(term, NamedExpressionData):
            return self._named(term)
        if kind in (nodes.UnaryFunctionExpression, nodes.NPV_UnaryFunctionExpression):
            return self._shape(term.getname(), term.args)
        if kind is relations.InequalityExpression:
            return self._shape("<" if term.strict else "<=", term.args)
        if not isinstance(term, VarData | ParamData | NumericConstant):
            raise Declined
        self._leaf_kinds.add(kind)
        self._leaves.append(term)
        return None

    def _named(self, term: Component) -> Shape:
        if (known := self._memory.named.get(id(term))) is None:
            first = len(self._leaves)
            shape = self._shape("", [term.expr])[1]
            self._memory.named[id(term)] = term, term.expr, shape, self._leaves[first:]
            return shape
        self._leaves += known[3]
        self._copied += len(known[3])
        if self._copied > _FREE_LEAVES + _MOST_COPIES * (self._finished + len(self._leaves) - self._copied):
            raise Declined
        return known[2]
