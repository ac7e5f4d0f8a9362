"""Nonlinear functions with exact derivatives. This is the one place that relies on pounce's evaluator."""

import io
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from pyomo.core.expr.numeric_expr import Expr_ifExpression
from pyomo.core.expr.numvalue import native_types, value
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn.plugins.nl_writer import NLWriter

from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.problem.forms import linear_ones
from omodels.problem.problem import Indices, Vector
from omodels.problem.shapes import BadNumber, Declined, Written, constant_of, write


@dataclass(frozen=True)
class NonlinearFunctions:
    """The evaluator's functions of x * sizes, divided by their own sizes. It negates a maximised objective."""

    text: str = field(repr=False)
    sizes: Vector
    row_sizes: Vector
    objective_size: float = 1.0

    @cached_property
    def evaluator(self) -> Any:
        return _parsed(self.text)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process makes its own evaluator."""
        return type(self), (self.text, self.sizes, self.row_sizes, self.objective_size)

    @cached_property
    def jacobian_structure(self) -> tuple[Indices, Indices]:
        rows, columns = self.evaluator.jacobian_structure()
        return np.asarray(rows, np.intp), np.asarray(columns, np.intp)

    @cached_property
    def hessian_structure(self) -> tuple[Indices, Indices]:
        rows, columns = self.evaluator.hessian_structure()
        return np.asarray(rows, np.intp), np.asarray(columns, np.intp)

    @cached_property
    def _jacobian_factors(self) -> Vector:
        rows, columns = self.jacobian_structure
        return self.sizes[columns] / self.row_sizes[rows]

    @cached_property
    def _hessian_factors(self) -> Vector:
        rows, columns = self.hessian_structure
        return self.sizes[rows] * self.sizes[columns]

    def objective(self, x: Vector) -> float:
        return float(self.evaluator.objective(x * self.sizes)) / self.objective_size

    def gradient(self, x: Vector) -> Vector:
        return np.asarray(self.evaluator.gradient(x * self.sizes) * self.sizes / self.objective_size)

    def rows(self, x: Vector) -> Vector:
        return np.asarray(self.evaluator.constraints(x * self.sizes) / self.row_sizes)

    def jacobian_values(self, x: Vector) -> Vector:
        return np.asarray(self.evaluator.jacobian(x * self.sizes) * self._jacobian_factors)

    def hessian_values(self, x: Vector, y: Vector, weight: float) -> Vector:
        values = self.evaluator.hessian(x * self.sizes, y / self.row_sizes, weight / self.objective_size)
        return np.asarray(values * self._hessian_factors)

    def scaled(self, sizes: Vector, row_sizes: Vector, objective_size: float) -> "NonlinearFunctions":
        return replace(
            self,
            sizes=self.sizes * sizes,
            row_sizes=self.row_sizes * row_sizes,
            objective_size=self.objective_size * objective_size,
        )


@dataclass(frozen=True)
class Differentiated(Written):
    functions: NonlinearFunctions

    @property
    def has_abs(self) -> bool:
        return "\no15\n" in self.functions.text


@lru_cache(maxsize=1)
def _parsed(text: str) -> Any:
    return quiet_pounce().parse_nl_text(text)


def quiet_pounce() -> Any:
    """The module. Its Rust side logs to the terminal whatever the print level, unless this is set first."""
    os.environ.setdefault("RUST_LOG", "off")
    import pounce

    return pounce


def differentiate(
    model: Model, constraints: list[Component], objective: Component | None, also: Sequence[Component] = ()
) -> Differentiated:
    """Passes the active rows and objective to the evaluator as NL text, the nonlinear rows and columns first.

    The variables in `also` get a column even if no row has them.
    """
    try:
        try:
            written = write(model, constraints, objective, also)
        except Declined as reason:
            written = _written_by_pyomo(model, also)
            if isinstance(reason, BadNumber):
                _refuse_lost_rows(constraints, written)
                _refuse_open_conditions([*constraints, *([] if objective is None else [objective])])
        evaluator = _parsed(written.text)
    except (ValueError, RuntimeError, ArithmeticError) as error:
        why = "floor and ceil jump. Use an integer variable." if re.search(r"opcode o1[34]\b", str(error)) else error
        raise UsageError(f"The model's equations cannot be differentiated: {why}") from error
    functions = NonlinearFunctions(written.text, np.ones(evaluator.n), np.ones(evaluator.m))
    return Differentiated(**vars(written), functions=functions)


def _refuse_lost_rows(constraints: list[Component], written: Written) -> None:
    """Pyomo's writer takes NaN times a nonlinear term for a constant, and leaves out its row without a word."""
    kept = set(map(id, written.constraints))
    for row in (each for each in constraints if id(each) not in kept and (each.has_lb() or each.has_ub())):
        if constant_of(row) is None and not linear_ones([row.body])[1][0]:
            raise UsageError(f"{title(row)} has a coefficient that is missing, infinite or not a number.")


def _refuse_open_conditions(elements: list[Component]) -> None:
    """Pyomo's writer picks a branch of an Expr_if even where the data that decide it are missing."""
    seen = set()
    for element in elements:
        waiting = [element.expr]
        while waiting:
            term = waiting.pop()
            if term.__class__ in native_types or not term.is_expression_type() or id(term) in seen:
                continue
            seen.add(id(term))
            if not isinstance(term, Expr_ifExpression) or list(identify_variables(term.arg(0), include_fixed=False)):
                waiting += term.args
            elif _is_decided(term.arg(0)):
                waiting += term.arg(0), term.arg(1 if value(term.arg(0)) else 2)
            else:
                raise UsageError(f"{title(element)} has a condition on a value that is missing or not a number.")


def _is_decided(condition: Any) -> bool:
    sides = condition.args if isinstance(condition, RelationalExpression) else [condition]
    try:
        return not any(math.isnan(side() if callable(side) else side) for side in sides)
    except (ValueError, TypeError, ArithmeticError):
        return False


def _written_by_pyomo(model: Model, also: Sequence[Component]) -> Written:
    stream = io.StringIO()
    written = NLWriter().write(
        model, stream, linear_presolve=False, scale_model=False, export_nonlinear_variables=list(also)
    )
    text = stream.getvalue()
    evaluator = _parsed(text)
    row_lower, row_upper = np.array(evaluator.g_l, float), np.array(evaluator.g_u, float)
    # The evaluator writes an absent side as 1e19, which can also be a true one. The text's codes tell them apart.
    codes = np.array([line[0] for line in text.partition("\nr\n")[2].split("\n", evaluator.m)[: evaluator.m]], str)
    row_lower[np.isin(codes, ["1", "3"])] = -np.inf
    row_upper[np.isin(codes, ["2", "3"])] = np.inf
    header = [line.split() for line in text.split("\n", 5)[:5]]
    return Written(
        text,
        list(written.variables),
        list(written.constraints),
        row_lower,
        row_upper,
        nonlinear_rows=int(header[2][0]),
        nonlinear_columns=max(map(int, header[4][:2])),
    )
