"""States a scaled problem as a Pyomo model again, for the solvers that Pyomo drives."""

import math
from collections.abc import Callable
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Objective, Var, inequality
from pyomo.core.expr.visitor import replace_expressions

from omodels.algebra.pairs import is_pair, read_pair
from omodels.algebra.types import Model
from omodels.errors import UsageError
from omodels.problem.coefficients import bounded_body
from omodels.problem.problem import Problem
from omodels.problem.scaling import Scaling
from omodels.problem.translation import Translation


def restate(translation: Translation, scaling: Scaling, problem: Problem) -> Model:
    """The user's own equations in scaled variables `x`, as the rows `row`. The start is that of `problem`."""
    m: Model = ConcreteModel()
    m.x = Var(
        range(problem.shape[1]),
        bounds=lambda _, j: (float(problem.lower[j]), float(problem.upper[j])),
        initialize=dict(enumerate(problem.start.tolist())),
    )
    sizes = scaling.sizes.tolist()
    substitutes = {id(variable): sizes[j] * m.x[j] for j, variable in enumerate(translation.variables)}

    def scaled(expression: Any, size: float) -> Any:
        return replace_expressions(expression, substitutes) * (1 / size)

    if problem.kind == "MCP":
        _restate_pairs(m, translation, scaling, scaled)
        return m

    def row(_: Model, i: int) -> Any:
        size = float(scaling.row_sizes[i])
        lower, body, upper = bounded_body(translation.constraints[i])
        if lower == upper:
            return scaled(body, size) == lower / size
        return (
            None if math.isinf(lower) else lower / size,
            scaled(body, size),
            None if upper == math.inf else upper / size,
        )

    m.row = Constraint(range(problem.shape[0]), rule=row)
    goal = 0.0 if translation.objective is None else translation.objective.expr
    m.goal = Objective(expr=scaled(goal, translation.sign * scaling.objective_size))
    return m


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
