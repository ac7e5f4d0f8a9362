"""Estimates the shares of the rows and of the columns, applies them, and balances the new table."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels.algebra.types import Model
from omodels.balancing.solving import balanced_table
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.margins import Vector
from omodels.models.convert import results
from omodels.models.convert.data import Data, Side
from omodels.models.convert.model import build
from omodels.report.content import Findings
from omodels.stages.steps import Steps, first_model


def build_first(data: Data) -> Model:
    return first_model(lambda steps: convert(data, steps, Findings()))


def convert(data: Data, steps: Steps, findings: Findings) -> None:
    shares = []
    for side in data.sides:
        shares.append(_shares(data, side, steps))
        results.add_shares(findings, side, shares[-1])
    by_shares = shares[0].T @ data.table @ shares[1]
    rows, columns = data.sides
    known = np.full(by_shares.shape, np.nan)
    for (row, column), (level,) in zip(data.fixed.keys, data.fixed.values.tolist(), strict=True):
        known[rows.new.index(row), columns.new.index(column)] = level
    problem = data.method.problem((rows.new, columns.new), by_shares, (rows.totals, columns.totals), known)

    def sources(component: str, index: tuple[Any, ...]) -> list[str]:
        if component == "cell":
            return data.fixed.cells_at(index, "value")
        side = {"row_total": rows, "column_total": columns}.get(component)
        return side.controls.cells_at(index[0], "total") if side else []

    table = balanced_table(problem, partial(build, problem, {}), sources, steps, "convert", "the new table")
    results.add_findings(findings, data, shares, by_shares, table)


def _shares(data: Data, side: Side, steps: Steps) -> Vector:
    """Since each side's shares add up to 1, the rows' control totals do not depend on the columns' shares."""
    if not side.links.keys:
        return side.start
    sums = side.sums[:, None]
    totals = _proportional(side) if data.revise else side.totals
    problem = data.method.problem((side.old, side.new), side.start * sums, (side.sums, totals), side.known * sums)
    links = {side.noun: [key for key in side.links.keys if problem.row_totals[key[0]]]}
    stage = f"shares of {side.noun}s"

    def sources(component: str, index: tuple[Any, ...]) -> list[str]:
        if component == "cell":
            return side.links.cells_at(index, "share")
        return side.controls.cells_at(index[0], "total") if component == "column_total" else []

    def solve(problem: Balancing) -> Vector:
        return balanced_table(problem, partial(build, problem, links), sources, steps, "convert", stage)

    if data.revise:
        flows = None if steps.edited else steps.if_feasible(partial(solve, problem))
        if flows is None:
            least = 1e-6 * np.abs(side.sums).mean()
            deviations = {label: max(abs(total), least) ** 0.5 for label, total in problem.column_totals.items()}
            flows = solve(replace(problem, column_sd=deviations))
    else:
        advice = f"Rows are old {side.noun}s here, and columns new ones. Add a link, or set revise to yes."
        with steps.advising(advice):
            flows = solve(problem)
    # A line that adds up to 0 says nothing of its shares.
    return ratio(flows, sums, side.start) + 0.0


def _proportional(side: Side) -> Vector:
    """The control totals, scaled so that each group of linked labels has the sum that it had before."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    links = sparse.csr_array(side.start > 0)
    _, groups = connected_components(sparse.block_array([[None, links], [links.T, None]]), directed=False)
    old, new = groups[: len(side.old)], groups[len(side.old) :]
    gaps = np.bincount(old, side.sums, len(groups)) - np.bincount(new, side.totals, len(groups))
    sizes = np.bincount(new, np.abs(side.totals), len(groups))
    with np.errstate(divide="ignore", invalid="ignore"):
        moves = (gaps / sizes)[new] * np.abs(side.totals)
    return np.asarray(side.totals + np.nan_to_num(moves))
