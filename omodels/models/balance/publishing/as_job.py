"""A solved balancing problem as linear limits on its cells, with the user's formulas among them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Constraint
from pyomo.core.expr.visitor import identify_variables

from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.balancing.constrained_run import deviations_of, job_of
from omodels.balancing.fingerprint import fingerprint
from omodels.balancing.publishing.names import Names
from omodels.balancing.solving import Balanced
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.constrained.tables import TableJob
from omodels.kernels.margins import Mask
from omodels.models.balance.data import Data
from omodels.models.balance.own_rows import as_block
from omodels.stages.steps import Steps

# Change it only if the kernels still solve the new equations, which tests/models/balance/test_publishing.py checks.
CERTIFIED = "46aa104bffea9ddc"


def kernels_stand_in() -> bool:
    return fingerprint("models/balance/publishing/model.py") == CERTIFIED


@dataclass(frozen=True)
class Posed:
    """`soft` marks the limits that may move. `others` are the user's equations that are not among the limits."""

    job: TableJob
    names: Names
    soft: Mask
    others: list[Component]


def unsolved(data: Data, problem: Balancing) -> Posed:
    def sources(noun: str, labels: tuple[Any, ...]) -> list[str]:
        if noun == "cell":
            return data.sources(noun, labels) or data.prior.cells_at(*labels)
        return data.sources(f"{noun}_total", labels)

    job = job_of(problem)
    blocks = [*(("sum", name) for name in problem.sums), *(("account", name) for name in problem.accounts)]
    names = Names(problem.rows, problem.columns, blocks, sources)
    return Posed(job, names, deviations_of(problem) > 0, [])


def as_posed(data: Data, answer: Balanced, steps: Steps, hold_own: bool) -> Posed:
    """A formula with variables of the user's own is a limit only if these are to `hold` their values."""
    if (m := answer.edited_model) is None:
        return unsolved(data, answer.problem)
    # The accounts are then among the further equations, as the edits left them.
    posed = unsolved(data, replace(answer.problem, accounts={}))
    blocks, named, others, cells = [], [], [], {}
    for row in _further_rows(m, answer.problem):
        if (block := as_block(m, row, answer.problem, hold_own)) is None:
            others.append(row)
            continue
        blocks.append(block)
        named.append(("formula", title(row)))
        index = row.index() if isinstance(row.index(), tuple) else (row.index(),)
        cells[title(row)] = steps.editor.sheet.cells(row.parent_component().name, index)
    known = posed.names
    names = replace(
        known,
        blocks=[*known.blocks, *named],
        sources=lambda noun, labels: cells[labels[0]] if noun == "formula" else known.sources(noun, labels),
    )
    job = replace(posed.job, blocks=[*posed.job.blocks, *blocks])
    return Posed(job, names, np.append(posed.soft, np.zeros(len(blocks), bool)), others)


def _further_rows(m: Model, problem: Balancing) -> list[Component]:
    stated = {"row_meets_total": problem.row_totals, "column_meets_total": problem.column_totals}
    stated |= {"sum_holds": dict.fromkeys(problem.sums, 0.0)}
    return [
        row
        for component in m.component_objects(Constraint, active=True)
        if component.name != "change_is_split"
        for index, row in component.items()
        if row.active and index not in stated.get(component.name, ())
        if any(each.parent_component() is m.cell for each in identify_variables(row.expr))
    ]
