"""Turns a Pyomo model into numbers, and classifies it."""

import math
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import cast

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import Block, Constraint, Expression, Objective, Param, RangeSet, Set, SetOf, Suffix, Var

from omodels._basics.text import listing
from omodels._basics.timing import spent_on
from omodels.algebra.naming import title
from omodels.algebra.pairs import pairs_of
from omodels.algebra.sizes import declared_sizes
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.problem.coefficients import Coefficients, constant_row_miss, read_coefficients
from omodels.problem.definite import is_positive_semidefinite
from omodels.problem.derivatives import Differentiated, differentiate
from omodels.problem.entropy import WithEntropy
from omodels.problem.pair_rows import PairRows, pair_rows
from omodels.problem.problem import Functions, Matrices, Pairs, Problem, ProblemClass, Vector, largest_in_rows

_UNDERSTOOD = {Block, Constraint, Expression, Objective, Param, RangeSet, Set, SetOf, Suffix, Var}


@dataclass(frozen=True)
class Translation:
    """A problem, and the Pyomo elements behind its columns and rows. Constant rows are kept apart."""

    model: Model
    problem: Problem
    variables: list[Component]
    constraints: list[Component]
    constant_rows: list[Component]
    objective: Component | None

    @property
    def sign(self) -> int:
        """-1 where the problem minimises the negative of a maximised objective."""
        return 1 if self.objective is None else int(self.objective.sense)

    def without_model(self) -> "Translation":
        """What another process needs to solve and certify."""
        objective = None if self.objective is None else SimpleNamespace(sense=self.sign)
        return Translation(cast(Model, None), self.problem, [], [], [], objective)


class ConstantRowFails(Exception):
    """An equation with no free variable does not hold."""

    def __init__(self, constraint: Component, miss: float) -> None:
        self.constraint, self.miss = constraint, miss


@spent_on("hand_over")
def translate(model: Model) -> Translation:
    elements = pairs_of(model)
    if not elements:
        return _translated(model, None)
    with pair_rows(model, elements) as added:
        translation = _translated(model, added)
    return replace(translation, constraints=[added.stands_for.get(id(row), row) for row in translation.constraints])


def _translated(model: Model, added: PairRows | None) -> Translation:
    _refuse_unknown_components(model)
    objective = _objective(model)
    constraints = list(model.component_data_objects(Constraint, active=True))
    linear = None if added else read_coefficients(constraints, objective)
    form = linear or _differentiate(model, constraints, added.variables if added else [])
    kept = set(map(id, form.constraints))
    constant_rows = [constraint for constraint in constraints if id(constraint) not in kept]
    _check_constant_rows(constant_rows)
    problem = _problem(model, form, objective)
    if added and isinstance(form, Differentiated):
        problem = _with_pairs(problem, added.located(form))
    return Translation(model, problem, form.variables, form.constraints, constant_rows, objective)


def _with_pairs(problem: Problem, pairs: Pairs) -> Problem:
    lower, upper, row_lower, row_upper = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    lower[pairs.columns] = np.maximum(lower[pairs.columns], pairs.lower)
    upper[pairs.columns] = np.minimum(upper[pairs.columns], pairs.upper)
    row_lower[pairs.rows] = np.where(np.isinf(pairs.upper), pairs.sides, -np.inf)
    row_upper[pairs.rows] = np.where(np.isinf(pairs.lower), pairs.sides, np.inf)
    return replace(problem, kind="MCP", convex=False, start=np.clip(problem.start, lower, upper), pairs=pairs)


def _refuse_unknown_components(model: Model) -> None:
    """A component that no solver would see must not be ignored in silence."""
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        if hasattr(kind, "deactivate"):
            names = [component.name for component in model.component_objects(kind, active=True)]
            raise UsageError(f"{listing(names)}: omodels cannot solve a model with a {kind.__name__} component.")


def _objective(model: Model) -> Component | None:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = listing([title(objective) for objective in objectives])
        raise UsageError(f"The model has several objectives: {names}. Deactivate all but one.")
    return objectives[0] if objectives else None


def _differentiate(model: Model, constraints: list[Component], also: list[Component]) -> Differentiated:
    try:
        return differentiate(model, also)
    except InfeasibleConstraintException as error:
        from pyomo.repn import generate_standard_repn

        _check_constant_rows([row for row in constraints if generate_standard_repn(row.body).is_constant()])
        raise UsageError(str(error)) from error


def _check_constant_rows(constraints: list[Component]) -> None:
    for constraint in constraints:
        if miss := constant_row_miss(constraint):
            raise ConstantRowFails(constraint, miss)


def _problem(model: Model, form: Coefficients | Differentiated, objective: Component | None) -> Problem:
    if whole := [title(variable) for variable in form.variables if not variable.is_continuous()]:
        raise UsageError(f"{listing(whole)}: omodels cannot certify a model with integer variables.")
    bounds = np.array([variable.bounds for variable in form.variables], float).reshape(-1, 2)
    lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    linear = np.ones(len(form.constraints), bool)
    if isinstance(form, Differentiated):
        linear[: form.nonlinear_rows] = False
    kind, convex = _classified(form.functions, lower, upper)
    sizes = np.array(declared_sizes(model, form.variables))
    given = np.array([variable.value for variable in form.variables], float)
    objective_size = math.nan if objective is None else declared_sizes(model, [objective])[0]
    sizes = _complete_sizes(sizes, form, linear, given)
    return Problem(
        kind,
        convex,
        form.functions,
        lower,
        upper,
        form.row_lower,
        form.row_upper,
        linear,
        np.where(np.isnan(given), _default_start(lower, upper, sizes, kind), np.clip(given, lower, upper)),
        sizes,
        None if math.isnan(objective_size) else objective_size,
        objective is not None,
    )


def _classified(functions: Functions, lower: Vector, upper: Vector) -> tuple[ProblemClass, bool]:
    """The class, and whether the problem is proved convex."""
    if isinstance(functions, WithEntropy):
        return "NLP", functions.is_convex(lower, upper) and is_positive_semidefinite(functions.base.quadratic)
    if isinstance(functions, Matrices) and functions.quadratic.count_nonzero() == 0:
        return "LP", True
    if isinstance(functions, Matrices) and is_positive_semidefinite(functions.quadratic):
        return "QP", True
    return "NLP", False


def _complete_sizes(sizes: Vector, form: Coefficients | Differentiated, linear: np.ndarray, start: Vector) -> Vector:
    """A variable with no declared size takes it from the linear rows that it shares with others, or else 1."""
    from scipy import sparse

    undeclared = np.isnan(sizes)
    if not undeclared.any():
        return sizes
    functions = form.functions
    if isinstance(functions, Matrices):
        entries = functions.matrix.tocoo()
    else:
        values = functions.jacobian_values(np.nan_to_num(start, nan=1.0))
        entries = sparse.coo_array((values, functions.jacobian_structure), shape=(len(linear), len(sizes)))
    known_terms = largest_in_rows(entries, np.nan_to_num(sizes))[entries.row]
    usable = linear[entries.row] & (known_terms > 0) & (entries.data != 0)
    implied = np.full(len(sizes), np.inf)
    np.minimum.at(implied, entries.col[usable], known_terms[usable] / np.abs(entries.data[usable]))
    return np.where(undeclared, np.where(np.isfinite(implied), implied, 1.0), sizes)


def _default_start(lower: Vector, upper: Vector, sizes: Vector, kind: ProblemClass) -> Vector:
    """Zero for a convex problem. Otherwise away from zero and the bounds, where logarithms and roots fail."""
    if kind != "NLP":
        return np.clip(np.zeros(len(lower)), lower, upper)
    margin = np.minimum(sizes, (upper - lower) / 2)
    return np.clip(sizes, lower + margin, upper - margin)
