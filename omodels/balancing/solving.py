"""Solves one balancing problem, by the kernel or as a Pyomo model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray
from pyomo.environ import ConcreteModel, Objective, value

from omodels.algebra.types import Model
from omodels.balancing.fingerprint import changed_equations
from omodels.balancing.shortcut import KernelRun, kernel_obstacle
from omodels.blocks.balancing import add_balancing
from omodels.blocks.balancing_data import Balancing
from omodels.problem.point import Point
from omodels.proofs.explanation import Sources
from omodels.proofs.least_duals import with_least_duals
from omodels.stages.steps import Shortcut, Steps

_TRACE = 1e-9


@dataclass(frozen=True)
class Balanced:
    """`duals` and `totals` are those of the rows, then the columns. `point` is None after the kernel."""

    table: NDArray[np.float64]
    duals: NDArray[np.float64]
    totals: NDArray[np.float64]
    point: Point | None = None


def solve_balancing(
    problem: Balancing, build: Callable[[], Model], sources: Sources, steps: Steps, model: str, stage: str = ""
) -> Balanced:
    """`model` names the folder that `build` is from: the kernel steps aside if the equations there are edited."""
    kernel, changed = KernelRun(problem, sources), changed_equations(model)
    if steps.try_shortcut(Shortcut("scaling", "NLP", kernel_obstacle(problem), changed, kernel, _sketch), build, stage):
        assert kernel.scaled is not None
        return Balanced(np.asarray(kernel.scaled.table), _least_logs(kernel.scaled.logs, problem), problem.totals)
    m = steps.prepare(build, stage)
    moves = [move for kind in (m.row_move, m.column_move, m.sum_move) for move in kind.values() if not move.fixed]
    try:
        if moves:
            _settle_conflicts(m, sources, steps, stage)
            for move in moves:
                move.fix(move.value or 0.0)
        solution = steps.solve(m, sources, stage)
    finally:
        for move in moves:
            move.unfix()
    assert solution.point is not None
    kinds = (m.component(name) or {} for name in ("row_meets_total", "column_meets_total", "sum_holds"))
    solution.point = point = with_least_duals(solution.point, [each for kind in kinds for each in kind.values()])
    table = np.array([[m.cell[i, j].value for j in problem.columns] for i in problem.rows], float)
    sides = (("row", problem.rows), ("column", problem.columns))
    duals = [dual_of(m, point, f"{noun}_meets_total", label) for noun, labels in sides for label in labels]
    given = [(m.component(f"{noun}_total"), label) for noun, labels in sides for label in labels]
    totals = [value(total[label]) if label in total else np.nan for total, label in given]
    return Balanced(table, np.array(duals), np.array(totals, float), point)


def _sketch() -> Model:
    add_balancing(m := ConcreteModel(), Balancing(["i"], ["j"], np.ones((1, 1)), {"i": 1.0}, {"j": 1.0}))
    return cast(Model, m)


def balanced_table(
    problem: Balancing, build: Callable[[], Model], sources: Sources, steps: Steps, model: str, stage: str
) -> NDArray[np.float64]:
    """A table that can be a later stage's prior: a solver's trace of a cell that is really 0 would count as a flow."""
    answer = solve_balancing(problem, build, sources, steps, model, stage)
    if answer.point is None:
        return answer.table
    return np.where(np.abs(answer.table) < _TRACE * np.abs(problem.prior), 0.0, answer.table)


def dual_of(m: Model, point: Point, equation: str, label: object) -> float:
    """0 for an equation that is absent or switched off."""
    component = m.component(equation)
    row = point.row(component[label]) if component is not None and label in component else None
    return 0.0 if row is None else float(point.duals[row])


def _least_logs(logs: NDArray[np.float64], problem: Balancing) -> NDArray[np.float64]:
    """With all totals given, what is added to every row's dual can be taken from every column's."""
    if np.isnan(problem.totals).any() or np.isnan(logs).all():
        return logs
    signs = np.repeat([1.0, -1.0], problem.prior.shape)
    return np.asarray(logs - signs * np.nanmean(signs * logs))


def _settle_conflicts(m: Model, sources: Sources, steps: Steps, stage: str) -> None:
    """As in KRAS, totals move only as far as their conflict demands, whatever that costs in distance."""
    objectives = list(m.component_data_objects(Objective, active=True))
    for objective in objectives:
        objective.deactivate()
    m.strain.activate()
    try:
        steps.solve(m, sources, f"{stage} moving the totals".strip(), preliminary=True)
    finally:
        m.strain.deactivate()
        for objective in objectives:
            objective.activate()
