"""omodels.estimate_suppressed"""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from omodels._basics.text import fold
from omodels.arrays.limits import as_blocks, as_bounds
from omodels.arrays.operands import Operand, as_operand, as_totals, is_finite, is_pandas, is_sparse
from omodels.arrays.rounding import names_of
from omodels.balancing.conflict_words import Wording
from omodels.balancing.publishing.suppression import MissesTooFar, Published, deviation_by_rounding, starting_table
from omodels.errors import Fault, InfeasibleError, InputError, NotSolvedError, UsageError
from omodels.kernels.constrained.solving import Effort, solve_program
from omodels.kernels.constrained.tables import Layout, Listed, TableJob
from omodels.kernels.margins import Mask, Vector, sums_by_line
from omodels.kernels.publishing.linear import Unfinished, values_at
from omodels.kernels.publishing.ranges import ranges_within
from omodels.problem.yardsticks import TOLERANCE

_SOURCE = "omodels.estimate_suppressed"


@dataclass(frozen=True)
class Estimates:
    """What `estimate_suppressed` found, in tables of the kind that it was given.

    Attributes:
        estimate: The table with its suppressed cells filled in.
        least, greatest: The range of each cell, where inf is no limit. A published cell has its own value in both.
        suppressed: True for each cell that held a mark.
        exact: True for each suppressed cell that follows from the published figures.
        row_totals, column_totals: A line for each total, with its estimate, its least and its greatest value.
    """

    estimate: Any
    least: Any
    greatest: Any
    suppressed: Any
    exact: Any
    row_totals: Any
    column_totals: Any


def estimate_suppressed(
    table: Any,
    row_totals: Any,
    column_totals: Any,
    *,
    marks: Any,
    bounds: Mapping[Any, tuple[float | None, float | None]] | tuple[Any, Any] | None = None,
    sums: Iterable[tuple[Any, Any, Any]] | None = None,
    published_to: float | None = None,
) -> Estimates:
    """Estimates the cells that an office has withheld, by RAS, and finds their ranges. Returns `Estimates`.

    It raises `InputError`, `InfeasibleError` or `NotSolvedError`. docs/publishing.md has the method.

    Args:
        table: The published array or DataFrame, with marks in place of the suppressed cells.
        row_totals, column_totals: The published totals. A total may be a mark too, or None.
        marks: What stands in a suppressed cell, such as "(D)" or NaN.
        bounds, sums: As for `balance`.
        published_to: The unit to which the table was rounded. The totals may then miss by as much as that explains.
    """
    if published_to is not None and not (is_finite(published_to) and published_to > 0):
        raise UsageError(f"published_to must be a number above 0, not {published_to!r}.")
    is_mark = partial(
        _is_mark, {_folded(each) for each in (marks if isinstance(marks, list | tuple | set) else [marks])}
    )
    operand, marked = _without_marks(table, is_mark)
    faults = [replace(each, where=f"table{each.where[5:]}") for each in operand.bad_cells(True, {})]
    sides = (row_totals, "row_totals", operand.rows), (column_totals, "column_totals", operand.columns)
    totals = np.concatenate(
        [as_totals(_open(side, is_mark), name, labels, operand.labelled, faults) for side, name, labels in sides]
    )
    (lower, upper), blocks = as_bounds(bounds, operand, faults), as_blocks(sums, operand, faults)
    if faults:
        raise InputError(_SOURCE, faults)
    negative, places = np.zeros(marked.shape, bool), np.flatnonzero(marked)
    ends = (values_at(places, side, marked.shape, far) for side, far in ((lower, -np.inf), (upper, np.inf)))
    negative.put(places, (next(ends) < 0) & (next(ends) <= 0))
    start, shown = starting_table(operand.values, marked, totals, negative), np.flatnonzero(operand.values)
    job = TableJob(start, totals, Listed(shown, start.take(shown)), None, lower, upper, blocks)
    published = Published(job, marked, names_of(operand, job))
    leeway, lines = published.leeway(published_to or 0.0), published.open_lines()
    estimate = _by_ras(operand, published, published_to)
    try:
        found, notes = published.ranges(estimate, leeway, leeway > 0, lines, partial(ranges_within, until=np.inf))
    except MissesTooFar as error:
        raise InfeasibleError(str(error)) from None
    except Unfinished as error:
        raise NotSolvedError(f"The ranges were not found: {error}.") from None
    if max(found.primal, found.gap) > TOLERANCE:
        raise NotSolvedError(f"The ranges are certain only to {max(found.primal, found.gap):.0e}.")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return _as_given(operand, published, published.within(estimate, found.ends), found.ends)


def _folded(mark: Any) -> Any:
    missing = mark is None or type(mark).__name__ == "NAType" or mark != mark
    return None if missing else fold(mark) if isinstance(mark, str) else mark


def _is_mark(marks: set[Any], cell: Any) -> bool:
    return cell.__hash__ is not None and _folded(cell) in marks


def _number(cell: Any) -> Any:
    """A column with a mark in it comes from a CSV file as text."""
    try:
        return float(cell) if isinstance(cell, str) else cell
    except ValueError:
        return cell


def _without_marks(table: Any, is_mark: Any) -> tuple[Operand, Mask]:
    if is_sparse(table):
        raise InputError(_SOURCE, [Fault("table", "it must be an array or a DataFrame. Use toarray().")])
    cells = np.array(np.ma.filled(table.astype(float), np.nan) if np.ma.isMaskedArray(table) else table, object)
    # Comparing a NaN may raise the processor's flag, of which numpy would warn.
    with np.errstate(invalid="ignore"):
        marked = np.asarray(np.frompyfunc(is_mark, 1, 1)(cells), bool)
        cells = np.where(marked, 0.0, np.frompyfunc(_number, 1, 1)(cells))
    try:
        return as_operand(
            type(table)(cells, table.index, table.columns) if is_pandas(table, "DataFrame") else cells
        ), marked
    except InputError as error:
        advice = " If it is a mark, list it in marks."
        faults = [Fault(f"table{each.where[5:]}", each.message + advice * ("[" in each.where)) for each in error.faults]
        raise InputError(_SOURCE, faults) from None


def _open(totals: Any, is_mark: Any) -> Any:
    """With None for each mark."""
    if totals is None:
        return None
    totals = totals.iloc[:, 0] if is_pandas(totals, "DataFrame") and totals.shape[1] == 1 else totals
    cells = list(totals.values()) if isinstance(totals, Mapping) else np.array(totals, object).ravel().tolist()
    cells = [None if is_mark(cell) else _number(cell) for cell in cells]
    if is_pandas(totals, "Series"):
        return type(totals)(cells, totals.index, object)
    return dict(zip(totals, cells, strict=True)) if isinstance(totals, Mapping) else cells


def _by_ras(operand: Operand, published: Published, unit: float | None) -> Vector:
    layout = Layout(published.job)
    wording = Wording(layout, operand.rows, operand.columns, range(len(published.job.blocks)))
    if (crossing := layout.crossing()) is not None:
        raise InfeasibleError(wording.of_crossing(crossing).text)
    deviations = deviation_by_rounding(2 * published.leeway(1.0) - 1, unit or 0.0)
    found = solve_program(layout.program, Effort(), deviations)
    if found.conflict is not None:
        words = wording.of_conflict(found.conflict)
        text = f"{words.text}\n  {published.advice(bool(unit))}"
        raise InfeasibleError(text, words.labels_of("row"), words.labels_of("column"))
    if found.levels is None or max(found.residuals) > TOLERANCE:
        raise NotSolvedError(f"RAS found no certified estimate. Its margin error fell to {found.error:.0e}.")
    return published.sharpened(layout.table(found.levels), deviations)


def _as_given(operand: Operand, published: Published, estimate: Vector, ends: Vector) -> Estimates:
    places, marked, totals = published.places, published.marked, published.job.totals
    least, greatest, lines = estimate.copy(), estimate.copy(), published.open_lines()
    least.put(places, ends[0, : len(places)])
    greatest.put(places, ends[1, : len(places)])
    by_line = np.tile(np.where(np.isnan(totals), sums_by_line(estimate), totals), (3, 1))
    by_line[:, lines] = published.total_estimates(estimate, lines, ends), *ends[:, len(places) :]
    sides: list[Any] = np.split(by_line.T, [len(operand.rows)])
    if operand.labelled:
        frame, header = type(operand.given), ["estimate", "least", "greatest"]
        sides = [frame(side, labels, header) for side, labels in zip(sides, operand.given.axes, strict=True)]
    tables = estimate, least, greatest, marked, marked & (least == greatest)
    return Estimates(*map(operand.like_given, tables), *sides)
