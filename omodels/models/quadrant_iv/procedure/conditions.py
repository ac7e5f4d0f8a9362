"""Makes a forecast keep to what was written for its years, with errors that are as small as they can be."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Objective, Set, Var, value
from pyomo.core.expr.visitor import replace_expressions

from omodels.algebra.checks.common import by_component
from omodels.algebra.naming import labels
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model, Term
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.procedure.system import Row, size_of
from omodels.stages.steps import Steps


def meet_conditions(m: Model, data: Data, rows: Sequence[Row], unknowns: Sequence[Component], steps: Steps) -> None:
    """The coefficients, the past and the dummies stay as they are. So does an error that the user has fixed."""
    present = {id(each): each for row in rows for each in row.variables}
    errors = [each for key, each in m.error.items() if key[-1] in m.future_years and each.fixed and not each.value]
    errors = [each for each in errors if id(each) in present]
    moving = [*(each for each in unknowns if id(each) in present), *errors]
    problem: Model = ConcreteModel("forecast")
    copies = _copies(problem, moving, m.flow)
    stand_ins = {key: each.value for key, each in present.items()} | copies
    by_name = defaultdict(list)
    for row in rows:
        by_name[row.name].append(row)
    for name, group in by_name.items():
        constraint = _added(problem, name, Constraint, [row.labels for row in group])
        for row in group:
            body = replace_expressions(row.body, stand_ins)
            if not isinstance(body, int | float):
                constraint[row.labels or None] = (row.lower, body, row.upper)
            elif not row.holds():
                steps.stop("infeasible", f"{row.title} does not hold, and has no variable that can move.", "forecast")
    _least_errors(problem, data, [copies[id(each)] for each in errors])
    # Its objective is no part of the criterion.
    steps.solve(problem, data.sources, "forecast", preliminary=True)
    for each in moving:
        each.set_value(copies[id(each)].value, skip_validation=True)


def _added(problem: Model, name: str, kind: Any, keys: Sequence[tuple[Any, ...]]) -> Component:
    """Under the model's own name and labels, so that a conflict is explained in these."""
    problem.add_component(name, component := kind(*([Set(dimen=None, initialize=keys)] if keys[0] else [])))
    return component


def _copies(problem: Model, variables: Sequence[Component], flows: Component) -> dict[int, Term]:
    copies = {}
    for name, group in by_component(variables).items():
        component = _added(problem, name, Var, [labels(each) for each in group])
        for each in group:
            copy = copies[id(each)] = component[each.index()]
            copy.domain, copy.bounds = each.domain, each.bounds
            copy.set_value(each.value, skip_validation=True)
            if each.parent_component() is flows and not each.has_lb():
                copy.setlb(min(value(each), 0.0))
            if each.value is not None:
                declare_size(copy, size_of(each))
    return copies


def _least_errors(problem: Model, data: Data, errors: Sequence[Component]) -> None:
    by_driver = defaultdict(list)
    for error in errors:
        i, j, t = error.index()
        by_driver[j if data.inverse else i, t].append(error)
    whole = [key for key, group in by_driver.items() if len(group) == len(data.driven)]

    @problem.Constraint(whole)
    def errors_cancel(_: Model, k: str, t: int) -> Term:
        """What one flow of a driver loses, its other flows gain."""
        return sum(by_driver[k, t]) == 0

    if errors:
        problem.squared_forecast_errors = Objective(expr=sum(error**2 for error in errors))
