"""What inertia costs: the same model is solved once more without it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from pyomo.environ import Var, value

from omodels.algebra.types import Model
from omodels.problem.point import Point
from omodels.report.content import Figure
from omodels.solvers.catalogue import AUTO
from omodels.solvers.driver import solve_model
from omodels.stages.steps import Steps


def cost_of_inertia(point: Point, steps: Steps) -> list[Figure]:
    m, objective = point.translation.model, point.translation.objective
    year, edited = m.years.last(), any(each.name == "total_demand" for each in steps.stages[-1].effects)
    if objective is not m.total_demand or edited:
        with _without_inertia(m):
            bare = None if objective is None else value(objective)
        if bare is None or (bare == value(objective) and any(value(each) for each in m.inertia_cost.values())):
            steps.warnings.append(
                "The setting inertia does nothing, since your objective lacks inertia_cost. Count it in as a cost."
            )
        return []
    with steps.timed("solve", f"Solving {year} without inertia"), _without_inertia(m):
        reached = value(objective)
        free = solve_model(m, replace(steps.request, solver=AUTO, options={}, verbose=False, breaks_ties=False))
    if not free.certified or free.objective is None:
        steps.warnings.append(f"The cost of inertia in {year} is not known: without it, the status is {free.status}.")
        return []
    cost = max(free.objective - reached, 0.0)
    what = "the periods' weighted final demand" if len(m.years) > 1 else "final demand"
    return [
        Figure(
            f"demand_forgone_{year}", cost, f"What inertia costs in {what}, against the pure LP from the same start."
        ),
        Figure(
            f"share_forgone_{year}", cost and cost / free.objective, "The same, as a share of the LP's.", share=True
        ),
    ]


@contextmanager
def _without_inertia(m: Model) -> Iterator[None]:
    """Afterwards the model is as it was, with its plan."""
    costs = [(each, each.expr) for each in m.inertia_cost.values()]
    plan = [(each, each.value) for each in m.component_data_objects(Var)]
    for each, _ in costs:
        each.set_value(0.0)
    try:
        yield
    finally:
        for each, term in costs:
            each.set_value(term)
        for each, level in plan:
            each.set_value(level, skip_validation=True)
