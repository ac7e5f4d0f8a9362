"""The setting `round_to`."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from pyomo.environ import value

from omodels._basics.text import listing, number
from omodels.algebra.naming import title
from omodels.algebra.types import Model
from omodels.balancing.publishing.names import Names
from omodels.balancing.publishing.rounding import CannotRound, InSteps, Rounded, Rounding, times_step
from omodels.balancing.solving import Balanced
from omodels.errors import UsageError
from omodels.kernels.margins import Vector
from omodels.kernels.publishing.linear import Unfinished
from omodels.models.balance.data import Data
from omodels.models.balance.publishing import stage
from omodels.models.balance.publishing.as_job import Posed, as_posed, kernels_stand_in
from omodels.models.balance.publishing.data import ROUNDING_SKETCH, rounding_data
from omodels.models.balance.publishing.model import build_rounding
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Culprit, Explanation
from omodels.report.content import Figure, Findings, ResultTable, crossed
from omodels.stages.steps import Steps

_NAME = "rounding"


def rounded_answer(data: Data, answer: Balanced, step: float, steps: Steps) -> Balanced:
    began, posed = time.perf_counter(), as_posed(data, answer, steps, hold_own=True)
    totals, reconciled = _as_typed(data, answer.problem.totals)
    moved = posed.soft | np.append(reconciled, np.zeros(len(posed.job.blocks), bool))
    rounding = Rounding(replace(posed.job, totals=totals), answer.table, step, moved, posed.names)
    stage.describe(steps, build_rounding(ROUNDING_SKETCH))
    try:
        with steps.timed("solve", "Rounding"):
            choose = None if kernels_stand_in() else partial(_by_pyomo, steps, posed.names)
            found = rounding.solved(stage.deadline_of(steps), choose)
    except CannotRound as error:
        stage.give_up(steps, "", "infeasible", _explained(error, posed.names, bool(steps.stages[-1].added)))
    except Unfinished as error:
        stage.unfinished(steps, _NAME, error)
    if steps.export is not None:
        steps.export_as_it_stands(build_rounding(rounding_data(found.steps, posed.names)), _NAME)
    table = rounding.table_of(found)
    if (m := answer.edited_model) is not None:
        _refuse_if_broken(m, posed, answer, table)
    if kernels_stand_in():
        miss = float(found.steps.limits.misses(found.multiples).max())
        work = f"{np.count_nonzero(found.steps.above > found.steps.below):,} cells", time.perf_counter() - began
        status = "integer_optimal" if found.gap is None else "optimal"
        stage.record(steps, _NAME, status, "MILP", work, Certificate(miss, None, found.gap))  # type: ignore[arg-type]
    steps.warnings += found.notes
    return replace(answer, table=table, sums=_sums(answer, table, step))


def add_findings(findings: Findings, unrounded: Balanced, table: Vector, step: float) -> None:
    """After those of the rounded table."""
    multiples = f"multiples of {number(step, 12)}"
    for place, each in enumerate(findings.tables):
        if each.name == "balanced":
            findings.tables[place] = replace(each, meaning=f"The balanced table, rounded to {multiples}.")
        elif each.name == "multipliers":
            findings.tables[place] = replace(each, meaning=f"{each.meaning} They belong to the unrounded table.")
        elif each.name in ("totals", "sums"):
            frame = each.frame
            frame["balanced"] = _exact(frame["balanced"], step)
            frame.loc[frame["moved"].abs() < 1e-6 * step, "moved"] = 0.0
            frame["moved_in_sd"] = frame["moved"] / frame["sd"]
        elif each.name == "accounts":
            for column in ("balanced_row", "balanced_column"):
                each.frame[column] = _exact(each.frame[column], step)
    frame = crossed(unrounded.table, unrounded.problem.rows, unrounded.problem.columns)
    findings.tables.append(ResultTable("unrounded", "The balanced table before it was rounded.", frame, shown=False))
    about = f"The sum of the absolute changes that rounding to {multiples} makes."
    findings.figures.append(Figure("rounding_change", float(np.abs(table - unrounded.table).sum()), about, amount=True))


def _exact(sums: Vector, step: float) -> Vector:
    return np.asarray(times_step(np.rint(sums / step), step))


def _as_typed(data: Data, solved: Vector) -> tuple[Vector, Vector]:
    """Reading spreads a gap between the rows and the columns. Unless that was asked for, it is only a trace."""
    rows, columns = data.totals["row"].given, data.totals["column"].given
    typed = replace(data.problem, row_totals=rows, column_totals=columns).totals
    spread = (solved == data.problem.totals) & (solved != typed)
    moved = spread & data.publishing.reconciles
    return np.where(spread & ~moved, typed, solved), moved


def _sums(answer: Balanced, table: Vector, step: float) -> dict[str, tuple[float, float]]:
    """How far each block's total has moved, now that it is rounded."""
    problem, sums = answer.problem, dict(answer.sums)
    for name in problem.sum_sd:
        block = problem.sums[name]
        move = float(_exact(table.take(problem.flat_places(block.cells)).sum(), step)) - block.total
        move = max(move, 0.0) if block.sense == "<=" else min(move, 0.0) if block.sense == ">=" else move
        sums[name] = move, sums[name][1]
    return sums


def _by_pyomo(steps: Steps, names: Names, posed: InSteps) -> Rounded:
    m = build_rounding(rounding_data(posed, names))
    solution = stage.solve_edited(steps, m)
    if not solution.certified:
        stage.give_up(steps, _NAME, solution.status, solution.explanation)
    stage.record_edited(steps, solution)
    return Rounded(posed, np.rint([value(m.rounded[names.cell(place)]) for place in posed.places]))


def _explained(error: CannotRound, names: Names, own_variables: bool) -> Explanation:
    culprits = []
    for limit, miss in error.limits.items():
        noun, label = names.limit(limit)
        cells = tuple(names.sources(noun, (label,)))
        culprits.append(Culprit("rounded_sum_holds", (noun, str(label)), "It holds after rounding.", cells, miss))
    held = own_variables and any(each.labels[0] == "formula" for each in culprits)
    return Explanation(str(error) + "\n  Rounding holds your own variables at their values." * held, tuple(culprits))


def _refuse_if_broken(m: Model, posed: Posed, answer: Balanced, table: Vector) -> None:
    def put(levels: Vector) -> None:
        for index, cell in m.cell.items():
            cell.set_value(float(levels[answer.problem.place(index)]), skip_validation=True)

    put(table)
    try:
        broken = [title(row) for row in posed.others if not _holds(*row.to_bounded_expression(evaluate_bounds=True))]
        broken += [f"{title(cell)} is whole" for cell in m.cell.values() if cell.is_integer() and cell.value % 1]
    finally:
        put(answer.table)
    if broken:
        raise UsageError(
            f"Rounding would break {listing(broken)}. It can keep only the formulas that are linear in the cells. "
            "Write it in linear form, or leave round_to empty."
        )


def _holds(lower: float | None, body: object, upper: float | None) -> bool:
    try:
        level = value(body, exception=False)
    except (ArithmeticError, ValueError):
        return False
    if not isinstance(level, int | float):
        return False
    room = 1e-12 * abs(level)
    return (lower is None or level >= lower - room) and (upper is None or level <= upper + room)
