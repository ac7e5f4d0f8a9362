"""Puts today's numbers into a shape, for all its rows at once, and parts what is linear from what is not."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from omodels.problem.shapes.reading import BadNumber, Declined, Shape, count_leaves

# One number for all the rows, or an array with one for each.
Numbers: TypeAlias = Any
# An expression in the NL format, operation first. A str stands as it is, an int is a variable's place among the
# leaves, and anything else is Numbers.
Tokens: TypeAlias = list[Any]

# Each with its code in the NL format.
_FUNCTIONS: dict[str, tuple[int, Callable[..., Numbers]]] = {
    "floor": (13, np.floor),
    "ceil": (14, np.ceil),
    "abs": (15, np.abs),
    "<": (22, lambda a, b: 1.0 * (a < b)),
    "<=": (23, lambda a, b: 1.0 * (a <= b)),
    "==": (24, lambda a, b: 1.0 * (a == b)),
    "tanh": (37, np.tanh),
    "tan": (38, np.tan),
    "sqrt": (39, np.sqrt),
    "sinh": (40, np.sinh),
    "sin": (41, np.sin),
    "log10": (42, np.log10),
    "log": (43, np.log),
    "exp": (44, np.exp),
    "cosh": (45, np.cosh),
    "cos": (46, np.cos),
    "atanh": (47, np.arctanh),
    "atan": (49, np.arctan),
    "asinh": (50, np.arcsinh),
    "asin": (51, np.arcsin),
    "acosh": (52, np.arccosh),
    "acos": (53, np.arccos),
}
_ZERO, _ONE = np.float64(0), np.float64(1)


class RowsDiffer(Exception):
    """The numbers give some rows another form than the rest, as a factor of 0 does."""

    def __init__(self, some: Any) -> None:
        self.some = some


@dataclass(slots=True)
class Form:
    """A constant, plus multiples of variables, plus multiples of nonlinear terms."""

    constant: Numbers
    linear: dict[int, Numbers]
    curved: list[tuple[Numbers, Tokens]]


class Folding:
    """`values` has a line for each leaf. `variables` gives for each leaf the first that is the same free variable."""

    def __init__(self, values: Any, variables: list[int | None]) -> None:
        self._values, self._variables, self._next = values, variables, 0

    def row(self, shape: Shape) -> tuple[Numbers, Numbers, Form]:
        """The lower side, the upper side and the body."""
        lower, upper = self._side(shape[1]), self._side(shape[2])
        if not np.isfinite(self._values[self._next :]).all():
            raise BadNumber
        body = self._folded(shape[3])
        return lower, upper, body if body.__class__ is Form else Form(body, {}, [])

    def _side(self, shape: Shape) -> Numbers:
        if (side := self._folded(shape)).__class__ is Form:
            raise Declined
        return side

    def _folded(self, shape: Shape) -> Any:
        """Numbers, or a Form where there are variables."""
        if shape is None:
            place = self._next
            self._next += 1
            variable = self._variables[place]
            return self._values[place] if variable is None else Form(_ZERO, {variable: _ONE}, [])
        operation = shape[0]
        if operation == "if":
            return self._branch(*shape[1:])
        parts = [self._folded(part) for part in shape[1:]]
        if operation in _ARITHMETIC:
            return _ARITHMETIC[operation](*parts)
        if operation not in _FUNCTIONS:
            raise Declined
        code, function = _FUNCTIONS[operation]
        parts = [_settled(part) for part in parts]
        return _term(code, *parts) if any(part.__class__ is Form for part in parts) else function(*parts)

    def _branch(self, condition: Shape, first: Shape, second: Shape) -> Any:
        """The branch that the data rule out need have no value."""
        if (test := _settled(self._folded(condition))).__class__ is Form:
            return _term(35, test, _settled(self._folded(first)), _settled(self._folded(second)))
        if _holds(test == 0):
            self._next += count_leaves(first)
            return self._folded(second)
        taken = self._folded(first)
        self._next += count_leaves(second)
        return taken


def _holds(test: Any) -> bool:
    if test.ndim == 0:
        return bool(test)
    if 0 < (count := np.count_nonzero(test)) < len(test):
        raise RowsDiffer(test)
    return bool(count)


def _settled(part: Any) -> Any:
    """Without the variables whose multiple is 0, which may leave mere numbers."""
    if part.__class__ is not Form:
        return part
    part.linear = {place: each for place, each in part.linear.items() if each is _ONE or not _holds(each == 0)}
    return part if part.linear or part.curved else part.constant


def _sum(*parts: Any) -> Any:
    total = Form(_ZERO, {}, [])
    for part in parts:
        if part.__class__ is not Form:
            total.constant = total.constant + part
            continue
        if part.constant is not _ZERO:
            total.constant = total.constant + part.constant
        for place, multiple in part.linear.items():
            total.linear[place] = total.linear[place] + multiple if place in total.linear else multiple
        total.curved += part.curved
    return total if total.linear or total.curved else total.constant


def _scaled(form: Form, operation: Callable[[Numbers, Numbers], Numbers], by: Numbers) -> Form:
    return Form(
        _ZERO if form.constant is _ZERO else operation(form.constant, by),
        {place: operation(multiple, by) for place, multiple in form.linear.items()},
        [(operation(multiple, by), tokens) for multiple, tokens in form.curved],
    )


def _product(left: Any, right: Any) -> Any:
    if left.__class__ is Form and right.__class__ is Form:
        left, right = _settled(left), _settled(right)
    if left.__class__ is Form:
        if right.__class__ is Form:
            return _term(2, left, right)
        left, right = right, left
    if right.__class__ is not Form:
        return left * right
    return _ZERO if right.curved and _holds(left == 0) else _scaled(right, operator.mul, left)


def _quotient(above: Any, below: Any) -> Any:
    if (below := _settled(below)).__class__ is not Form:
        return _scaled(above, operator.truediv, below) if above.__class__ is Form else above / below
    above = _settled(above)
    return _ZERO if above.__class__ is not Form and _holds(above == 0) else _term(3, above, below)


def _power(base: Any, exponent: Any) -> Any:
    base, exponent = _settled(base), _settled(exponent)
    if exponent.__class__ is not Form:
        if base.__class__ is not Form:
            return base**exponent
        if _holds(exponent == 0):
            return _ONE
        if _holds(exponent == 1):
            return base
    return _term(5, base, exponent)


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": _sum,
    "-": partial(_product, -_ONE),
    "*": _product,
    "/": _quotient,
    "**": _power,
}


def _term(code: int, *parts: Any) -> Form:
    tokens: Tokens = [f"o{code}\n"]
    for part in parts:
        tokens += tokens_of(part) if part.__class__ is Form else [part]
    return Form(_ZERO, {}, [(_ONE, tokens)])


def sum_of(count: int) -> str:
    """What stands before so many terms that are added."""
    return "" if count == 1 else "o0\n" if count == 2 else f"o54\n{count}\n"


def tokens_of(form: Form) -> Tokens:
    terms = [*form.curved, *((multiple, [place]) for place, multiple in form.linear.items())]
    if not terms or (form.constant is not _ZERO and form.constant.any()):
        terms.append((_ONE, [form.constant]))
    tokens: Tokens = [sum_of(len(terms))]
    for multiple, term in terms:
        if multiple is not _ONE:
            tokens += ["o16\n"] if multiple.ndim == 0 and multiple == -1 else ["o2\n", multiple]
        tokens += term
    return tokens
