"""Reads many linear expressions, or one quadratic, into sparse matrices.

Pyomo makes a dictionary for each node, which takes longer than many solves. Here sums and multiples are read straight
into two lists. Pyomo still reads every other node, and any expression that has a fault.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.common.errors import DeveloperError
from pyomo.core import SortComponents, value
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_numeric_types
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.quadratic import QuadraticRepnVisitor
from pyomo.repn.util import OrderedVarRecorder
from scipy import sparse

from omodels.algebra.types import Component, Term
from omodels.problem.problem import Sparse, Vector
from omodels.problem.yardsticks import EPSILON

# Pyomo's walk needs no stack, so it takes what lies deeper.
_DEEPEST = 50
# The last is how Pyomo's walk fails on NaN inside a nonlinear term.
_FAULTS = (ValueError, TypeError, ArithmeticError, AttributeError)


class NotANumber(Exception):
    """A coefficient is missing, infinite or not a number."""


class Forms:
    """Linear expressions, in the order in which they were added. A fixed variable in a sum is kept as a variable."""

    def __init__(self) -> None:
        self.constants: list[float] = []
        self._weights: list[float] = []
        self._leaves: list[Component] = []
        self._starts = [0]
        self._known: dict[int, Component] = {}
        self._recorder = OrderedVarRecorder(self._known, {}, SortComponents.ORDERED_INDICES)
        self._visitor = LinearRepnVisitor({}, var_recorder=self._recorder)
        # Named expressions that hold others. To read such a one at each use could take exponential time.
        self._nested: set[int] = set()
        self._names_met = 0

    def add(self, term: Term) -> bool:
        """False if it is not linear, and it then stands as 0. Raises `NotANumber`."""
        if term.__class__ is VarData:
            self._weights.append(1.0)
            self._leaves.append(term)
            return self._close(0.0)
        start, constant = self._starts[-1], None
        try:
            constant = self._read(term, 1.0, 0)
            sound = math.isfinite(constant + sum(self._weights[start:]))
        except _FAULTS:
            sound = False
        if not sound:
            del self._weights[start:], self._leaves[start:]
            form = walked(self._visitor, term)
            constant = self._taken(form, 1.0) if form.nonlinear is None else None
        return self._close(constant)

    def _close(self, constant: float | None) -> bool:
        self.constants.append(constant or 0.0)
        self._starts.append(len(self._leaves))
        return constant is not None

    def skip(self) -> None:
        """Lets 0 stand for a term that `add` has failed on."""
        del self._weights[self._starts[-1] :], self._leaves[self._starts[-1] :]
        self.add(0.0)

    def matrix(self) -> tuple[Sparse, list[Component]]:
        """A row for each form, and a column for each variable in the order in which they were met."""
        from pandas import factorize

        count = len(self._leaves)
        columns, distinct = factorize(np.fromiter(map(id, self._leaves), np.uint64, count))
        places = np.empty(len(distinct), np.intp)
        places[columns] = np.arange(count)
        weights = np.array(self._weights, float)
        # The imaginary part adds up the sizes of a variable's terms, so that what cancels leaves no crumb.
        both = sparse.csr_array(
            (weights + 1j * np.abs(weights), columns, self._starts), (len(self.constants), len(places))
        )
        both.sum_duplicates()
        sums = np.where(np.abs(both.data.real) > EPSILON * both.data.imag, both.data.real, 0.0)
        matrix = sparse.csr_array((sums, both.indices, both.indptr), both.shape)
        matrix.eliminate_zeros()
        return matrix, [self._leaves[place] for place in places.tolist()]

    def _read(self, term: Any, factor: float, depth: int) -> float:
        """Lists the variables' terms times the factor, and returns the constant times it."""
        kind = term.__class__
        if kind in native_numeric_types:
            return factor * float(term)
        if kind is VarData or term.is_variable_type():
            self._weights.append(factor)
            self._leaves.append(term)
            return 0.0
        if depth < _DEEPEST:
            if kind is nodes.LinearExpression or kind is nodes.SumExpression:
                return self._read_sum(term.args, factor, depth + 1)
            if (multiple := _multiple(term)) is not None:
                return self._read(multiple[1], factor * multiple[0], depth + 1)
            if term.is_named_expression_type() and id(term) not in self._nested and term.expr is not None:
                self._names_met = met = self._names_met + 1
                constant = self._read(term.expr, factor, depth + 1)
                if self._names_met > met:
                    self._nested.add(id(term))
                return constant
        if not term.is_potentially_variable():
            return factor * float(term())
        self._names_met += 1
        if (form := self._visitor.walk_expression(term)).nonlinear is not None:
            raise ValueError("Pyomo judges the whole expression, in which this part may count 0 times.")
        return self._taken(form, factor)

    def _read_sum(self, parts: Sequence[Any], factor: float, depth: int) -> float:
        constant, weights, leaves, monomial = 0.0, self._weights, self._leaves, nodes.MonomialTermExpression
        for part in parts:
            if part.__class__ is monomial:
                weight, leaf = part.args
                weights.append(factor * (weight if weight.__class__ is float else _number(weight)))
                leaves.append(leaf)
            elif part.__class__ is VarData:
                weights.append(factor)
                leaves.append(part)
            else:
                constant += self._read(part, factor, depth)
        return constant

    def _taken(self, form: Any, factor: float) -> float:
        self._weights.extend(factor * weight for weight in form.linear.values())
        self._leaves.extend(map(self._known.__getitem__, form.linear))
        return float(factor * form.constant)


class Products(Forms):
    """A quadratic: the sum over k of `factors[k]` times the forms `firsts[k]` and `seconds[k]`. The form 0 is 1."""

    def __init__(self) -> None:
        super().__init__()
        self.factors: list[float] = []
        self.firsts: list[int] = []
        self.seconds: list[int] = []
        self._quadratic_visitor = QuadraticRepnVisitor({}, var_recorder=self._recorder)
        self._opened: set[int] = set()
        self.add(1.0)

    def expand(self, term: Term) -> bool:
        """False if it is not quadratic. Raises `NotANumber`."""
        try:
            if self._split(term, 1.0, 0) and math.isfinite(sum(self.factors)):
                return True
        except (NotANumber, *_FAULTS):
            pass
        del self.factors[:], self.firsts[:], self.seconds[:]
        return self._by_pyomo(term, 1.0)

    def _split(self, term: Any, factor: float, depth: int) -> bool:
        kind = term.__class__
        if depth < _DEEPEST and kind not in native_numeric_types and kind is not nodes.MonomialTermExpression:
            if kind is nodes.SumExpression:
                return self._split_sum(term.args, factor, depth + 1)
            if (multiple := _multiple(term)) is not None:
                return self._split(multiple[1], factor * multiple[0], depth + 1)
            if kind is nodes.ProductExpression:
                return self._product(factor, *term.args) or self._by_pyomo(term, factor)
            if kind is nodes.PowExpression and _is_number(power := term.args[1]) and _number(power) == 2:
                return self._product(factor, term.args[0], term.args[0]) or self._by_pyomo(term, factor)
            if term.is_named_expression_type() and id(term) not in self._opened and term.expr is not None:
                self._opened.add(id(term))
                return self._split(term.expr, factor, depth + 1)
        return self._product(factor, term) or self._by_pyomo(term, factor)

    def _split_sum(self, parts: Sequence[Any], factor: float, depth: int) -> bool:
        """The multiples of a variable make one form together."""
        linear = [part for part in parts if part.__class__ is nodes.MonomialTermExpression]
        others = (part for part in parts if part.__class__ is not nodes.MonomialTermExpression)
        read = not linear or self._product(factor, nodes.LinearExpression(linear))
        return read and all(self._split(part, factor, depth) for part in others)

    def _product(self, factor: float, first: Term, second: Term = None) -> bool:
        place = len(self.constants)
        if not (self.add(first) and (second is None or second is first or self.add(second))):
            return False
        self.factors.append(factor)
        self.firsts.append(place)
        self.seconds.append(0 if second is None else len(self.constants) - 1)
        return True

    def _by_pyomo(self, term: Term, factor: float) -> bool:
        if (form := walked(self._quadratic_visitor, term)).nonlinear is not None:
            return False
        self._product(factor, form.constant)
        for identity, weight in form.linear.items():
            self._product(factor * weight, self._known[identity])
        for (first, second), weight in (form.quadratic or {}).items():
            self._product(factor * weight, self._known[first], self._known[second])
        return True


def values_of(terms: Sequence[Term]) -> Vector:
    """As `value` gives them, with NaN where there is none."""
    forms, linear = linear_ones(terms)
    matrix, variables = forms.matrix()
    levels = matrix @ np.array([variable.value for variable in variables], float) + forms.constants
    for place in np.flatnonzero(~linear).tolist():
        level = value(terms[place], exception=False)
        levels[place] = math.nan if level is None else level
    return np.asarray(levels)


def linear_ones(terms: Sequence[Term]) -> tuple[Forms, NDArray[np.bool_]]:
    """A form for each term, and which of them could be read. The others stand as 0."""
    forms, linear = Forms(), np.zeros(len(terms), bool)
    for place, term in enumerate(terms):
        try:
            linear[place] = forms.add(term)
        except (NotANumber, DeveloperError):  # Pyomo can evaluate a min or max, but not take it apart.
            forms.skip()
    return forms, linear


def walked(visitor: Any, term: Term) -> Any:
    """Pyomo's own reading."""
    try:
        form = visitor.walk_expression(term)
        total = form.constant + sum(form.linear.values()) + sum((getattr(form, "quadratic", None) or {}).values())
        if math.isfinite(total):
            return form
    except _FAULTS:
        pass
    raise NotANumber


def _multiple(term: Any) -> tuple[float, Term] | None:
    """The number and the rest, if the term is a number times something."""
    kind = term.__class__
    if kind is nodes.MonomialTermExpression:
        weight, leaf = term.args
        return _number(weight), leaf
    if kind is nodes.NegationExpression:
        return -1.0, term.args[0]
    if kind is nodes.ProductExpression or kind is nodes.DivisionExpression:
        left, right = term.args
        if _is_number(right):
            return _number(right) if kind is nodes.ProductExpression else 1 / _number(right), left
        if kind is nodes.ProductExpression and _is_number(left):
            return _number(left), right
    return None


def _is_number(term: Any) -> bool:
    kind = term.__class__
    return bool(term.fixed if kind is VarData else kind in native_numeric_types or not term.is_potentially_variable())


def _number(term: Any) -> float:
    return float(term if term.__class__ in native_numeric_types else term())
