"""The data of a balancing instance, read and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omodels._basics.text import fold, listing, number
from omodels.balancing.grand_totals import Reconcile, TotalsDiffer, reconciled, without_rounding_gap
from omodels.balancing.method import chosen_method
from omodels.balancing.settings import BalanceSettings
from omodels.blocks.balancing_data import Balancing, BlockSum, Cell
from omodels.models.balance import declaration as sheets
from omodels.models.balance.declaration import PRIOR
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import Unreadable, span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table


@dataclass
class Totals:
    """One side's totals as they were given, with their standard deviations and cells."""

    given: dict[Any, float] = field(default_factory=dict)
    sd: dict[Any, float] = field(default_factory=dict)
    cells: dict[Any, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Data:
    problem: Balancing
    actual: NDArray[np.float64] | None
    totals: Mapping[str, Totals]
    prior: Table
    fixed: Table
    bounds: Table

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        """The cells behind an element of the Pyomo model."""
        if (totals := self.totals.get(component.removesuffix("_total"))) and index:
            return [totals.cells[index[0]]] if index[0] in totals.cells else []
        if component != "cell":
            return []
        sides = zip(("lower", "upper"), self.problem.bounds.get(index, ()), strict=False)
        cells = self.fixed.cells_at(index, "value")
        bounds = [cell for side, level in sides if math.isfinite(level) for cell in self.bounds.cells_at(index, side)]
        held_at_zero = not cells and not self.problem.prior[self.problem.place(index)]
        return cells + bounds + (self.prior.cells_at(*index) if bounds and held_at_zero else [])


def read(reader: Reader, settings: BalanceSettings) -> Data:
    prior, row_targets, column_targets = _prior(reader)
    rows = _totals(reader, sheets.ROW_TOTALS, prior.labels, row_targets)
    columns = _totals(reader, sheets.COLUMN_TOTALS, prior.columns, column_targets)
    fixed, bounds, sums, reliability, actual = map(reader.table, sheets.SHEETS[3:])
    known = {key: level for key, (level,) in zip(fixed.keys, fixed.values.tolist(), strict=True)}
    blocks, sum_totals = _sums(reader, sums, prior)
    _check_signs(reader, settings, prior, known)
    for row, column in np.argwhere(reliability.values <= 0).tolist():
        reader.fault(reliability.cell(row, column), "a reliability must be above 0.")
    method = chosen_method(reader, settings)
    problem = Balancing(
        prior.labels,
        prior.columns,
        prior.values,
        *_agreeing(reader, prior, rows, columns, known, settings.reconcile),
        settings.method,
        known,
        _bounds(reader, bounds),
        blocks,
        rows.sd,
        columns.sd,
        sum_totals.sd,
        reliability.by_label(),
        method.keep_signs,
        method.weight_power,
    )
    true = actual.aligned(prior.labels, prior.columns) if len(actual) else None
    return Data(problem, true, {"row": rows, "column": columns, "sum": sum_totals}, prior, fixed, bounds)


def sheet_with_targets(reader: Reader) -> str | None:
    names = [prior] if (prior := reader.find_sheet(PRIOR.name)) else list(reader.book.sheets)
    found = [name for name in names if _has_targets(reader, name)]
    if len(found) > 1:
        reader.fault(PRIOR.name, f'the sheets {listing(found)} each have targets. Call the one to balance "prior".')
    return next(iter(found), None)


def _prior(reader: Reader) -> tuple[Table, Table | None, Table | None]:
    """The prior, and the totals of its rows and of its columns where it holds them, labelled `target`."""
    name = reader.find_sheet(PRIOR.name) or sheet_with_targets(reader) or PRIOR.name
    table = reader.table(replace(PRIOR, name=name))
    row, column = _place(table.labels), _place(table.columns)
    if row is None and column is None:
        return table, None, None
    rows = [place for place in range(len(table)) if place != row]
    columns = [place for place in range(len(table.columns)) if place != column]
    prior = table.only(rows, columns)
    if not (rows and columns):
        reader.fault(table.label_cell(0), "this table has targets but no cells.")
    reader.sets["rows"] = LabelSet(prior.labels, "row", name)
    reader.sets["columns"] = LabelSet(prior.columns, "column", name)

    def totals(part: Table) -> Table:
        """An empty cell is 0 in the table, but "not given" among the targets."""
        return replace(part, values=np.where(part.empty, np.nan, part.values))

    across = None if column is None else totals(table.only(rows, [column]))
    return prior, across, None if row is None else totals(table.only([row], columns))


def _is_target(cell: Any) -> bool:
    return isinstance(cell, str) and fold(cell) in ("target", "targets")


def _place(labels: list[Any]) -> int | None:
    return next((place for place, label in enumerate(labels) if _is_target(label)), None)


def _has_targets(reader: Reader, name: str) -> bool:
    try:
        rows = reader.load(name).rows
    except Unreadable:
        return False
    return sum(any(_is_target(cell) for cell in row if isinstance(cell, str) and len(cell) > 5) for row in rows) > 1


def _totals(reader: Reader, sheet: Sheet, labels: list[Any], targets: Table | None) -> Totals:
    totals = Totals()
    if targets is not None:
        if other := reader.find_sheet(sheet.name):
            reader.fault(other, f"the sheet {targets.name} has these totals already, as its targets. Keep one.")
        for row, column, total in targets.given():
            label = labels[row if sheet is sheets.ROW_TOTALS else column]
            totals.given[label], totals.cells[label] = total, targets.cell(row, column)
        return totals
    table = reader.table(sheet)
    for row, label in enumerate(table.labels):
        _add_total(reader, totals, label, table, row)
    if len(table) and (absent := [f'"{label}"' for label in labels if label not in table.row_of]):
        reader.warnings.append(f"{table.name} does not list {listing(absent)}. Such a total counts as not given.")
    return totals


def _add_total(reader: Reader, totals: Totals, label: Any, table: Table, row: int) -> None:
    total, sd = table.values[row].tolist()
    if not math.isnan(total):
        totals.given[label], totals.cells[label] = total, table.cell(row, 0)
        if sd > 0:
            totals.sd[label] = sd
    elif sd > 0 and not reader.has_fault(table.cell(row, 0)):
        reader.fault(table.cell(row, 0), "this total is empty, but has a standard deviation.")


def _agreeing(
    reader: Reader, prior: Table, rows: Totals, columns: Totals, known: Mapping[Cell, float], how: Reconcile
) -> tuple[dict[Any, float], dict[Any, float]]:
    complete = (len(rows.given), len(columns.given)) == prior.values.shape and prior.values.size > 0
    if not complete or prior.dropped or (how == "refuse" and (rows.sd or columns.sd)):
        return rows.given, columns.given
    try:
        across, down, note = reconciled(np.array([*rows.given.values()]), np.array([*columns.given.values()]), how)
    except TotalsDiffer as error:
        cells = list(rows.cells.values())
        reader.fault(span(cells[0], cells[-1]), str(error))
        return rows.given, columns.given
    reader.warnings += [note] if note else []
    held = dict.fromkeys(columns.given, 0.0)
    for (_, column), level in known.items():
        held[column] += level
    down = without_rounding_gap(across, down, np.array([*held.values()]))
    return dict(zip(rows.given, across.tolist(), strict=True)), dict(zip(columns.given, down.tolist(), strict=True))


def _bounds(reader: Reader, table: Table) -> dict[Cell, tuple[float, float]]:
    bounds = {}
    for row, (key, (lower, upper)) in enumerate(zip(table.keys, table.values.tolist(), strict=True)):
        if lower > upper:
            reader.fault(table.cell(row, 0), f"the lower bound {number(lower)} is above the upper, {number(upper)}.")
        elif not (math.isnan(lower) and math.isnan(upper)):
            bounds[key] = (-math.inf if math.isnan(lower) else lower, math.inf if math.isnan(upper) else upper)
    return bounds


def _sums(reader: Reader, table: Table, prior: Table) -> tuple[dict[str, BlockSum], Totals]:
    cells: dict[str, dict[Cell, None]] = {}
    senses, totals = {}, Totals()
    for row, (name, rows, columns, sense) in enumerate(table.keys):
        cells.setdefault(name, {}).update(dict.fromkeys(product(rows or prior.labels, columns or prior.columns)))
        if math.isnan(table.values[row, 0]):
            continue
        if name in senses:
            reader.fault(
                table.cell(row, 0), f'"{name}" has a total already, at {totals.cells[name]}. Use another name.'
            )
        elif sense is None:
            reader.fault(table.label_cell(row, 3), "this total needs a sense: <=, >= or =.")
        else:
            senses[name] = sense
            _add_total(reader, totals, name, table, row)
    for name in cells.keys() - senses.keys():
        reader.warnings.append(
            f'{table.label_cell(table.labels.index(name))}: "{name}" has no total, so it is not used.'
        )
    return {name: BlockSum(list(cells[name]), sense, totals.given[name]) for name, sense in senses.items()}, totals


def _check_signs(reader: Reader, settings: BalanceSettings, prior: Table, known: Mapping[Cell, float]) -> None:
    if settings.method == "ras":
        for row, column in np.argwhere(prior.values < 0).tolist():
            if (prior.labels[row], prior.columns[column]) not in known:
                reader.fault(prior.cell(row, column), "ras takes no negative cell. Use gras, or list it in fixed.")
