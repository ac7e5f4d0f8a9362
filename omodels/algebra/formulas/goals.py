"""Divides an objective among the solves, where the years are solved one after another."""

import ast
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from typing import Any, NoReturn

from pyomo.core import quicksum
from pyomo.core.expr.numvalue import is_potentially_variable

from omodels.algebra.declarations import OBJECTIVE_SPANS_SOLVES
from omodels.algebra.formulas.labels import BeyondTheEnd, Missing, NotGiven, names_in
from omodels.algebra.formulas.scope import Scope
from omodels.algebra.formulas.syntax import FormulaError
from omodels.algebra.formulas.terms import Interpreter
from omodels.algebra.types import Component, Term


class GoalInterpreter(Interpreter):
    """Only a sum can be divided. `left_out` has the terms whose lag leaves its set, by their place and labels."""

    def __init__(self, scope: Scope, tables: Mapping[str, Component], earlier: Sequence[Scope] = ()) -> None:
        super().__init__(scope, tables, earlier)
        self.left_out: dict[tuple[Any, ...], Missing] = {}

    def goal(self, node: ast.expr) -> Term:
        """The terms that this solve decides."""
        if not self._here:
            return self.term(node)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
            if self._is_factor(node.right, node.left):
                return self._placed(node, self.operation(node, self.goal(node.left), self.term(node.right)))
            if isinstance(node.op, ast.Mult) and self._is_factor(node.left, node.right):
                return self._placed(node, self.operation(node, self.term(node.left), self.goal(node.right)))
        match node:
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=right):
                return self.operation(node, self.goal(left), self.goal(right))
            case ast.UnaryOp(op=ast.USub(), operand=inside):
                return -self.goal(inside)
            case ast.Call(func=ast.Name(id="sum"), args=[ast.GeneratorExp() as inside]):
                return self._own_part(inside)
        return self._if_decided_here(node)

    def _is_factor(self, node: ast.expr, other: ast.expr) -> bool:
        """A number that multiplies a sum. With a single term it stays, since it may have that term's year."""
        adds = any(isinstance(each, ast.GeneratorExp | ast.Add | ast.Sub) for each in ast.walk(other))
        if not adds or self.is_decided(node):
            return False
        with suppress(Missing):
            self.term(node)
            return True
        return False

    def _own_part(self, node: ast.GeneratorExp) -> Term:
        terms, names = [], names_in(node.generators)
        in_a_year = any(map(self.is_over_solves, self.bound))
        with closing(self.loop(node.generators)) as loop:
            for _ in loop:
                if in_a_year or not any(map(self.is_of_another_solve, names)):
                    with suppress(NotGiven):
                        terms.append(self.goal(node.elt))
        return quicksum(terms)

    def _if_decided_here(self, node: ast.expr) -> Term:
        place, in_a_year = _place(node), any(map(self.is_over_solves, self.bound))
        try:
            term = self._placed(node, self.term(node))
        except Missing as missing:
            if missing.in_another_year and in_a_year:
                raise FormulaError(node, "this looks ahead to a later solve. Write it with a lag.") from None
            if missing.in_another_year:
                self.doubts.setdefault(place, missing)
            elif isinstance(missing, BeyondTheEnd):
                self.left_out[*place, *self.bound.values()] = missing
            else:
                raise
            return 0.0
        # A term that names an earlier year was counted in that year's solve.
        return 0.0 if not in_a_year and not is_potentially_variable(term) and self.is_decided(node) else term

    def _placed(self, node: ast.expr, term: Term) -> Term:
        """A term that another solve had to pass over is no longer in doubt."""
        self.doubts[_place(node)] = None
        return term

    def _refuse_spanning(self, node: ast.expr) -> NoReturn:
        raise FormulaError(node, f"this {OBJECTIVE_SPANS_SOLVES}")


def _place(node: ast.expr) -> tuple[int, int]:
    return node.col_offset, node.end_col_offset or 0
