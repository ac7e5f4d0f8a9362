"""Reads the coefficients of a model with linear rows, whose objective has only quadratic and entropy terms."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.common.errors import DeveloperError
from pyomo.core import SortComponents, value
from pyomo.core.expr.numeric_expr import NegationExpression, SumExpression
from pyomo.core.expr.numvalue import is_fixed
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.quadratic import QuadraticRepnVisitor
from pyomo.repn.util import OrderedVarRecorder
from scipy import sparse

from omodels.algebra.naming import title
from omodels.algebra.types import Component
from omodels.errors import UsageError
from omodels.problem.entropy import WithEntropy, split_entropy, summands
from omodels.problem.problem import Matrices, Vector

_ROUNDING = 1e-14


@dataclass(frozen=True)
class Coefficients:
    functions: Matrices | WithEntropy
    variables: list[Component]
    constraints: list[Component]
    row_lower: Vector
    row_upper: Vector


def read_coefficients(constraints: list[Component], objective: Component | None) -> Coefficients | None:
    """The matrix form, as a minimisation, or None for a nonlinear model. Rows with no variable are left out."""
    known: dict[int, Component] = {}
    recorder = OrderedVarRecorder(known, {}, SortComponents.ORDERED_INDICES)
    entropy, rest = split_entropy(0.0 if objective is None else objective.expr)
    if _looks_nonlinear(constraints, objective, rest):
        return None
    goal = _walk(QuadraticRepnVisitor({}, var_recorder=recorder), objective, rest)
    if goal.nonlinear is not None:
        return None
    visitor = LinearRepnVisitor({}, var_recorder=recorder)
    kept, identities, values, starts, bounds = [], [], [], [0], []
    for constraint in constraints:
        lower, body, upper = bounded_body(constraint)
        row = _walk(visitor, constraint, body)
        if row.nonlinear is not None:
            return None
        if any(row.linear.values()):
            kept.append(constraint)
            identities.extend(row.linear)
            values.extend(row.linear.values())
            starts.append(len(values))
            bounds.append((_net(lower, row.constant, body), _net(upper, row.constant, body)))

    products = goal.quadratic or {}
    used = {*identities, *goal.linear, *(identity for pair in products for identity in pair)}
    for term in entropy:
        known.setdefault(id(term.variable), term.variable)
        used.add(id(term.variable))
    variables = [variable for identity, variable in known.items() if identity in used]
    column = {id(variable): place for place, variable in enumerate(variables)}
    count = len(variables)
    matrix = sparse.csr_array((np.array(values, float), [column[i] for i in identities], starts), (len(kept), count))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    cost = np.zeros(count)
    cost[[column[identity] for identity in goal.linear]] = list(goal.linear.values())
    places = [column[first] for first, _ in products], [column[second] for _, second in products]
    half = sparse.csr_array((np.array(list(products.values()), float), places), (count, count))
    sign = 1 if objective is None else int(objective.sense)
    base = Matrices(matrix, sign * cost, sign * (half + half.T), sign * float(goal.constant))
    columns = np.array([column[id(term.variable)] for term in entropy], np.intp)
    weights, rates = np.array([(sign * term.weight, term.rate) for term in entropy]).reshape(-1, 2).T
    functions = WithEntropy(base, columns, weights, rates) if entropy else base
    row_lower, row_upper = np.array(bounds, float).reshape(-1, 2).T
    return Coefficients(functions, variables, kept, row_lower, row_upper)


def _net(side: float, constant: float, body: Any) -> float:
    """In large units a crumb is not small, but it still has few digits."""
    net = side - constant
    suspect = constant and net and math.frexp(net)[0] * 256 % 1 == 0
    return 0.0 if suspect and abs(net) <= _ROUNDING * max(abs(constant), _largest_constant(body)) else net


def crumbs(numbers: Vector) -> NDArray[np.bool_]:
    """Those that look like what rounding leaves of 0: small, and with only a few binary digits."""
    with np.errstate(invalid="ignore"):
        return np.asarray((numbers != 0) & (np.abs(numbers) < 1e-3) & (np.frexp(numbers)[0] * 256 % 1 == 0))


def without_crumbs(sides: Vector, constraints: list[Component]) -> Vector:
    """With 0 where a row's constants cancel but for rounding, as 1.1 + 2.2 and 3.3 do."""
    sides = sides.copy()
    for row in np.flatnonzero(crumbs(sides)).tolist():
        lower, body, upper = bounded_body(constraints[row])
        numbers = [abs(each) for each in (lower, upper) if math.isfinite(each)]
        sides[row] *= abs(sides[row]) > _ROUNDING * max([*numbers, _largest_constant(body)])
    return sides


def _largest_constant(term: Any) -> float:
    if is_fixed(term) and not isinstance(term, SumExpression | NegationExpression):
        # 0 times a variable is fixed too, and has no value until the variable has.
        return abs(float(value(term, exception=False) or 0.0))
    adds = isinstance(term, SumExpression | NegationExpression) or term.is_named_expression_type()
    return max(map(_largest_constant, term.args), default=0.0) if adds else 0.0


def _looks_nonlinear(constraints: list[Component], objective: Component | None, goal: Any) -> bool:
    """From one row of each equation and one term of the objective, so that a long walk is not wasted."""
    recorder = OrderedVarRecorder({}, {}, SortComponents.ORDERED_INDICES)
    if _walk(QuadraticRepnVisitor({}, var_recorder=recorder), objective, summands(goal)[-1]).nonlinear is not None:
        return True
    samples = {id(each.parent_component()): each for each in constraints}.values()
    visitor = LinearRepnVisitor({}, var_recorder=recorder)
    return any(_walk(visitor, each, bounded_body(each)[1]).nonlinear is not None for each in samples)


def bounded_body(constraint: Component) -> tuple[float, Any, float]:
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, ArithmeticError) as error:
        raise UsageError(f"{title(constraint)} cannot be evaluated: {error}") from error
    return -math.inf if lower is None else lower, body, math.inf if upper is None else upper


def constant_row_miss(constraint: Component) -> float:
    """By how much a row with no free variable fails, beyond the rounding of its numbers."""
    lower, body, upper = bounded_body(constraint)
    try:
        level = _walk(LinearRepnVisitor({}), constraint, body).constant
    except DeveloperError:  # Pyomo can evaluate a min or max, but not take it apart.
        level = value(body)
    miss = float(max(lower - level, level - upper, 0.0))
    if not miss:
        return 0.0
    fixed = [variable for variable in identify_variables(constraint.expr) if variable.fixed]
    numbers = [level, *(leaf.value for leaf in (*fixed, *identify_mutable_parameters(constraint.expr)))]
    return miss if miss > 1e-10 * max(map(abs, numbers)) else 0.0


def _walk(visitor: Any, owner: Component, expression: Any) -> Any:
    try:
        form = visitor.walk_expression(expression)
        total = form.constant + sum(form.linear.values()) + sum((getattr(form, "quadratic", None) or {}).values())
        finite = math.isfinite(total)
    except (ValueError, TypeError, ArithmeticError):
        finite = False
    if not finite:
        raise UsageError(f"{title(owner)} has a coefficient that is missing, infinite or not a number.")
    return form
