"""Estimates the shares of the rows and of the columns, applies them, and balances the new table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from pyomo.environ import value

from omodels._basics.arithmetic import ratio
from omodels._basics.text import listing
from omodels.algebra.declarations import declare_sequel
from omodels.algebra.types import Model
from omodels.balancing.solving import Balanced, first_stage, level_of, solve_stage
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.margins import Vector
from omodels.models.convert import results
from omodels.models.convert.answer import add_answer
from omodels.models.convert.data import Data, Side
from omodels.models.convert.edits import NEW_TABLE, ControlsFollower, Reach
from omodels.models.convert.layers import Layers
from omodels.models.convert.model import build
from omodels.report.content import Findings
from omodels.stages.steps import Steps

_UNEVEN = 1e-4


@dataclass(frozen=True)
class Shares:
    """`side` is as the edits left it. `shifts` are what they added to its control totals, and NaN where dropped."""

    side: Side
    found: Vector
    shifts: Vector


def build_first(data: Data) -> Model:
    return first_stage(lambda steps: convert(data, steps, Findings()))


def convert(data: Data, steps: Steps, findings: Findings) -> None:
    # The results have new labels, unless a side has no links.
    kinds = {side.noun: f"{'new' if len(side.links) else 'old'} {side.noun}s" for side in data.sides}
    findings.names = findings.names.with_kinds(kinds)
    reach, shares = Reach(), []
    for side in data.sides:
        shares.append(_shares(data, side, steps, reach))
        results.add_shares(findings, shares[-1].side, shares[-1].found)
    found = [each.found for each in shares]
    layers = data.layers and data.layers.by_shares(*found)
    answer = _new_table(data, shares, layers, steps)
    reach.record(answer.edited_model, NEW_TABLE, steps.changes)
    problem, table = answer.problem, answer.table
    if (m := answer.edited_model) is not None:
        table = np.array([[level_of(m, "converted", (i, j)) for j in problem.columns] for i in problem.rows])
    totals = np.split(problem.totals, [len(problem.rows)])
    rows, columns = (replace(each.side, totals=held) for each, held in zip(shares, totals, strict=True))
    results.add_findings(findings, replace(data, sides=(rows, columns)), found, problem.prior, table)
    add_answer(findings, data, problem.prior, table)
    if layers is not None:
        cells = layers.adding_up_to(table)
        if m is not None:
            keys = product(layers.names, problem.rows, problem.columns)
            cells = np.array([level_of(m, "converted_layer", key) for key in keys]).reshape(cells.shape)
        steps.warnings += results.add_layers(findings, data, found, layers, cells, table)
    steps.warnings += reach.warnings()


def _new_table(data: Data, shares: Sequence[Shares], layers: Layers | None, steps: Steps) -> Balanced:
    by_shares = shares[0].found.T @ data.table @ shares[1].found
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

    def builder(problem: Balancing) -> Model:
        m = build(problem, {}, layers)
        if problem.editable:
            shifts = {each.side.noun: dict(zip(each.side.new, each.shifts.tolist(), strict=True)) for each in shares}
            declare_sequel(m, ControlsFollower(m, shifts))
        return m

    return solve_stage(problem, builder, sources, steps, "convert", NEW_TABLE)


def _shares(data: Data, side: Side, steps: Steps, reach: Reach) -> Shares:
    """Since each side's shares add up to 1, the rows' control totals do not depend on the columns' shares."""
    if not side.links.keys:
        return Shares(side, side.start, np.zeros(len(side.new)))
    sums = side.sums[:, None]
    totals = _proportional(side) if data.revise else side.totals
    problem = data.method.problem((side.old, side.new), side.start * sums, (side.sums, totals), side.known * sums)
    links = {side.noun: [key for key in side.links.keys if problem.row_totals[key[0]]]}
    stage = f"shares of {side.noun}s"

    def sources(component: str, index: tuple[Any, ...]) -> list[str]:
        if component == "cell":
            return side.links.cells_at(index, "share")
        return side.controls.cells_at(index[0], "total") if component == "column_total" else []

    def solve(problem: Balancing) -> Balanced:
        return solve_stage(problem, partial(build, links=links, layers=data.layers), sources, steps, "convert", stage)

    if data.revise:
        answer = None if steps.edited else steps.if_feasible(partial(solve, problem))
        if answer is None:
            least = 1e-6 * np.abs(side.sums).mean()
            deviations = {label: max(abs(total), least) ** 0.5 for label, total in problem.column_totals.items()}
            answer = solve(replace(problem, column_sd=deviations))
    else:
        advice = f"Rows are old {side.noun}s here, and columns new ones. Add a link, or set revise to yes."
        with steps.advising(advice):
            answer = solve(problem)
    reach.record(answer.edited_model, stage, steps.changes)
    shares = _read(side, problem, answer)
    sizes = zip(side.old, shares.found.sum(axis=1).tolist(), strict=True)
    if uneven := [f'"{old}"' for old, size in sizes if abs(size - 1) > _UNEVEN]:
        steps.warnings.append(f"As edited, the shares of the old {side.noun}s {listing(uneven)} do not add up to 1.")
    return shares


def _read(side: Side, built: Balancing, answer: Balanced) -> Shares:
    # A line that adds up to 0 says nothing of its shares.
    if (m := answer.edited_model) is None:
        return Shares(side, ratio(answer.table, side.sums[:, None], side.start) + 0.0, np.zeros(len(side.new)))
    solved, count = answer.problem, len(side.old)
    sums = np.array([value(m.row_total[old]) for old in side.old], float)
    found = ratio(answer.table, sums[:, None], side.start) + 0.0
    for link in m.component(f"{side.noun}_links"):
        if sums[(place := solved.place(link))[0]]:
            found[place] = level_of(m, f"{side.noun}_share", link) + 0.0
    empty = sums[:, None] == 0
    known = np.where(empty, side.known, np.nan)
    for place in map(solved.place, solved.known):
        known[place] = found[place]
    start = np.where(empty, side.start, ratio(np.abs(solved.prior), np.abs(sums[:, None])))
    known = np.where((side.start > 0) & (start == 0), found, known)
    totals, unheld = solved.totals[count:], np.flatnonzero(np.isnan(solved.totals[:count])).tolist()
    shifts = np.where(np.isnan(side.totals), 0.0, totals - built.totals[count:])
    return Shares(replace(side, sums=sums, known=known, start=start, totals=totals, unheld=unheld), found, shifts)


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
