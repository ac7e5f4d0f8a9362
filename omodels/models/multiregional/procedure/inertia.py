"""What inertia costs: the same model is solved once more without it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from pyomo.environ import Var, value
from scipy import sparse

from omodels.algebra.types import Model
from omodels.problem.point import Point
from omodels.problem.problem import Matrices
from omodels.problem.scaling import scale
from omodels.report.content import Figure
from omodels.solvers.attempts import judged
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.catalogue import AUTO
from omodels.solvers.driver import solve_model
from omodels.solvers.request import Request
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
        request = replace(steps.request, solver=AUTO, options={}, verbose=False, breaks_ties=False)
        if (most := _quick_optimum(point, request)) is None:
            free = solve_model(m, request)
            most = free.objective if free.certified else None
    if most is None:
        steps.warnings.append(f"The cost of inertia in {year} is not known, since without it no optimum was found.")
        return []
    cost = max(most - reached, 0.0)
    what = "the periods' weighted final demand" if len(m.years) > 1 else "final demand"
    return [
        Figure(
            f"demand_forgone_{year}",
            cost,
            f"What inertia costs in {what}, against the pure LP from the same start.",
            amount=True,
        ),
        Figure(f"share_forgone_{year}", cost and cost / most, "The same, as a share of the LP's.", share=True),
    ]


def _quick_optimum(point: Point, request: Request) -> float | None:
    """The LP has the QP's rows, so they are not read again. Nor need its answer be a vertex."""
    translation = point.translation
    problem, m = translation.problem, translation.model
    if problem.kind != "QP" or any(each.fixed for each in m.final_demand.values()):
        return None
    weights = {id(each): value(m.weight[t]) for t, each in m.final_demand.items()}
    cost = -np.array([weights.get(id(each), 0.0) for each in translation.variables])
    form = Matrices(problem.matrices.matrix, cost, sparse.csr_array((len(cost),) * 2))
    linear = replace(problem, kind="LP", functions=form)
    scaling = scale(linear).without_far_limits()
    found = judged(linear, scaling, AuxiliaryLp(request.deadline).solve_inside(scaling.problem), request.deadline)
    return -form.objective(found.x) if found is not None and found.certificate.holds else None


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
