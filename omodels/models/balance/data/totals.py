"""The totals of the rows, of the columns and of the whole table, which must agree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from omodels._basics.text import fold, nearest, number
from omodels.balancing.grand_totals import Reconcile, TotalsDiffer, held_to, reconciled, without_rounding_gap
from omodels.blocks.balancing_data import BlockSum, Cell
from omodels.models.balance import declaration as sheets
from omodels.models.balance.data.targets import Prior
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table


@dataclass
class Totals:
    """One side's totals as they were given, with their standard deviations and cells.

    `open_totals` are those of several lines together, of which some have none of their own.
    """

    given: dict[Any, float] = field(default_factory=dict)
    sd: dict[Any, float] = field(default_factory=dict)
    cells: dict[Any, str] = field(default_factory=dict)
    open_totals: list[tuple[str, float, list[Any]]] = field(default_factory=list)


def read_totals(reader: Reader, prior: Prior, optional: bool = False) -> tuple[Totals, Totals]:
    sides = (
        (sheets.ROW_TOTALS, "rows", prior.cells.labels, prior.row_targets),
        (sheets.COLUMN_TOTALS, "columns", prior.cells.columns, prior.column_targets),
    )
    absent = [sheet.name for sheet, *_, targets in sides if targets is None and not reader.find_sheet(sheet.name)]
    # A lone sheet with no targets has been refused for that.
    others = fold(prior.cells.name) != sheets.PRIOR.name and bool(reader.faults)
    others |= optional or any(map(reader.find_sheet, (sheets.SUMS.name, "constraints")))
    absent = [] if prior.cells.subtotals else absent
    spare = [name for name in reader.book.sheets if reader.is_spare(name)]
    found = []
    for sheet, noun, labels, targets in sides:
        # A sheet is wanted if it may be there under a misspelt name, or if nothing else says what to meet.
        wanted = (len(absent) == 2 and not others) or nearest(sheet.name, spare, cutoff=0.75) is not None
        if sheet.name in absent and not (wanted or optional):
            line = "column" if noun == "rows" else "row"
            reader.warnings.append(
                f'The {noun} have no totals: there is no sheet {sheet.name}, and no {line} "target".'
            )
        found.append(_side(reader, replace(sheet, required=wanted and sheet.name in absent), noun, labels, targets))
    return found[0], found[1]


def _side(reader: Reader, sheet: Sheet, noun: str, labels: list[Any], targets: Table | None) -> Totals:
    totals = Totals()
    if targets is not None:
        if other := reader.find_sheet(sheet.name):
            reader.fault(other, f"the sheet {targets.name} has these totals already, as its targets. Keep one.")
        for row, column, total in targets.given():
            label = labels[row if noun == "rows" else column]
            totals.given[label], totals.cells[label] = total, targets.cell(row, column)
        return totals
    table = reader.table(sheet)
    for row, label in enumerate(table.labels):
        add_total(reader, totals, label, table, row)
    known = reader.sets.get(noun)
    for cell, level, parts in table.open_totals:
        if known and None not in (found := list(map(known.find, parts))):
            totals.open_totals.append((cell, level, found))
    return totals


def add_total(reader: Reader, totals: Totals, label: Any, table: Table, row: int) -> None:
    total, sd = table.values[row].tolist()
    if not math.isnan(total):
        totals.given[label], totals.cells[label] = total, table.cell(row, 0)
        if sd > 0:
            totals.sd[label] = sd
    elif sd > 0 and not reader.has_fault(table.cell(row, 0)):
        reader.fault(table.cell(row, 0), "this total is empty, but has a standard deviation.")


def agreeing(
    reader: Reader, prior: Prior, rows: Totals, columns: Totals, known: Mapping[Cell, float], how: Reconcile
) -> tuple[dict[Any, float], dict[Any, float]]:
    table = prior.cells
    # Published totals that disagree are explained later, with what their rounding has to do with it.
    if table.dropped or (reader.marks and how == "refuse"):
        return rows.given, columns.given
    across, down = (
        _held_to_the_corner(reader, prior, side, noun, how) if len(side.given) == count > 0 else side.given
        for side, noun, count in zip((rows, columns), ("row", "column"), table.values.shape, strict=True)
    )
    complete = (len(across), len(down)) == table.values.shape and table.values.size > 0
    if not complete or (how == "refuse" and (rows.sd or columns.sd)):
        return across, down
    try:
        by_row, by_column, note = reconciled(np.array([*across.values()]), np.array([*down.values()]), how)
    except TotalsDiffer as error:
        cells = list(rows.cells.values())
        reader.fault(span(cells[0], cells[-1]), str(error))
        return across, down
    reader.warnings += [note] if note else []
    held = dict.fromkeys(down, 0.0)
    for (_, column), level in known.items():
        held[column] += level
    by_column = without_rounding_gap(by_row, by_column, np.array([*held.values()]))
    return dict(zip(across, by_row.tolist(), strict=True)), dict(zip(down, by_column.tolist(), strict=True))


def _held_to_the_corner(reader: Reader, prior: Prior, side: Totals, noun: str, how: Reconcile) -> dict[Any, float]:
    if prior.corner is None or math.isnan(grand := float(prior.corner.values[0, 0])):
        return side.given
    try:
        levels, note = held_to(grand, np.array([*side.given.values()]), noun, how)
    except TotalsDiffer as error:
        reader.fault(prior.corner.cell(0, 0), str(error))
        return side.given
    reader.warnings += [f"{prior.corner.cell(0, 0)}: {note}"] if note else []
    return dict(zip(side.given, levels.tolist(), strict=True))


def wider_totals(reader: Reader, prior: Prior, rows: Totals, columns: Totals, into: Totals) -> dict[str, BlockSum]:
    """The grand total and the subtotals that the totals of single lines do not imply. They are added to `into`."""
    table = prior.cells
    wanted = [(cell, level, parts, table.columns) for cell, level, parts in rows.open_totals]
    wanted += [(cell, level, table.labels, parts) for cell, level, parts in columns.open_totals]
    implied = len(rows.given) == len(table) or len(columns.given) == len(table.columns)
    if prior.corner is not None and not implied:
        wanted += [(prior.corner.cell(0, 0), level, table.labels, table.columns) for *_, level in prior.corner.given()]
    blocks = {}
    for cell, level, down, across in wanted:
        whole = (len(down), len(across)) == table.values.shape
        name = "grand total" if whole and "grand total" not in into.cells else f"total at {cell}"
        blocks[name] = BlockSum(list(product(down, across)), "=", level)
        into.given[name], into.cells[name] = level, cell
        if prior.corner is None:
            lines = "the table" if whole else "the lines that it sums"
            reader.warnings.append(
                f"{cell}: some parts of this total are not given, so {lines} must meet {number(level)}."
            )
    return blocks
