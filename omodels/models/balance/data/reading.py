"""Reads the sheets of a balancing instance into one problem."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omodels._basics.text import number
from omodels.balancing.method import chosen_method
from omodels.balancing.settings import BalanceSettings
from omodels.balancing.uncertainty.history import History
from omodels.blocks.balancing_data import Balancing, BlockSum, Cell
from omodels.models.balance import declaration as sheets
from omodels.models.balance.data.accounts import read_accounts
from omodels.models.balance.data.marks import Publishing, expect_marks, for_publishing
from omodels.models.balance.data.past import read_history
from omodels.models.balance.data.targets import read_prior
from omodels.models.balance.data.totals import Totals, add_total, agreeing, read_totals, wider_totals
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class Data:
    problem: Balancing
    actual: NDArray[np.float64] | None
    totals: Mapping[str, Totals]
    prior: Table
    fixed: Table
    bounds: Table
    history: History | None = None
    publishing: Publishing = field(default_factory=Publishing)
    headings: tuple[str, str] = ("", "")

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


def read(reader: Reader, settings: sheets.TableSettings) -> Data:
    expect_marks(reader, settings)
    typed = read_prior(reader)
    prior, (rows, columns) = typed.cells, read_totals(reader, typed, settings.rows_equal_columns)
    fixed, bounds, sums, reliability, actual = map(reader.table, sheets.SHEETS[3:])
    known = {key: level for key, (level,) in zip(fixed.keys, fixed.values.tolist(), strict=True)}
    accounts = read_accounts(reader, prior, rows, columns, known) if settings.rows_equal_columns else {}
    blocks, sum_totals = _sums(reader, sums, prior)
    blocks |= wider_totals(reader, replace(typed, corner=None) if reader.marks else typed, rows, columns, sum_totals)
    _check_signs(reader, settings, prior, known)
    for row, column in np.argwhere(reliability.values <= 0).tolist():
        reader.fault(reliability.cell(row, column), "a reliability must be above 0.")
    method, history = chosen_method(reader, settings), read_history(reader, settings, prior)
    if history is not None and reader.marks:
        reader.setting_fault("suppressed", "suppressed cells are not estimated from past tables. Take those out.")
    problem = Balancing(
        prior.labels,
        prior.columns,
        prior.values,
        *agreeing(reader, typed, rows, columns, known, settings.reconcile),
        settings.method,
        known,
        read_bounds(reader, bounds),
        blocks,
        rows.sd,
        columns.sd,
        sum_totals.sd,
        reliability.by_label(),
        method.keep_signs,
        method.weight_power,
        accounts=accounts,
    )
    true = actual.aligned(prior.labels, prior.columns) if len(actual) else None
    totals = {"row": rows, "column": columns, "sum": sum_totals}
    problem, publishing = for_publishing(reader, settings, typed, problem, totals)
    return Data(problem, true, totals, prior, fixed, bounds, history, publishing, _headings(reader, prior))


def _headings(reader: Reader, prior: Table) -> tuple[str, str]:
    """The user's words for the columns and for the rows, each empty where the workbook has none."""
    totals = (reader.tables.get(sheet.name) for sheet in (sheets.COLUMN_TOTALS, sheets.ROW_TOTALS))
    columns, rows = (table.reading.heading if table else "" for table in totals)
    return columns, prior.reading.heading or rows


def read_bounds(reader: Reader, table: Table) -> dict[Cell, tuple[float, float]]:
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
        elif sense is None and any(key[3] not in (None, "=") for key in table.keys):
            reader.fault(table.label_cell(row, 3), "this total needs a sense, as others here are limits: <=, >= or =.")
        else:
            senses[name] = sense or "="
            add_total(reader, totals, name, table, row)
    marked = {key[0] for row, key in enumerate(table.keys) if reader.marks and not table.empty[row, 0]}
    for name in cells.keys() - senses.keys() - marked:
        reader.warnings.append(
            f'{table.label_cell(table.labels.index(name))}: "{name}" has no total, so it is not used.'
        )
    return {name: BlockSum(list(cells[name]), sense, totals.given[name]) for name, sense in senses.items()}, totals


def _check_signs(reader: Reader, settings: BalanceSettings, prior: Table, known: Mapping[Cell, float]) -> None:
    if settings.method == "ras" and not reader.marks:
        for row, column in np.argwhere(prior.values < 0).tolist():
            if (prior.labels[row], prior.columns[column]) not in known:
                reader.fault(prior.cell(row, column), "ras takes no negative cell. Use gras, or list it in fixed.")
