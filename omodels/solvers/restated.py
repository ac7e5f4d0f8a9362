"""States a scaled problem as a Pyomo model again, for the solvers that Pyomo drives."""

import math
from collections.abc import Callable
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Integers, Objective, Var, inequality
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.core.expr.visitor import replace_expressions

from omodels.algebra.pairs import is_pair, read_pair
from omodels.algebra.types import Model
from omodels.errors import UsageError
from omodels.problem.coefficients import bounded_body
from omodels.problem.problem import Indices, Matrices, Problem, Vector
from omodels.problem.scaling import Scaling
from omodels.problem.translation import Translation


def restate(translation: Translation, scaling: Scaling, problem: Problem) -> Model:
    """The problem in scaled variables `x`, as the rows `row`. The start is that of `problem`."""
    translation = translation.written or translation
    m: Model = ConcreteModel()
    m.x = Var(
        range(problem.shape[1]),
        bounds=lambda _, j: (float(problem.lower[j]), float(problem.upper[j])),
        initialize=dict(enumerate(problem.start.tolist())),
    )
    for j in problem.integers.tolist():
        m.x[j].domain = Integers
    sizes = scaling.sizes.tolist()
    substitutes = {id(variable): sizes[j] * m.x[j] for j, variable in enumerate(translation.variables)}

    def scaled(expression: Any, size: float) -> Any:
        return replace_expressions(expression, substitutes) * (1 / size)

    if problem.kind == "MCP":
        _restate_pairs(m, translation, scaling, scaled)
        return m

    def row(_: Model, i: int) -> Any:
        lower, upper = float(problem.row_lower[i]), float(problem.row_upper[i])
        if isinstance(form, Matrices):
            entries = slice(*form.matrix.indptr[i : i + 2])
            body = _linear(m, form.matrix.indices[entries], form.matrix.data[entries])
        else:
            size, written = float(scaling.row_sizes[i]), bounded_body(translation.constraints[i])
            # The problem's sides are net of the body's constant, and the model's are not.
            lower, upper = (
                own if math.isinf(own) else side / size for own, side in ((lower, written[0]), (upper, written[2]))
            )
            body = scaled(written[1], size)
        if math.isinf(lower) and math.isinf(upper):
            return Constraint.Skip
        return (
            body == lower
            if lower == upper
            else (None if math.isinf(lower) else lower, body, None if math.isinf(upper) else upper)
        )

    form = problem.functions
    m.row = Constraint(range(problem.shape[0]), rule=row)
    goal = translation.objective.expr if problem.has_objective and translation.objective is not None else 0.0
    m.goal = Objective(expr=scaled(goal, translation.sign * scaling.objective_size))
    return m


def _linear(m: Model, columns: Indices, coefficients: Vector) -> Any:
    """Solvers' interfaces refuse a row with no variable in it."""
    terms = zip(columns.tolist() or [0], coefficients.tolist() or [0.0], strict=True)
    return LinearExpression([MonomialTermExpression((coefficient, m.x[j])) for j, coefficient in terms])


def _restate_pairs(m: Model, translation: Translation, scaling: Scaling, scaled: Callable[[Any, float], Any]) -> None:
    """In the form in which an NL file carries pairs to PATH. Their bounds are those of `x` already."""
    from pyomo.environ import TransformationFactory
    from pyomo.mpec import Complementarity, complements

    pairs, rows = scaling.problem.pairs, range(len(translation.constraints))
    if sum(map(is_pair, translation.constraints)) > len(pairs.rows):
        raise UsageError("For PATH, one side of each complementarity pair must be a free variable of its own.")
    m.row, m.pair = Constraint(rows), Complementarity(rows)
    columns = dict(zip(pairs.rows.tolist(), pairs.columns.tolist(), strict=True))
    for i, element in enumerate(translation.constraints):
        size = float(scaling.row_sizes[i])
        if i in columns:
            level, function = m.x[columns[i]], scaled(read_pair(element).function, size)
            if level.has_lb() and level.has_ub():
                m.pair[i] = complements(inequality(level.lb, level, level.ub), function)
            else:
                m.pair[i] = (
                    complements(level >= level.lb, function >= 0)
                    if level.has_lb()
                    else complements(level <= level.ub, function <= 0)
                )
        else:
            lower, body, upper = bounded_body(element)
            m.row[i] = (
                scaled(body, size) == lower / size
                if lower == upper
                else (lower / size, scaled(body, size), upper / size)
            )
    TransformationFactory("mpec.nl").apply_to(m)
