"""Recognises terms c x (log(b x) + d) in an objective. They are convex, and need no general evaluator."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import is_fixed, native_numeric_types, value

from omodels.algebra.types import Component
from omodels.problem.problem import Indices, Matrices, Vector


@dataclass(frozen=True)
class WithEntropy:
    """`base`, with the sum of weights * x * log(rates * x) over `columns` added to its objective."""

    base: Matrices
    columns: Indices
    weights: Vector
    rates: Vector

    @property
    def jacobian_structure(self) -> tuple[Indices, Indices]:
        return self.base.jacobian_structure

    @cached_property
    def hessian_structure(self) -> tuple[Indices, Indices]:
        rows, columns = self.base.hessian_structure
        return np.concatenate([rows, self.columns]), np.concatenate([columns, self.columns])

    def is_convex(self, lower: Vector, upper: Vector) -> bool:
        """The terms curve upward, and the bounds keep to where they are defined."""
        edges = np.where(self.rates > 0, lower[self.columns], -upper[self.columns])
        return bool((self.weights * self.rates > 0).all() and (edges >= 0).all())

    def objective(self, x: Vector) -> float:
        return self.base.objective(x) + float((self.weights * x[self.columns] * self._logs(x)).sum())

    def gradient(self, x: Vector) -> Vector:
        return self.base.gradient(x) + np.bincount(self.columns, self.weights * (self._logs(x) + 1), len(x))

    def rows(self, x: Vector) -> Vector:
        return self.base.rows(x)

    def jacobian_values(self, x: Vector) -> Vector:
        return self.base.jacobian_values(x)

    def hessian_values(self, x: Vector, y: Vector, weight: float) -> Vector:
        curvature = self.weights * self.rates / self._arguments(x)
        return np.concatenate([self.base.hessian_values(x, y, weight), weight * curvature])

    def scaled(self, sizes: Vector, row_sizes: Vector, objective_size: float) -> "WithEntropy":
        own = sizes[self.columns]
        base = self.base.scaled(sizes, row_sizes, objective_size)
        return replace(self, base=base, weights=self.weights * own / objective_size, rates=self.rates * own)

    def _arguments(self, x: Vector) -> Vector:
        """A term tends to 0 with x, so 0 itself counts as very nearly 0."""
        arguments = self.rates * x[self.columns]
        return np.where(arguments == 0, 1e-100, arguments)

    def _logs(self, x: Vector) -> Vector:
        with np.errstate(invalid="ignore"):
            return np.log(self._arguments(x))


@dataclass(frozen=True)
class EntropyTerm:
    variable: Component
    weight: float
    rate: float


def split_entropy(expression: Any) -> tuple[list[EntropyTerm], Any]:
    """The entropy terms of a sum, and the rest of it."""
    terms, rest = [], []
    for part in summands(expression):
        term = _sound_term(part) if part.__class__ is nodes.ProductExpression else None
        if term is None:
            rest.append(part)
        elif not term.variable.fixed:
            terms.append(term)
        elif (level := term.variable.value) != 0:
            defined = level is not None and term.rate * level > 0
            rest.append(term.weight * level * math.log(term.rate * level) if defined else math.nan)
    return terms, nodes.SumExpression(rest)


def summands(expression: Any) -> list[Any]:
    found, waiting = [], [expression]
    while waiting:
        term = waiting.pop()
        if term.__class__ is nodes.SumExpression:
            waiting += term.args[::-1]
        elif getattr(term, "is_named_expression_type", bool)():
            waiting.append(term.expr)
        else:
            found.append(term)
    return found


def _sound_term(product: Any) -> EntropyTerm | None:
    """One with a bad number stays in the rest, whose reader reports it."""
    try:
        term = _entropy_term(product)
        return term if term is not None and math.isfinite(term.weight) and math.isfinite(term.rate) else None
    except (ValueError, TypeError, ArithmeticError):
        return None


def _entropy_term(product: Any) -> EntropyTerm | None:
    linear, logarithm = product.args
    shift = 0.0
    if logarithm.__class__ is nodes.SumExpression and logarithm.nargs() == 2:
        logarithm, shift = logarithm.args
    if logarithm.__class__ is not nodes.UnaryFunctionExpression or logarithm.getname() != "log":
        return None
    outer, inner = _multiple(linear), _multiple(logarithm.args[0])
    if outer is None or inner is None or outer[1] is not inner[1] or not _is_number(shift) or abs(value(shift)) > 100:
        return None
    return EntropyTerm(outer[1], outer[0], inner[0] * math.exp(value(shift)))


def _multiple(term: Any) -> tuple[float, Component] | None:
    """The factor and the variable, if the term is a multiple of one variable."""
    kind = term.__class__
    if kind in (nodes.MonomialTermExpression, nodes.ProductExpression, nodes.DivisionExpression):
        factor, rest = reversed(term.args) if kind is nodes.DivisionExpression else term.args
        if not _is_number(factor) or not value(factor) or (inner := _multiple(rest)) is None:
            return None
        return inner[0] / value(factor) if kind is nodes.DivisionExpression else inner[0] * value(factor), inner[1]
    return (1.0, term) if kind not in native_numeric_types and term.is_variable_type() else None


def _is_number(term: Any) -> bool:
    return term.__class__ in native_numeric_types or bool(is_fixed(term))
