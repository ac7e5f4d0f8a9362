"""Reads the coefficients of a model with linear rows, whose objective has only quadratic and entropy terms."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.common.errors import DeveloperError
from pyomo.core import SortComponents, value
from pyomo.core.expr.numeric_expr import MonomialTermExpression, NegationExpression, SumExpression
from pyomo.core.expr.numvalue import is_fixed, native_numeric_types
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables, replace_expressions
from pyomo.repn.linear import LinearRepnVisitor
from scipy import sparse

from omodels.algebra.naming import title
from omodels.algebra.pyomo_internals import stored
from omodels.algebra.types import Component
from omodels.errors import UsageError
from omodels.problem.entropy import WithEntropy, split_entropy
from omodels.problem.forms import Forms, NotANumber, Products, walked
from omodels.problem.problem import Matrices, Sparse, Vector
from omodels.problem.shapes import constant_of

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
    entropy, rest = split_entropy(0.0 if objective is None else objective.expr)
    goal, rows = Products(), Forms()
    if _looks_nonlinear(constraints, objective, rest) or not _of(objective, goal.expand, rest):
        return None
    sides = []
    for constraint in constraints:
        sides.append(bounded := bounded_body(constraint))
        if not _of(constraint, rows.add, bounded[1]):
            return None
    cost, half, constant, in_goal = _multiplied_out(goal, objective)
    matrix, constants, in_rows = _without_fixed(rows)
    if not np.isfinite(constants).all():
        raise _no_number(constraints[int(np.argmin(np.isfinite(constants)))])
    kept = np.flatnonzero(np.diff(matrix.indptr))
    in_entropy = [term.variable for term in entropy]
    variables = _in_order([*in_goal, *in_rows], in_entropy)
    column_of = dict(zip(map(id, variables), range(len(variables)), strict=True))
    count, sign = len(column_of), 1 if objective is None else int(objective.sense)
    of_goal, of_rows, columns = (
        np.fromiter(map(column_of.get, map(id, some)), np.intp, len(some)) for some in (in_goal, in_rows, in_entropy)
    )
    matrix = matrix[kept]
    matrix = sparse.csr_array((matrix.data, of_rows[matrix.indices], matrix.indptr), (len(kept), count))
    matrix.sort_indices()
    half = sparse.csr_array((half.data, (of_goal[half.row], of_goal[half.col])), (count, count))
    costs = np.zeros(count)
    costs[of_goal] = cost
    base = Matrices(matrix, sign * costs, sign * (half + half.T), sign * constant)
    weights, rates = np.array([(sign * term.weight, term.rate) for term in entropy]).reshape(-1, 2).T
    functions = WithEntropy(base, columns, weights, rates) if entropy else base
    bounds = np.array([(lower, upper) for lower, _, upper in sides], float).reshape(-1, 2)
    for row in kept[constants[kept] != 0].tolist():
        lower, body, upper = sides[row]
        bounds[row] = [_net(side, float(constants[row]), body) for side in (lower, upper)]
    return Coefficients(functions, variables, [constraints[row] for row in kept.tolist()], *bounds[kept].T)


def _without_fixed(forms: Forms) -> tuple[Sparse, Vector, list[Component]]:
    """The matrix, the constants with the fixed variables' terms, and the free variables that have a term."""
    matrix, variables = forms.matrix()
    fixed = np.array([variable.fixed for variable in variables], bool)
    levels = np.array([variable.value if variable.fixed else 0.0 for variable in variables], float)
    constants = matrix @ levels + forms.constants
    free = np.flatnonzero(~fixed & (np.bincount(matrix.indices, minlength=len(variables)) > 0))
    return (
        matrix if len(free) == len(variables) else matrix[:, free],
        constants,
        [variables[at] for at in free.tolist()],
    )


def _multiplied_out(goal: Products, objective: Component | None) -> tuple[Vector, Sparse, float, list[Component]]:
    """c, H and k of c x + x' H x + k, and the variables that are left in it."""
    forms, constants, variables = _without_fixed(goal)
    factors, firsts, seconds = np.array(goal.factors), np.array(goal.firsts, np.intp), np.array(goal.seconds, np.intp)
    left, right = forms[firsts], forms[seconds]
    with np.errstate(all="ignore"):
        cost = (factors * constants[seconds]) @ left + (factors * constants[firsts]) @ right
        half = left.T @ (sparse.diags_array(factors) @ right)
        half = (half + half.T) / 2
        constant = float((factors * constants[firsts] * constants[seconds]).sum())
        if not np.isfinite(constant + cost.sum() + half.data.sum()):
            raise _no_number(objective)
    used = np.flatnonzero((cost != 0) | (np.diff(half.indptr) > 0))
    return cost[used], half[used][:, used].tocoo(), constant, [variables[at] for at in used.tolist()]


def _in_order(met: list[Component], others: list[Component]) -> list[Component]:
    """Each variable once: component by component as they were met, and each component in its own order."""
    left = dict(zip(map(id, chain(met, others)), chain(met, others), strict=True))
    parents, ordered = [variable.parent_component() for variable in met], []
    for parent in dict(zip(map(id, parents), parents, strict=True)).values():
        members = () if parent is None else map(stored(parent).get, parent.keys(SortComponents.ORDERED_INDICES))
        ordered += [left.pop(identity) for identity in map(id, members) if identity in left]
    # An element that was deleted from its component can still be in an equation.
    return [*ordered, *left.values()]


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
    largest, waiting, seen = 0.0, [term], set()
    while waiting:
        term = waiting.pop()
        if term.__class__ is MonomialTermExpression and not term.args[1].fixed:
            continue
        if isinstance(term, SumExpression | NegationExpression):
            waiting += term.args
        elif term.__class__ not in native_numeric_types and term.is_named_expression_type():
            waiting += () if id(term) in seen else term.args
            seen.add(id(term))
        elif is_fixed(term):
            # 0 times a variable is fixed too, and has no value until the variable has.
            largest = max(largest, abs(float(value(term, exception=False) or 0.0)))
    return largest


def _looks_nonlinear(constraints: list[Component], objective: Component | None, goal: Any) -> bool:
    """From one row of each equation and one term of the objective, so that a long walk is not wasted."""
    if goal.nargs() > 1 and not _of(objective, Products().expand, goal.arg(-1)):
        return True
    samples, forms = {id(each.parent_component()): each for each in constraints}.values(), Forms()
    return not all(_of(each, forms.add, bounded_body(each)[1]) for each in samples)


def bounded_body(constraint: Component) -> tuple[float, Any, float]:
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, ArithmeticError) as error:
        raise UsageError(f"{title(constraint)} cannot be evaluated: {error}") from error
    return -math.inf if lower is None else lower, body, math.inf if upper is None else upper


def constant_row_miss(constraint: Component) -> float:
    """By how much a row with no free variable fails, beyond the rounding of its numbers."""
    lower, body, upper = bounded_body(constraint)
    if (lower, upper) == (-math.inf, math.inf):
        return 0.0
    level = _constant_level(constraint, body)
    miss = float(max(lower - level, level - upper, 0.0))
    if not miss:
        return 0.0
    fixed = [variable for variable in identify_variables(constraint.expr) if variable.fixed]
    numbers = [level, *(leaf.value for leaf in (*fixed, *identify_mutable_parameters(constraint.expr)))]
    return miss if miss > 1e-10 * max(map(abs, numbers)) else 0.0


def _constant_level(constraint: Component, body: Any) -> float:
    """Pyomo takes exp(0 x) for a nonlinear term, which its constant leaves out."""
    with suppress(DeveloperError):  # Pyomo can evaluate a min or max, but not take it apart.
        if (form := _of(constraint, partial(walked, LinearRepnVisitor({})), body)).nonlinear is None:
            return float(form.constant)
    if (level := constant_of(constraint)) is not None:
        return level
    unset = {id(variable): 1.0 for variable in identify_variables(body, False) if variable.value is None}
    try:
        return float(value(replace_expressions(body, unset) if unset else body))
    except (ValueError, TypeError, ArithmeticError) as error:
        raise UsageError(f"{title(constraint)} cannot be evaluated: {error}") from error


def _of(owner: Component | None, read: Callable[[Any], Any], term: Any) -> Any:
    try:
        return read(term)
    except NotANumber:
        raise _no_number(owner) from None


def _no_number(owner: Component | None) -> UsageError:
    return UsageError(f"{title(owner)} has a coefficient that is missing, infinite or not a number.")
