"""The operators of the NL format, by number, as functions of Pyomo's expressions."""

import math
import operator
from collections.abc import Callable
from typing import Any

from pyomo.core import expr

from omodels.algebra.types import Term


def total(*terms: Term) -> Term:
    return sum(terms)


def _power(base: Term, exponent: Term) -> Term:
    """Python's own would make a complex number of a negative one's root."""
    return math.pow(base, exponent) if isinstance(base, float) and isinstance(exponent, float) else base**exponent


def _truth(condition: Any) -> Term:
    """Pyomo's algebra has no and, or and not, so they are worked out on 1 and 0."""
    return expr.Expr_if(condition, 1, 0)


_FUNCTIONS = {13: "floor", 14: "ceil", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10", 43: "log"}
_FUNCTIONS |= {44: "exp", 45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh"}
_FUNCTIONS |= {53: "acos"}

# Each with the count of its arguments, or 0 where the file's next line gives that.
OPERATORS: dict[int, tuple[Callable[..., Any], int]] = {
    0: (operator.add, 2),
    1: (operator.sub, 2),
    2: (operator.mul, 2),
    3: (operator.truediv, 2),
    5: (_power, 2),
    15: (abs, 1),
    16: (operator.neg, 1),
    20: (lambda first, second: _truth(first) + _truth(second) >= 1, 2),
    21: (lambda first, second: _truth(first) + _truth(second) >= 2, 2),
    22: (operator.lt, 2),
    23: (operator.le, 2),
    24: (operator.eq, 2),
    28: (operator.ge, 2),
    29: (operator.gt, 2),
    30: (lambda first, second: _truth(first == second) <= 0, 2),
    34: (lambda condition: _truth(condition) <= 0, 1),
    35: (expr.Expr_if, 3),
    54: (total, 0),
    **{code: (getattr(expr, name), 1) for code, name in _FUNCTIONS.items()},
}
REFUSED = {4: "mod", 6: "less", 11: "min", 12: "max", 48: "atan2", 55: "div", 57: "round", 58: "trunc"}
REFUSED |= {64: "a piecewise linear term"}
