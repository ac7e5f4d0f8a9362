"""Interprets a formula's arithmetic as a Pyomo expression."""

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from itertools import pairwise
from typing import Any, NoReturn

from pyomo.core import Expression, Param, Var, exp, inequality, log, quicksum, sqrt, value
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.numvalue import is_fixed, is_potentially_variable

from omodels.algebra.declarations import SPANS_SOLVES
from omodels.algebra.formulas.labels import Labelling, Missing, NotGiven, names_in
from omodels.algebra.formulas.scope import Scope
from omodels.algebra.formulas.syntax import LARGEST_EXPONENT, FormulaError
from omodels.algebra.naming import index_names, title
from omodels.algebra.types import Component, Relation, Term

_FUNCTIONS = {"log": log, "exp": exp, "sqrt": sqrt, "abs": abs}
_OPERATORS: dict[type, Callable[[Term, Term], Term]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


class Interpreter(Labelling):
    """An element that the model lacks is taken, as a number, from the latest of the `earlier` solves that has it."""

    def __init__(self, scope: Scope, tables: Mapping[str, Component], earlier: Sequence[Scope] = ()) -> None:
        super().__init__(scope, tables)
        self._earlier = earlier

    def relation(self, node: ast.Compare) -> Relation:
        """True or False if it has no variable. Its dual is per unit of the right side as typed."""
        sides = [self.term(each) for each in (node.left, *node.comparators)]
        moving, sign = list(map(is_potentially_variable, sides)), type(node.ops[0])
        if not any(moving):
            gaps = [value(left) - value(right) for left, right in pairwise(sides)]
            slack = 1e-9 * max(abs(value(side)) for side in sides)
            return all((sign is ast.GtE or gap <= slack) and (sign is ast.LtE or gap >= -slack) for gap in gaps)
        if len(sides) == 3:
            if moving[0] or moving[2]:
                raise FormulaError(node, "only the middle of three sides can have variables. Write two lines.")
            return inequality(*(sides if sign is ast.LtE else reversed(sides)))
        left, right = sides
        if not moving[0] or (sign is ast.GtE and moving[1]):
            left, right = left - right, 0
        return left <= right if sign is ast.LtE else left >= right if sign is ast.GtE else left == right

    def number(self, node: ast.expr) -> float:
        if is_potentially_variable(term := self.term(node)) and not is_fixed(term):
            raise FormulaError(node, "a label or a condition cannot depend on a variable.")
        return _finite(node, lambda: value(term))

    def term(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value=int() | float() as level):
                return float(level)
            case ast.Name(id=name) if name in self.bound:
                return self._numeric(node, self.bound[name])
            case ast.Name() | ast.Attribute():
                if (component := self._quantity(node)).is_indexed():
                    labels = ", ".join(index_names(component) or ["..."])
                    raise FormulaError(node, f"{component.name} needs labels: {component.name}[{labels}].")
                return component
            case ast.Subscript():
                return self._element(node)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=inside):
                return -self.term(inside) if isinstance(sign, ast.USub) else self.term(inside)
            case ast.BinOp():
                return self.operation(node, self.term(node.left), self.term(node.right))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return self.term(body if self.holds(test) else otherwise)
            case ast.Call(func=ast.Name(id="sum"), args=[ast.GeneratorExp() as inside]):
                return _applied(inside, lambda *each: quicksum(each), *self._each(inside))
            case ast.Call(func=ast.Name(id="min" | "max" as name), args=parts):
                return self._extreme(node, name, parts)
            case ast.Call(func=ast.Name(id="sum")):
                raise FormulaError(node, "write a sum as: sum(flow[i, j, t] for j in uses).")
            case ast.Call(func=ast.Name(id="len"), args=[inside]):
                return float(len(self.members(inside)))
            case ast.Call(func=ast.Name(id="first" | "last" | "prev")) | ast.Constant():
                return self._numeric(node, self.label(node))
            case ast.Call(func=ast.Name(id=name), args=[inside]) if name in _FUNCTIONS:
                return _applied(node, _FUNCTIONS[name], self.term(inside))
        raise FormulaError(node, "a number, a variable or a parameter belongs here.")

    def _numeric(self, node: ast.expr, label: Any) -> float:
        if not isinstance(label, int | float):
            raise FormulaError(node, f'"{label}" is a label, where a number belongs.')
        return float(label)

    def _quantity(self, node: ast.expr) -> Component:
        component = self.component(node)
        if component.ctype not in (Var, Param, Expression):
            raise FormulaError(node, f"{component.name} is not a variable or a parameter.")
        return component

    def _element(self, node: ast.Subscript) -> Term:
        component = self._quantity(node.value)
        try:
            element = component[self.key(node, self.scope, component)]
        except Missing:
            for scope in reversed(self._earlier):
                with suppress(Missing):
                    if (solved := scope.component(component.name)) is not None:
                        return _finite(node, lambda: value(solved[self.key(node, scope, solved)], exception=False))  # noqa: B023
            raise
        if component.name in self.tables and math.isnan(element.value):
            raise NotGiven(node, f"{title(element)} is empty.")
        return self._numeric(node, element) if isinstance(element, str | tuple) else element

    def operation(self, node: ast.BinOp, left: Term, right: Term) -> Term:
        known = not is_potentially_variable(right)
        if isinstance(node.op, ast.Pow) and known and abs(value(right)) > LARGEST_EXPONENT:
            raise FormulaError(node.right, f"an exponent must lie between -{LARGEST_EXPONENT} and {LARGEST_EXPONENT}.")
        if isinstance(node.op, ast.Div) and known and value(right) == 0:
            raise FormulaError(node.right, "this divides by 0.")
        return _applied(node, _OPERATORS[type(node.op)], left, right)

    def _each(self, node: ast.GeneratorExp) -> list[Term]:
        terms, loop, years = [], self.loop(node.generators), set[Any]()
        names = names_in(node.generators)
        with closing(loop):
            for _ in loop:
                years.update(self.bound[name] for name in names if self.is_over_solves(name))
                in_a_year = any(self.is_over_solves(name) for name in self.bound if name not in names)
                if len(years) > 1 and not in_a_year and self.is_decided(node.elt):
                    self._refuse_spanning(node)
                with suppress(NotGiven):
                    terms.append(self.term(node.elt))
        return terms

    def is_decided(self, node: ast.expr) -> bool:
        """Whether it names a variable or an expression, in whichever solve."""
        names = (each for each in ast.walk(node) if isinstance(each, ast.Name | ast.Attribute))
        named = (self.scope.component(name) for name in map(ast.unparse, names) if name not in self.bound)
        return any(each is not None and each.ctype in (Var, Expression) for each in named)

    def _refuse_spanning(self, node: ast.expr) -> NoReturn:
        raise FormulaError(node, f"this {SPANS_SOLVES}")

    def _extreme(self, node: ast.expr, name: str, parts: Sequence[ast.expr]) -> Term:
        terms = [
            term
            for each in parts
            for term in (self._each(each) if isinstance(each, ast.GeneratorExp) else [self.term(each)])
        ]
        if not terms:
            raise NotGiven(node, f"this {name} has no term.")
        if not any(map(is_potentially_variable, terms)):
            return (max if name == "max" else min)(map(value, terms))
        return (MaxExpression if name == "max" else MinExpression)(tuple(terms))


def _applied(node: ast.expr, function: Callable[..., Term], *arguments: Term) -> Term:
    if not any(map(is_potentially_variable, arguments)):
        _finite(node, lambda: function(*map(value, arguments)))
    return function(*arguments)


def _finite(node: ast.expr, compute: Callable[[], Any]) -> float:
    with suppress(ArithmeticError, ValueError, TypeError):
        if math.isfinite(level := compute()):
            return float(level)
    raise FormulaError(node, "this has no finite value.")
