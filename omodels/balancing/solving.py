"""Solves one balancing problem, by the kernel or as a Pyomo model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import ConcreteModel, Objective, value

from omodels.algebra.declarations import declare_sequel
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.balancing.as_solved import as_solved, common_factor
from omodels.balancing.constrained_run import ConstrainedRun
from omodels.balancing.fingerprint import changed_equations
from omodels.balancing.shortcut import PlainRun, is_plain, kind_of
from omodels.blocks.balancing import add_balancing
from omodels.blocks.balancing_data import Balancing, BlockSum
from omodels.errors import UsageError
from omodels.problem.point import Point
from omodels.proofs.explanation import Sources
from omodels.proofs.least_duals import with_least_duals
from omodels.stages.steps import Shortcut, Steps, first_model

_TRACE = 1e-9


@dataclass(frozen=True)
class Balanced:
    """`problem` is as the edits left it. `duals` are the rows', then the columns'. `point` is None after the kernel.

    `sums` has the move and the dual of each block sum, and `accounts` the dual of each account.
    """

    table: NDArray[np.float64]
    duals: NDArray[np.float64]
    problem: Balancing
    point: Point | None = None
    sums: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    accounts: Mapping[Any, float] = field(default_factory=dict)

    @property
    def edited_model(self) -> Model | None:
        """None if no edit can have reached it. Its expressions then say no more than the table."""
        return self.point.translation.model if self.point is not None and self.problem.editable else None


Builder = Callable[[Balancing], Model]


def solve_balancing(
    problem: Balancing, build: Builder, sources: Sources, steps: Steps, model: str, stage: str = ""
) -> Balanced:
    """`model` names the folder that `build` is from: the kernel steps aside if the equations there are edited."""
    kernel, changed = (PlainRun if is_plain(problem) else ConstrainedRun)(problem, sources), changed_equations(model)
    problem = replace(problem, editable=steps.edited or bool(changed))
    obstacle = "the method least_absolute" if problem.method == "least_absolute" else ""
    shortcut = Shortcut("scaling", kind_of(problem), obstacle, changed, kernel, partial(_sketch, problem))
    if steps.try_shortcut(shortcut, partial(build, problem), stage):
        found = kernel.answer
        assert found is not None
        logs = found.duals if found.least else _least_logs(found.duals, problem)
        sums = zip(found.sum_moves.tolist(), found.sum_duals.tolist(), strict=True)
        accounts = dict(zip(problem.accounts, found.account_duals.tolist(), strict=True))
        return Balanced(found.table, logs, problem, None, dict(zip(problem.sums, sums, strict=True)), accounts)
    m = steps.prepare(partial(build, problem), stage)
    moves = [move for kind in (m.row_move, m.column_move, m.sum_move) for move in kind.values() if not move.fixed]
    try:
        if moves and "drop strain" not in steps.editor.names:
            settle_conflicts(m, moves, sources, steps, stage)
        solution = steps.solve(m, sources, stage)
        for move in moves:
            move.fix(move.value or 0.0)
        solved = as_solved(m, problem) if problem.editable else problem
    finally:
        for move in moves:
            move.unfix()
    assert solution.point is not None
    kinds = (
        m.component(name) or {} for name in ("row_meets_total", "column_meets_total", "sum_holds", "row_equals_column")
    )
    solution.point = point = with_least_duals(solution.point, [each for kind in kinds for each in kind.values()])
    table = np.array([[m.cell[i, j].value for j in problem.columns] for i in problem.rows], float)
    sides = (("row", problem.rows), ("column", problem.columns))
    duals = [dual_of(m, point, f"{noun}_meets_total", label) for noun, labels in sides for label in labels]
    held = {
        name: (m.sum_move[name].value if name in solved.sum_sd else 0.0, dual_of(m, point, "sum_holds", name))
        for name in problem.sums
    }
    accounts = {name: dual_of(m, point, "row_equals_column", name) for name in problem.accounts}
    return Balanced(table, np.array(duals), solved, point, held, accounts)


def _sketch(problem: Balancing) -> Model:
    sums = {"k": BlockSum([("i", "j")], "=", 1.0)} if problem.sums else {}
    rows, columns, soft = {"i": 1.0}, {"j": 1.0}, {"i": 1.0} if problem.may_move else {}
    tiny = Balancing(["i"], ["j"], np.ones((1, 1)), rows, columns, problem.method, sums=sums, row_sd=soft)
    add_balancing(m := ConcreteModel(), replace(tiny, accounts={"i": "j"} if problem.accounts else {}))
    return cast(Model, m)


def solve_stage(problem: Balancing, build: Builder, sources: Sources, steps: Steps, model: str, stage: str) -> Balanced:
    """For a table that can be a later stage's prior: a solver's trace of a cell that is 0 would count as a flow."""

    def builder(problem: Balancing) -> Model:
        declare_sequel(m := build(problem), _keep_distance)
        return m

    answer = solve_balancing(problem, builder, sources, steps, model, stage)
    if answer.point is not None:
        m = answer.point.translation.model
        dropped = (each.element for each in steps.changes if each.kind == "dropped")
        if any(each.ctype is Objective and each.active for each in dropped):
            steps.warnings.append("The solves in which the edited objective has no variable keep distance.")
        for i, j in np.argwhere(np.abs(answer.table) < _TRACE * np.abs(answer.problem.prior)).tolist():
            answer.table[i, j] = 0.0
            m.cell[problem.rows[i], problem.columns[j]].set_value(0.0, skip_validation=True)
    return answer


def _keep_distance(m: Model, _: object) -> None:
    """An objective that sums over what another stage decides is a constant here, and would leave the table open."""
    objectives, distance = list(m.component_data_objects(Objective, active=True)), m.component("distance")
    if len(objectives) != 1 or distance is None or objectives[0] is distance:
        return
    if next(identify_variables(objectives[0].expr), None) is None:
        objectives[0].deactivate()
        distance.activate()


def level_of(m: Model, name: str, index: tuple[Any, ...]) -> float:
    """The value of an expression that the results report."""
    component = m.component(name)
    if component is None or index not in component:
        raise UsageError(f"An edit has deleted {name}, which the results need. Change it with set_value instead.")
    try:
        level = value(component[index], exception=False)
    except (ArithmeticError, ValueError):
        level = None
    if not (isinstance(level, int | float) and np.isfinite(level)):
        raise UsageError(f"As edited, {title(component[index])} has no value at the answer.")
    return float(level)


def first_stage(procedure: Callable[[Steps], object]) -> Model:
    """The model that an edited run solves first."""

    def edited(steps: Steps) -> None:
        steps.edited = True
        procedure(steps)

    return first_model(edited)


def dual_of(m: Model, point: Point, equation: str, label: object) -> float:
    """Per unit of the total, even if an edit has multiplied the equation through. 0 if it is absent or dropped."""
    component = m.component(equation)
    row = point.row(component[label]) if component is not None and label in component else None
    if row is None:
        return 0.0
    return float(point.duals[row]) * (common_factor(component[label]) if m.prior.mutable else 1.0)


def _least_logs(logs: NDArray[np.float64], problem: Balancing) -> NDArray[np.float64]:
    """With all totals given, what is added to every row's dual can be taken from every column's."""
    if np.isnan(problem.totals).any() or np.isnan(logs).all():
        return logs
    signs = np.repeat([1.0, -1.0], problem.prior.shape)
    return np.asarray(logs - signs * np.nanmean(signs * logs))


def settle_conflicts(m: Model, moves: list[Component], sources: Sources, steps: Steps, stage: str) -> None:
    """As in KRAS, totals move only as far as their conflict demands, unless an edited objective prices the moves."""
    objectives = list(m.component_data_objects(Objective, active=True))
    priced = {id(each) for goal in objectives if steps.edited for each in identify_variables(goal.expr)}
    if not (moves := [move for move in moves if id(move) not in priced]):
        return
    for objective in objectives:
        objective.deactivate()
    m.strain.activate()
    try:
        steps.solve(m, sources, f"{stage} moving the totals".strip(), preliminary=True)
    finally:
        m.strain.deactivate()
        for objective in objectives:
            objective.activate()
    for move in moves:
        move.fix(move.value or 0.0)
