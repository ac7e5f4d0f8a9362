"""Turns values and Pyomo expressions into syntax trees."""

import ast
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from pyomo.core import Constraint, value
from pyomo.core.expr import numeric_expr as arithmetic
from pyomo.core.expr import relational_expr as relations
from pyomo.core.expr.numvalue import is_fixed

from omodels.algebra.naming import labels
from omodels.algebra.types import Component


class Untraceable(Exception):
    """No general formula can be read from a rule."""


def call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name), list(arguments), [])


def tree_of(thing: Any) -> ast.expr:
    if isinstance(thing, ast.expr):
        return thing
    thing = thing.item() if isinstance(thing, np.generic) else thing
    if isinstance(thing, int | float) and thing < 0:
        return ast.UnaryOp(ast.USub(), ast.Constant(-thing))
    if isinstance(thing, int | float | str):
        return ast.Constant(thing)
    if isinstance(thing, tuple | list):
        return (ast.Tuple if isinstance(thing, tuple) else ast.List)(list(map(tree_of, thing)))
    if thing is Constraint.Skip or getattr(thing, "__name__", "") == "Skip":
        return ast.Name("skip")
    if hasattr(thing, "parent_component"):
        return _named(thing)
    if hasattr(thing, "is_expression_type"):
        return Expansion(numbers=False).tree(thing)
    raise Untraceable


def _named(element: Component) -> ast.expr:
    component = element.parent_component()
    if component is None or component.parent_block() is None:
        raise Untraceable
    name = ast.Name(component.name)
    own = (
        tuple(each if isinstance(each, int | float | np.generic) else str(each) for each in labels(element))
        if element is not component
        else ()
    )
    return name if not own else ast.Subscript(name, tree_of(own))


def operation(left: ast.expr, sign: ast.operator, right: ast.expr) -> ast.expr:
    """Without the zeros, ones and double signs that substituting leaves."""
    adding = isinstance(sign, ast.Add | ast.Sub)
    if _is(right, 0 if adding else 1):
        return left
    if adding and _is(left, 0):
        return right if isinstance(sign, ast.Add) else negated(right)
    if isinstance(sign, ast.Mult) and _is(left, 1):
        return right
    if isinstance(sign, ast.Mult) and (size := _without_minus(left)) is not None and _is(size, 1):
        return negated(right)
    if adding and (size := _without_minus(right)) is not None:
        return ast.BinOp(left, ast.Sub() if isinstance(sign, ast.Add) else ast.Add(), size)
    return ast.BinOp(left, sign, right)


def negated(tree: ast.expr) -> ast.expr:
    return _without_minus(tree) or ast.UnaryOp(ast.USub(), tree)


def total(terms: Sequence[ast.expr]) -> ast.expr:
    return reduce(lambda left, right: operation(left, ast.Add(), right), terms, tree_of(0))


def _is(tree: ast.expr, level: float) -> bool:
    return isinstance(tree, ast.Constant) and tree.value == level


def _without_minus(tree: ast.expr) -> ast.expr | None:
    match tree:
        case ast.UnaryOp(op=ast.USub(), operand=inside):
            return inside
        case ast.BinOp(op=ast.Mult() | ast.Div()) if size := _without_minus(tree.left):
            return ast.BinOp(size, tree.op, tree.right)
    return None


class Expansion:
    """One row, term by term. With `numbers`, data give their values. A sum is cut after `most` terms."""

    def __init__(self, numbers: bool, most: int | None = None) -> None:
        self._numbers, self._most = numbers, most

    def tree(self, term: Any) -> ast.expr:
        if not hasattr(term, "is_expression_type"):
            return tree_of(term)
        relating = isinstance(term, relations.RelationalExpression)
        if not relating and (term.is_constant() or (self._numbers and is_fixed(term))):
            level = value(term, exception=False)
            if isinstance(level, int | float):
                return tree_of(level)
        if term.is_named_expression_type() and self._numbers:
            return self.tree(term.expr)
        if not term.is_expression_type() or term.is_named_expression_type():
            return _named(term)
        if isinstance(term, arithmetic.SumExpression):
            rest = [ast.Name("...")] if len(term.args) > (self._most or len(term.args)) else []
            return total([*map(self.tree, term.args[: self._most]), *rest])
        return self._compound(term, list(map(self.tree, term.args)))

    def _compound(self, term: Any, parts: list[ast.expr]) -> ast.expr:
        signs = {
            arithmetic.ProductExpression: ast.Mult,
            arithmetic.DivisionExpression: ast.Div,
            arithmetic.PowExpression: ast.Pow,
        }
        for kind, sign in signs.items():
            if isinstance(term, kind):
                return (
                    ast.Constant(0) if _is(parts[0], 0) and sign is ast.Mult else operation(parts[0], sign(), parts[1])
                )
        if isinstance(term, arithmetic.NegationExpression):
            return negated(parts[0])
        if isinstance(term, arithmetic.Expr_ifExpression):
            return ast.IfExp(*parts)
        if isinstance(term, relations.EqualityExpression):
            return ast.Compare(parts[0], [ast.Eq()], parts[1:])
        if isinstance(term, relations.InequalityExpression) and isinstance(parts[0], ast.Constant | ast.UnaryOp):
            return ast.Compare(parts[1], [ast.GtE()], parts[:1])
        if isinstance(term, relations.RelationalExpression):
            return ast.Compare(parts[0], [ast.LtE() for _ in parts[1:]], parts[1:])
        return call(term.getname(), *parts)
