"""Turns a Pyomo model into numbers, and classifies it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import cast

import numpy as np
from pyomo.common.errors import DeveloperError, InfeasibleConstraintException
from pyomo.core import Block, Constraint, Expression, Objective, Param, RangeSet, Set, SetOf, Suffix, Var
from pyomo.core.expr.visitor import identify_variables

from omodels._basics.text import listing
from omodels._basics.timing import spent_on
from omodels.algebra.kinks import Restated, without_kinks
from omodels.algebra.naming import title
from omodels.algebra.pairs import pairs_of
from omodels.algebra.pyomo_internals import admit_conditions_on_data, hidden, plain_bounds
from omodels.algebra.sizes import declared_sizes
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.problem.coefficients import Coefficients, constant_row_miss, read_coefficients, without_crumbs
from omodels.problem.definite import is_positive_semidefinite
from omodels.problem.derivatives import Differentiated, differentiate
from omodels.problem.entropy import WithEntropy
from omodels.problem.pair_rows import PairRows, pair_rows
from omodels.problem.problem import WITH_INTEGERS, Functions, Indices, Matrices, Pairs, Problem, ProblemClass, Vector
from omodels.problem.shapes import constant_of
from omodels.problem.sizes import fitted_sizes
from omodels.problem.yardsticks import NOISE, typical_terms

_UNDERSTOOD = {Block, Constraint, Expression, Objective, Param, RangeSet, Set, SetOf, Suffix, Var}


@dataclass(frozen=True)
class Translation:
    """A problem, and the Pyomo elements behind its columns and rows. Constant rows are kept apart.

    Where abs, min or max were restated, `kinks` says how, and `written` has the rows and objective as restated.
    """

    model: Model
    problem: Problem
    variables: list[Component]
    constraints: list[Component]
    constant_rows: list[Component]
    objective: Component | None
    kinks: Restated | None = None
    written: "Translation | None" = None

    @property
    def sign(self) -> int:
        """-1 where the problem minimises the negative of a maximised objective."""
        return 1 if self.objective is None else int(self.objective.sense)

    @property
    def own_rows(self) -> np.ndarray:
        """False for the rows that only tie a restated kink to its terms."""
        if self.kinks is None or self.written is None:
            return np.ones(self.problem.shape[0], bool)
        return np.array([id(row) not in self.kinks.limits for row in self.written.constraints], bool)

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
    translation = _unchecked(model)
    for constraint in translation.constant_rows:
        if (miss := constant_row_miss(constraint)) and not _is_rounding(model, constraint, miss):
            raise ConstantRowFails(constraint, miss)
    return translation


def translate_freed(model: Model, variables: Sequence[Component]) -> Translation:
    """With these fixed variables free, which gives them columns and sizes. Constant rows are not checked."""
    for variable in variables:
        variable.unfix()
    try:
        return _unchecked(model)
    finally:
        for variable in variables:
            variable.fix()


def _is_rounding(model: Model, constraint: Component, miss: float) -> bool:
    """Whether a constant row misses by no more than rounding can leave in variables of their size."""
    freed = translate_freed(model, [variable for variable in identify_variables(constraint.expr) if variable.fixed])
    largest = typical_terms(freed.problem)[1]
    return any(row is constraint and miss <= NOISE * size for row, size in zip(freed.constraints, largest, strict=True))


class _HasKinks(Exception):
    pass


def _unchecked(model: Model) -> Translation:
    """Few models have a kink, so none is searched for one until Pyomo meets an abs, or balks at a min or max."""
    admit_conditions_on_data()
    try:
        return _with_pair_rows(model, kinks_left=False)
    except (_HasKinks, DeveloperError):
        pass
    except UsageError as error:
        if not isinstance(error.__cause__, DeveloperError):
            raise
    with without_kinks(model) as kinks:
        written = _with_pair_rows(model, kinks_left=True)

    def own(element: Component) -> Component:
        return kinks.stands_for.get(id(element), element)

    rows, constant_rows = list(map(own, written.constraints)), list(map(own, written.constant_rows))
    return replace(
        written,
        constraints=rows,
        constant_rows=constant_rows,
        objective=own(written.objective),
        kinks=kinks,
        written=written,
    )


def _with_pair_rows(model: Model, kinks_left: bool) -> Translation:
    elements = pairs_of(model)
    if not elements:
        return _translated(model, None, kinks_left)
    with pair_rows(model, elements) as added:
        translation = _translated(model, added, kinks_left)
    return replace(translation, constraints=[added.stands_for.get(id(row), row) for row in translation.constraints])


def _translated(model: Model, added: PairRows | None, kinks_left: bool) -> Translation:
    _refuse_unknown_components(model)
    objective = _objective(model)
    constraints = list(model.component_data_objects(Constraint, active=True))
    linear = None if added else read_coefficients(constraints, objective)
    form = linear or _differentiate(model, constraints, objective, added.variables if added else [])
    if not kinks_left and isinstance(form, Differentiated) and form.has_abs:
        raise _HasKinks
    kept = set(map(id, form.constraints))
    problem = _problem(model, form, objective)
    if added and isinstance(form, Differentiated):
        problem = _with_pairs(problem, added.located(form, problem.row_lower))
    problem = _with_integers(_completed(problem, form, objective), form.variables)
    constant_rows = [constraint for constraint in constraints if id(constraint) not in kept]
    return Translation(model, problem, form.variables, form.constraints, constant_rows, objective)


def _with_pairs(problem: Problem, pairs: Pairs) -> Problem:
    lower, upper, row_lower, row_upper = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    lower[pairs.columns] = np.maximum(lower[pairs.columns], pairs.lower)
    upper[pairs.columns] = np.minimum(upper[pairs.columns], pairs.upper)
    row_lower[pairs.rows] = np.where(np.isinf(pairs.upper), pairs.sides, -np.inf)
    row_upper[pairs.rows] = np.where(np.isinf(pairs.lower), pairs.sides, np.inf)
    return replace(problem, kind="MCP", convex=False, pairs=pairs)


def _with_integers(problem: Problem, variables: list[Component]) -> Problem:
    others = [column for column, variable in enumerate(variables) if not variable.is_continuous()]
    if not others:
        return problem
    if odd := [title(variables[column]) for column in others if not variables[column].is_integer()]:
        raise UsageError(f"{listing(odd)}: a variable must be real, integer or binary.")
    if problem.kind not in WITH_INTEGERS:
        names = listing([title(variables[column]) for column in others])
        raise UsageError(f"{names}: omodels cannot solve a model with both integer variables and complementarity.")
    sizes = problem.sizes.copy()
    sizes[others] = np.maximum(sizes[others], 1.0)
    return replace(problem, kind=WITH_INTEGERS[problem.kind], sizes=sizes, integers=np.array(others, np.intp))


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


def _differentiate(
    model: Model, constraints: list[Component], objective: Component | None, also: list[Component]
) -> Differentiated:
    try:
        return differentiate(model, constraints, objective, also)
    except InfeasibleConstraintException:
        from pyomo.repn import generate_standard_repn

    # The writer judges a constant row by a tolerance that knows no units.
    with hidden(
        row for row in constraints if constant_of(row) is not None or generate_standard_repn(row.body).is_constant()
    ):
        try:
            return differentiate(model, [row for row in constraints if row.active], objective, also)
        except InfeasibleConstraintException as error:
            raise UsageError(str(error)) from error


def _problem(model: Model, form: Coefficients | Differentiated, objective: Component | None) -> Problem:
    """Its sizes and its start are NaN where the model gives none."""
    bounds = _bounds(form.variables)
    lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    linear = np.ones(len(form.constraints), bool)
    if isinstance(form, Differentiated):
        linear[: form.nonlinear_rows] = False
    sizes = np.array(declared_sizes(model, form.variables))
    objective_size = math.nan if objective is None else declared_sizes(model, [objective])[0]
    return Problem(
        *_classified(form.functions, lower, upper),
        form.functions,
        lower,
        upper,
        without_crumbs(form.row_lower, form.constraints),
        without_crumbs(form.row_upper, form.constraints),
        linear,
        np.array([variable.value for variable in form.variables], float),
        sizes,
        None if math.isnan(objective_size) else objective_size,
        objective is not None,
        declared=4 * int(np.isfinite(sizes).sum()) > len(sizes),
        curved=_curved(form),
    )


def _bounds(variables: list[Component]) -> Vector:
    if (plain := plain_bounds(variables)) is not None:
        return plain
    try:
        return np.array([variable.bounds for variable in variables], float).reshape(-1, 2)
    except (ValueError, ArithmeticError) as error:
        raise UsageError(f"A variable's bound cannot be evaluated: {error}") from error


def _curved(form: Coefficients | Differentiated) -> Indices:
    if isinstance(form, Differentiated):
        return np.arange(form.nonlinear_columns)
    return (
        np.zeros(0, np.intp) if isinstance(form.functions, Matrices) else np.union1d(*form.functions.hessian_structure)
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


def _completed(problem: Problem, form: Coefficients | Differentiated, objective: Component | None) -> Problem:
    """With every size and starting value, and with limits that cross by rounding alone made equal."""
    if np.isnan(problem.sizes).any():
        problem = replace(problem, sizes=fitted_sizes(problem, form.variables, form.constraints, objective))
    lower, upper = _uncrossed(problem.lower, problem.upper, problem.sizes)
    start = np.where(np.isnan(problem.start), default_start(problem, problem.kind == "NLP"), problem.start)
    problem = replace(problem, start=start).within(lower, upper)
    if (problem.row_lower > problem.row_upper).any():
        row_lower, row_upper = _uncrossed(problem.row_lower, problem.row_upper, typical_terms(problem)[1])
        problem = replace(problem, row_lower=row_lower, row_upper=row_upper)
    return problem


def _uncrossed(lower: Vector, upper: Vector, sizes: Vector) -> tuple[Vector, Vector]:
    rounded = (lower > upper) & (lower - upper <= NOISE * np.maximum(sizes, np.abs(lower)))
    plainer = np.where(np.abs(lower) < np.abs(upper), lower, upper)
    return np.where(rounded, plainer, lower), np.where(rounded, plainer, upper)


def default_start(problem: Problem, inside: bool) -> Vector:
    """Zero, or `inside`: away from zero and the bounds, where logarithms and roots fail."""
    lower, upper, sizes = problem.lower, problem.upper, problem.sizes
    if not inside:
        return np.clip(np.zeros(len(lower)), lower, upper)
    margin = np.minimum(sizes, (upper - lower) / 2)
    return np.clip(sizes, lower + margin, upper - margin)
