"""States a scaled problem as a Pyomo model again, for the solvers that Pyomo drives."""

import math
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Objective, Var
from pyomo.core.expr.visitor import replace_expressions

from omodels.algebra.types import Model
from omodels.solvers.coefficients import bounded_body
from omodels.solvers.problem import Problem
from omodels.solvers.scaling import Scaling
from omodels.solvers.translation import Translation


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
