"""The balanced table, as figures, tables and charts."""

import math
from typing import Any

import numpy as np
from pyomo.core.expr.compare import compare_expressions

from omodels._basics.text import listing
from omodels.balancing import measures
from omodels.balancing.solving import Balanced
from omodels.blocks.balancing_data import ENTROPY_METHODS, Balancing, BlockSum
from omodels.kernels.margins import sums_by_line
from omodels.models.balance.accounts import add_accounts
from omodels.models.balance.data import Data
from omodels.problem.entropy import split_entropy
from omodels.report.charts import difference_views
from omodels.report.content import Chart, Figure, Findings, ResultTable, Style, crossed, listed

LARGEST_LISTED = 50
FAR_SD = 3
# A total that is met to this share has not moved, and a comparison must not report the solver's last digits.
_NOISE = 1e-8


def add_findings(findings: Findings, data: Data, answer: Balanced) -> None:
    problem, table = answer.problem, answer.table
    labels = problem.rows, problem.columns
    findings.tables += [
        ResultTable("balanced", "The balanced table.", crossed(table, *labels)),
        _totals(data, answer),
        _multipliers(problem, answer),
        _largest("largest_changes", "prior", "change", problem, problem.prior, table),
        *([_sums(data, answer)] if data.problem.sums else []),
        *([_bounds(problem, table)] if problem.bounds else []),
    ]
    measured = {"from_prior": measures.distances(table, problem.prior)}
    about = "The sum of absolute changes, over the sum of the prior's absolute values."
    findings.figures.append(Figure("change", measured["from_prior"]["weighted_absolute"], about, share=True))
    views = difference_views(*labels, table, problem.prior, "prior", data.headings)
    findings.charts.append(Chart("The changes", "The balanced table less the prior.", views, ("column", "row")))
    if data.actual is not None:
        measured["from_actual"] = measures.distances(table, data.actual)
        growth = table.sum() / problem.prior.sum() if problem.prior.sum() else 1.0
        measured["scaled_prior_from_actual"] = measures.distances(growth * problem.prior, data.actual)
        measures.add_errors(findings, "balanced table", labels, table, data.actual, data.headings)
        findings.tables.append(_largest("largest_errors", "actual", "error", problem, data.actual, table))
    rows = [(name, *(each[name] for each in measured.values()), text) for name, text in measures.MEANINGS.items()]
    about = "How far the balanced table lies from the prior, and from the true table if that is given."
    findings.add_rows("distances", about, ["measure", *measured, "meaning"], rows, 1, "general")
    if problem.accounts:
        add_accounts(findings, answer)
    if problem.may_move:
        about = "The largest move of a total, in its standard deviations."
        findings.figures.append(Figure("largest_move", max(_moves(findings).values()), about))


def far_moves(findings: Findings) -> list[str]:
    far = [name for name, size in _moves(findings).items() if size > FAR_SD]
    return [f"Totals moved by more than {FAR_SD} standard deviations: {listing(far)}."] if far else []


def _moves(findings: Findings) -> dict[str, float]:
    columns = [table.frame["moved_in_sd"].dropna() for table in findings.tables if table.name in ("totals", "sums")]
    return {
        " ".join(map(str, key)) if isinstance(key, tuple) else key: abs(size)
        for column in columns
        for key, size in column.items()
    }


def _lines(problem: Balancing) -> list[tuple[str, Any]]:
    return [*(("row", i) for i in problem.rows), *(("column", j) for j in problem.columns)]


def _totals(data: Data, answer: Balanced) -> ResultTable:
    problem, rows = answer.problem, []
    deviations = {"row": problem.row_sd, "column": problem.column_sd}
    numbers = np.array(
        [sums_by_line(problem.prior), data.problem.totals, problem.totals, sums_by_line(answer.table)]
    ).tolist()
    for (axis, label), before, read, solved, after in zip(_lines(problem), *numbers, strict=True):
        # An edited total counts as given so, a dropped one as not given, and a reconciled one as moved.
        given = data.totals[axis].given.get(label, math.nan) if solved == read else solved
        sd = deviations[axis].get(label, math.nan)
        held = solved == given and math.isnan(sd) and data.publishing.round_to is None
        moved = 0.0 if held and abs(after - given) <= _NOISE * abs(given) else after - given
        rows.append((axis, label, before, given, sd, after, moved, moved / sd))
    header = ["axis", "label", "prior", "total", "sd", "balanced", "moved", "moved_in_sd"]
    about = "Each row's and column's sum before and after, and how far its given total moved."
    return ResultTable("totals", about, listed(header, rows, 2), _amounts(header[2:7], moved_in_sd="share"))


def _multipliers(problem: Balancing, answer: Balanced) -> ResultTable:
    duals = answer.duals
    header, columns = ["axis", "label", "dual"], [duals.tolist()]
    about = "The dual of each total: the change in the objective per unit of it."
    if problem.method in ENTROPY_METHODS and not _has_own_distance(answer):
        header.insert(2, "multiplier")
        columns.insert(0, [math.nan] * len(duals))
        about += " There are no multipliers, since the objective is edited."
    elif problem.method in ENTROPY_METHODS:
        header.insert(2, "multiplier")
        with np.errstate(over="ignore"):
            columns.insert(0, np.nan_to_num(np.exp(duals), nan=0.0, posinf=np.inf).tolist())
        about += " A cell is its prior times the multipliers of its row and column, or if negative over them,"
        about += " unless it is known, bounded, weighted, or in a block sum or an edited equation."
        about += " The duals of the accounts add to their rows' and come off their columns'." * bool(problem.accounts)
    rows = [(*line, *numbers) for line, *numbers in zip(_lines(problem), *columns, strict=True)]
    return ResultTable("multipliers", about, listed(header, rows, 2), "general")


def _has_own_distance(answer: Balanced) -> bool:
    """Whether the objective is the method's, term by term."""
    if answer.point is None or not answer.problem.editable:
        return True
    m, objective = answer.point.translation.model, answer.point.translation.objective
    if objective is None or objective is not m.component("distance") or not objective.is_minimizing():
        return False
    own = objective.rule and objective.rule(m, None)
    return bool(compare_expressions(objective.expr, own)) and bool(split_entropy(own)[0])


def _largest(name: str, source: str, noun: str, problem: Balancing, reference: Any, table: Any) -> ResultTable:
    sizes = np.abs(table - reference).ravel()
    some = np.argpartition(-sizes, min(LARGEST_LISTED, sizes.size) - 1)[:LARGEST_LISTED]
    rows = []
    for place in sorted(some[sizes[some] > 0].tolist(), key=lambda place: (-sizes[place], place)):
        i, j = divmod(place, table.shape[1])
        before, after = float(reference[i, j]), float(table[i, j])
        relative = (after - before) / abs(before) if before else math.nan
        rows.append((problem.rows[i], problem.columns[j], before, after, after - before, relative))
    header = ["row", "column", source, "balanced", noun, "relative"]
    styles = _amounts(header[2:5], relative="percent")
    return ResultTable(name, f"The cells with the largest {noun}s.", listed(header, rows, 2), styles)


def _sums(data: Data, answer: Balanced) -> ResultTable:
    problem, rows = answer.problem, []
    for name, typed in data.problem.sums.items():
        block = problem.sums.get(name, BlockSum(typed.cells, "", math.nan))
        cells, sd = answer.table.take(problem.flat_places(block.cells)), problem.sum_sd.get(name, math.nan)
        moved, dual = answer.sums[name]
        moved = moved if block.sense else math.nan
        binding = bool(abs(cells.sum() - moved - block.total) <= 1e-6 * np.abs(cells).sum())
        rows.append((name, block.sense, block.total, sd, float(cells.sum()), moved, moved / sd, binding, dual))
    header = ["name", "sense", "total", "sd", "balanced", "moved", "moved_in_sd", "binding", "dual"]
    about = "Each block's sum, whether its limit binds, and how far its total moved."
    return ResultTable("sums", about, listed(header, rows, 1), _amounts(header[2:6], moved_in_sd="share"))


def _bounds(problem: Balancing, table: Any) -> ResultTable:
    rows = []
    for (i, j), sides in problem.bounds.items():
        place = problem.place((i, j))
        level, before = float(table[place]), problem.prior[place]
        binding = any(abs(level - side) <= 1e-6 * max(abs(level), abs(before)) for side in sides)
        rows.append((i, j, *(side if math.isfinite(side) else math.nan for side in sides), level, binding))
    header = ["row", "column", "lower", "upper", "balanced", "binding"]
    return ResultTable("bounds", "Each bounded cell, and whether it lies at a bound.", listed(header, rows, 2))


def _amounts(columns: list[str], **others: Style) -> dict[str, Style]:
    return {**dict.fromkeys(columns, "amount"), **others}
