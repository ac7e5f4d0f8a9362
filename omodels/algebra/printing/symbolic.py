"""Python's operations on values that may be syntax trees."""

import ast
import dataclasses
import operator
from collections import ChainMap
from collections.abc import Callable, Mapping
from typing import Any

from pyomo.core import Block, RangeSet, Set, SetOf

from omodels.algebra.printing.trees import Untraceable, negated, operation, tree_of
from omodels.algebra.types import Component

Names = ChainMap[str, Any]
# The terms of a comprehension, each with the loops that it still stands in.
Terms = list[tuple[Any, list[ast.comprehension]]]
_NATIVE: dict[type, Callable[..., Any]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv},
    **{ast.Pow: operator.pow, ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le},
    **{ast.Gt: operator.gt, ast.GtE: operator.ge, ast.Is: operator.is_, ast.IsNot: operator.is_not},
    **{ast.In: lambda one, many: one in many, ast.NotIn: lambda one, many: one not in many},
}


class NeedsLabel(Untraceable):
    """The rule differs from label to label in more than a term."""


@dataclasses.dataclass
class Comprehension:
    terms: Terms


def is_set(thing: Any) -> bool:
    return getattr(thing, "ctype", None) in (Set, RangeSet, SetOf)


def is_symbolic(thing: Any) -> bool:
    return isinstance(thing, ast.expr | Comprehension) or hasattr(thing, "is_expression_type")


def assign(target: ast.expr, thing: Any, names: Names) -> None:
    if isinstance(target, ast.Name):
        names[target.id] = thing
    elif isinstance(target, ast.Tuple):
        for part, each in zip(target.elts, thing, strict=True):
            assign(part, each, names)
    else:
        raise Untraceable


def either(test: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    if not isinstance(test, ast.expr):
        return then() if test else otherwise()
    ways = then(), otherwise()
    if any(isinstance(way, tuple | list) for way in ways):
        raise NeedsLabel
    return ast.IfExp(test, *map(tree_of, ways))


def subscript(owner: Component, index: Any, node: ast.Subscript) -> Any:
    parts = index if isinstance(index, tuple) else (index,)
    flat = tuple(each for part in parts for each in (part if isinstance(part, tuple) else (part,)))
    open_index = any(isinstance(each, ast.expr) for each in flat)
    if isinstance(owner, ast.expr) or (hasattr(owner, "index_set") and (open_index or owner.ctype is not Block)):
        return ast.Subscript(tree_of(owner), tree_of(flat))
    if not open_index:
        return owner[index]
    sample = next(iter(owner.values() if isinstance(owner, Mapping) else owner), None)
    if any(callable(each) or is_symbolic(each) for each in (sample if isinstance(sample, tuple) else (sample,))):
        raise NeedsLabel
    return ast.Subscript(ast.Name(ast.unparse(node.value)), tree_of(flat))


def operated(node: ast.expr, of: Callable[[ast.expr], Any]) -> Any:
    match node:
        case ast.BinOp():
            left, right = of(node.left), of(node.right)
            if is_symbolic(left) or is_symbolic(right):
                return operation(tree_of(left), node.op, tree_of(right))
            return _NATIVE[type(node.op)](left, right)
        case ast.UnaryOp(op=ast.USub()):
            return negated(tree_of(inside)) if is_symbolic(inside := of(node.operand)) else -inside
        case ast.UnaryOp(op=ast.Not()):
            return ast.UnaryOp(node.op, inside) if isinstance(inside := of(node.operand), ast.expr) else not inside
        case ast.Compare(ops=[sign], comparators=[other]):
            sides = of(node.left), of(other)
            parts = [each for side in sides for each in (side if isinstance(side, tuple) else (side,))]
            if isinstance(sign, ast.Is | ast.IsNot) or not any(map(is_symbolic, parts)):
                return _NATIVE[type(sign)](*sides)
            return ast.Compare(tree_of(sides[0]), [sign], [tree_of(sides[1])])
        case ast.BoolOp():
            open_parts = []
            for part in map(of, node.values):
                if isinstance(part, ast.expr):
                    open_parts.append(part)
                elif bool(part) == isinstance(node.op, ast.Or):
                    return part
            return ast.BoolOp(node.op, open_parts) if len(open_parts) > 1 else open_parts[0] if open_parts else part
    raise Untraceable
