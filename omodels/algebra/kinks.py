"""Restates abs, min and max linearly where they are convex, for as long as a model is being translated or written.

Where a larger |a| can only do harm, it becomes a new variable t with t >= a and t >= -a. So does a largest term.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Block, Constraint, ConstraintList, Objective, Suffix, VarList, value
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import is_fixed, native_types
from pyomo.core.expr.relational_expr import RelationalExpression

from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.sizes import declared_sizes
from omodels.algebra.types import Component, Model, Term

KINKS = (nodes.AbsExpression, nodes.MaxExpression, nodes.MinExpression)


@dataclass
class Restated:
    """`stands_for` maps each added row or objective, by its id, to the user's. `limits` are the rows such as t >= a.

    `levels` has each new variable with the term that it stands for. `left` are those with a kink that is not convex.
    """

    block: Component
    stands_for: dict[int, Component] = field(default_factory=dict)
    limits: set[int] = field(default_factory=set)
    levels: list[tuple[Component, Term]] = field(default_factory=list)
    left: list[Component] = field(default_factory=list)


@contextmanager
def without_kinks(model: Model) -> Iterator[Restated]:
    elements = list(model.component_data_objects((Constraint, Objective), active=True))
    model.add_component("_kinks", block := Block())
    block.abs_min_or_max, block.row = VarList(), ConstraintList()
    restated = Restated(block)
    try:
        with hidden([each for each in elements if _Restating(restated, each).replaced()]):
            yield restated
    finally:
        model.del_component(block)


class _Restating:
    """`push` is 1 where a term is wanted small, -1 where it is wanted large, and 0 where it must be exact."""

    def __init__(self, restated: Restated, element: Component) -> None:
        self._restated, self._element = restated, element
        self._done: dict[tuple[int, int], Term] = {}
        self._kinked: dict[int, bool] = {}

    def replaced(self) -> bool:
        element, block = self._element, self._restated.block
        if element.ctype is Objective:
            if (goal := self._term(element.expr, int(element.sense))) is element.expr:
                return False
            block.add_component(
                f"goal_{len(self._restated.stands_for)}", new := Objective(expr=goal, sense=element.sense)
            )
            if not math.isnan(size := declared_sizes(element.model(), [element])[0]):
                block.scaling_factor = Suffix(direction=Suffix.LOCAL)
                block.scaling_factor[new] = 1 / size
        else:
            lower, written, upper = element.to_bounded_expression(evaluate_bounds=True)
            if (body := self._term(written, (lower is None) - (upper is None))) is written:
                return False
            # Where the kinks were of fixed terms, a mere number may be left, which Pyomo refuses as a row.
            body = nodes.SumExpression([body]) if body.__class__ in native_types else body
            new = block.row.add((body, lower) if lower is not None and lower == upper else (lower, body, upper))
        self._restated.stands_for[id(new)] = element
        return True

    def _term(self, term: Any, push: int) -> Term:
        """The same object if nothing in it is restated."""
        if term.__class__ in native_types or not term.is_expression_type() or term.__class__ is nodes.LinearExpression:
            return term
        if (id(term), push) not in self._done:
            self._done[id(term), push] = (
                self._kink(term, push) if isinstance(term, KINKS) else self._compound(term, push)
            )
        return self._done[id(term), push]

    def _compound(self, term: Any, push: int) -> Term:
        known = len(self._restated.left)
        # Finding a sign goes through a whole factor, which is wasted where no kink can be restated.
        signs = _signs(term) if push and self._may_restate(term) else [0] * len(term.args)
        parts = [self._term(part, push * sign) for part, sign in zip(term.args, signs, strict=True)]
        if isinstance(term, RelationalExpression):
            # No solver differentiates the condition that picks a branch.
            del self._restated.left[known:]
        if all(new is old for new, old in zip(parts, term.args, strict=True)):
            return term
        return parts[0] if term.is_named_expression_type() else term.create_node_with_local_data(tuple(parts))

    def _may_restate(self, term: Any) -> bool:
        """Whether it has a kink outside any choice of a branch."""
        if term.__class__ in native_types or not term.is_expression_type():
            return False
        if isinstance(term, nodes.LinearExpression | nodes.Expr_ifExpression):
            return False
        if id(term) not in self._kinked:
            self._kinked[id(term)] = isinstance(term, KINKS) or any(map(self._may_restate, term.args))
        return self._kinked[id(term)]

    def _kink(self, term: Any, push: int) -> Term:
        if is_fixed(term):
            return value(term)
        is_abs, way = isinstance(term, nodes.AbsExpression), -1 if isinstance(term, nodes.MinExpression) else 1
        if push != way:
            if not self._restated.left or self._restated.left[-1] is not self._element:
                self._restated.left.append(self._element)
            parts = [self._term(part, 0) for part in term.args]
            if is_abs:
                return term if parts[0] is term.args[0] else abs(parts[0])
            return _by_halves(parts, way)
        block, parts = self._restated.block, [self._term(part, 0 if is_abs else push) for part in term.args]
        (level := block.abs_min_or_max.add()).set_value(_level(term))
        for part in [parts[0], -parts[0]] if is_abs else parts:
            row = block.row.add(level >= part if way > 0 else level <= part)
            self._restated.stands_for[id(row)] = self._element
            self._restated.limits.add(id(row))
        self._restated.levels.append((level, term))
        return level


def _signs(term: Any) -> list[int]:
    """Whether the term rises or falls with each of its parts, or 0 if that is not known."""
    parts = term.args
    if isinstance(term, nodes.SumExpression) or term.is_named_expression_type():
        return [1] * len(parts)
    if isinstance(term, nodes.NegationExpression):
        return [-1]
    if isinstance(term, nodes.ProductExpression):
        return [_sign(parts[1]), _sign(parts[0])]
    if isinstance(term, nodes.DivisionExpression):
        return [_sign(parts[1]), 0]
    if isinstance(term, nodes.PowExpression) and _is_never_negative(parts[0]):
        return [_sign(parts[1]), 0]
    if isinstance(term, nodes.UnaryFunctionExpression) and term.getname() in ("exp", "log", "sqrt"):
        return [1]
    return [0] * len(parts)


def _is_never_negative(term: Any) -> bool:
    """By its form alone, and also once its kinks are restated."""
    if term.__class__ in native_types or not term.is_expression_type():
        return is_fixed(term) and _sign(term) > 0
    if isinstance(term, nodes.MaxExpression):
        return any(map(_is_never_negative, term.args))
    if isinstance(term, nodes.SumExpression | nodes.ProductExpression | nodes.DivisionExpression):
        return all(map(_is_never_negative, term.args))
    if term.is_named_expression_type():
        return _is_never_negative(term.expr)
    return isinstance(term, nodes.AbsExpression)


def _sign(factor: Term) -> int:
    """A factor of 0 leaves the term no part, so either way will do."""
    level = _level(factor) if is_fixed(factor) else None
    return 0 if level is None else -1 if level < 0 else 1


def _level(term: Term) -> float | None:
    try:
        level: float | None = value(term, exception=False)
    except (ArithmeticError, TypeError, ValueError):
        return None
    return level


def slopes_at(term: Term, variables: Sequence[Component]) -> list[float]:
    """The derivatives at the variables' values. At a kink, they are those of one side."""
    from pyomo.core.expr.calculus.derivatives import Modes, differentiate

    return list(differentiate(_on_its_branch(term), wrt_list=variables, mode=Modes.reverse_numeric))


def _on_its_branch(term: Any) -> Term:
    if term.__class__ in native_types or not term.is_expression_type():
        return term
    if isinstance(term, nodes.Expr_ifExpression):
        return _on_its_branch(term.args[1 if value(term.args[0]) else 2])
    parts = list(map(_on_its_branch, term.args))
    if isinstance(term, nodes.AbsExpression):
        return parts[0] if value(parts[0]) >= 0 else -parts[0]
    if isinstance(term, KINKS):
        return (max if isinstance(term, nodes.MaxExpression) else min)(parts, key=value)
    if all(new is old for new, old in zip(parts, term.args, strict=True)):
        return term
    if isinstance(term, nodes.SumExpression):
        return sum(parts)
    return parts[0] if term.is_named_expression_type() else term.create_node_with_local_data(tuple(parts))


def _by_halves(parts: list[Term], way: int) -> Term:
    """The largest or smallest through abs, which solvers can differentiate away from its kink."""
    if len(parts) == 1:
        return parts[0]
    first, second = _by_halves(parts[: len(parts) // 2], way), _by_halves(parts[len(parts) // 2 :], way)
    return (first + second + way * abs(first - second)) / 2
