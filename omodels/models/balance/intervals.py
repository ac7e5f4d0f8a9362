"""The intervals of the balanced table, which follow the problem as the edits left it."""

from dataclasses import replace

import numpy as np
from pyomo.environ import Constraint

from omodels._basics.text import listing
from omodels.algebra.types import Model
from omodels.balancing.constrained_run import deviations_of, job_of
from omodels.balancing.solving import Balanced
from omodels.balancing.uncertainty import results
from omodels.balancing.uncertainty.judging import judged, measured_rows, percent, tested_rows
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.constrained.tables import Block, Listed
from omodels.kernels.margins import Vector
from omodels.kernels.uncertainty.knowledge import Knowledge
from omodels.models.balance.data import Data
from omodels.models.balance.own_rows import as_block
from omodels.report.content import Figure, Findings, ResultTable, crossed
from omodels.stages.steps import Steps


def add_intervals(findings: Findings, data: Data, answer: Balanced, published: Vector, steps: Steps) -> None:
    """`published` may be rounded. The intervals are those of the unrounded answer, stretched to take it in."""
    if (history := data.history) is None:
        return
    problem, table, labels = answer.problem, answer.table, (answer.problem.rows, answer.problem.columns)
    with steps.timed("solve", "Projecting the past tables"):
        blocks, others = ([], []) if answer.edited_model is None else _own_equations(answer.edited_model, problem)
        # In an edited model the accounts are among those equations, as they stand.
        problem = problem if answer.edited_model is None else replace(problem, accounts={})
        job = job_of(problem)
        deviations = np.append(deviations_of(problem), np.zeros(len(blocks)))
        knowledge = Knowledge(replace(job, blocks=[*job.blocks, *blocks]), deviations)
        verdict = judged(knowledge, table, history, own_answer=answer.point is None)
        steps.warnings += verdict.notes
        if (found := verdict.ranges) is None:
            return
        shown = replace(found, lower=np.minimum(found.lower, published), upper=np.maximum(found.upper, published))
        measured = measured_rows(knowledge, published, shown, *labels, widths=found.upper - found.lower)
        table, found = published, shown
    if others:
        steps.warnings.append(f"The intervals follow only linear equations in cell, and so not {listing(others)}.")
    if verdict.stretched:
        method = "gras" if problem.method == "least_absolute" else problem.method
        steps.warnings.append(
            f"The past tables were projected by {method}, with its own objective. The intervals lie around its answer, "
            "and are stretched to take in the balanced table, which differs."
        )
    span = f"{percent(history.coverage)} interval, for {history.prior_year + history.years_ahead:g}"
    for name, ends in (("lower", found.lower), ("upper", found.upper)):
        about = f"The {name} end of each cell's {span} from a prior of {history.prior_year}."
        findings.tables.append(ResultTable(name, about, crossed(ends, *labels)))
    results.add_measured(findings, ["row", "column"], measured)
    results.add_tested(findings, [], tested_rows(found))
    about = f"The half-widths of the {percent(history.coverage)} intervals, over the table's absolute values."
    findings.figures.append(Figure("half_widths", results.half_widths(table, found), about, share=True))
    if data.actual is not None:
        about = "The share of the cells other than 0 whose true value lies in its interval."
        findings.figures.append(Figure("held", results.share_held(table, found, data.actual), about, share=True))
    findings.charts += results.measured_chart({"": measured}, history.coverage)
    findings.charts.append(results.width_chart(labels, table, found, history.coverage))


def _own_equations(m: Model, problem: Balancing) -> tuple[list[Block], list[str]]:
    """The equations beyond the problem's that are linear in the cells, and the names of the others."""
    stated = {"row_meets_total": problem.row_totals, "column_meets_total": problem.column_totals} | {
        "sum_holds": problem.sums,
        "change_is_split": m.free_cells,
    }
    blocks, others = [], dict[str, None]()
    for row in m.component_data_objects(Constraint, active=True):
        if row.index() in stated.get(name := row.parent_component().name, ()):
            continue
        if (block := as_block(m, row, problem, hold_own=False)) is None:
            others[name] = None
        elif isinstance(block.cells, Listed) and len(block.cells.places):
            blocks.append(block)
    return blocks, list(others)
