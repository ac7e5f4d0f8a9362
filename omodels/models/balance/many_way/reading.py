"""Reads a long table and its margins into one problem."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omodels._basics.text import listing
from omodels.balancing.margin_words import Names, worded_disagreements
from omodels.balancing.method import chosen_method
from omodels.balancing.settings import MethodSettings
from omodels.blocks.balancing_data import ManyWay
from omodels.kernels.many_way.margins import Codes, Margin, disagreements, margin_of
from omodels.kernels.margins import Vector
from omodels.kernels.scaling import TOLERANCE
from omodels.models.balance import declaration as sheets
from omodels.models.balance.data.reading import read_bounds
from omodels.models.balance.many_way.headers import MARGIN, TOTAL_HEADINGS, Header, header_of, kept_axes, listing_sheet
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.files.grid import count_filled
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.values import read_values


@dataclass(frozen=True)
class ManyWayData:
    """`codes`, `margins` and their `deviations` state the problem for the kernel."""

    problem: ManyWay
    codes: Codes
    margins: Sequence[Margin]
    deviations: Sequence[Vector]
    names: Names
    total_cells: Mapping[tuple[str, str], str]
    fixed: Table
    bounds: Table

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        """The cells behind an element of the Pyomo model."""
        if component == "margin_total":
            return [self.total_cells[index]] if index in self.total_cells else []
        if component != "cell":
            return []
        key = index if len(index) > 1 else index[0]
        sides = zip(("lower", "upper"), self.problem.bounds.get(index, ()), strict=False)
        bounds = [cell for side, level in sides if math.isfinite(level) for cell in self.bounds.cells_at(key, side)]
        return self.fixed.cells_at(key, "value") + bounds


def read_many_way(reader: Reader, settings: MethodSettings, margin_names: list[str]) -> ManyWayData:
    _refuse_the_two_way(reader, settings)
    prior, dimensions = _prior(reader)
    fixed, bounds, reliability = (
        reader.table(listing_sheet(each.name, dimensions, each.numbers))
        for each in (sheets.FIXED, sheets.BOUNDS, sheets.RELIABILITY)
    )
    known, weights = ({table.keys[row]: level for row, _, level in table.given()} for table in (fixed, reliability))
    for row in np.flatnonzero(reliability.values <= 0).tolist():
        reader.fault(reliability.cell(row, 0), "a reliability must be above 0.")
    for row in np.flatnonzero(prior.values < 0).tolist() if settings.method == "ras" else ():
        if prior.keys[row] not in known:
            reader.fault(prior.cell(row, 0), "ras takes no negative cell. Use gras, or list it in fixed.")
    limits, method = read_bounds(reader, bounds), chosen_method(reader, settings)
    levels = dict(zip(prior.keys, prior.values[:, 0].tolist(), strict=True))
    levels |= {cell: 0.0 for cell in (*known, *limits) if cell not in levels}
    tables = [(name, *found) for name in margin_names if (found := _totals(reader, name, dimensions))]
    reader.stop_if_faults()
    names = Names(dimensions, [reader.sets[f"dimension {each}"].labels for each in dimensions], margin_names)
    codes = _codes(list(levels), range(len(dimensions)), names)
    margins = [margin_of(codes, axes, _codes(each.keys, axes, names), each.values[:, 0]) for _, axes, each in tables]
    deviations = [
        np.nan_to_num(np.append(each.values[:, 1], 0.0))[margin.lines]
        for (*_, each), margin in zip(tables, margins, strict=True)
    ]
    problem = ManyWay(
        dict(zip(dimensions, names.labels, strict=True)),
        levels,
        {},
        {},
        {},
        known,
        limits,
        weights,
        method.name,
        method.keep_signs,
        method.weight_power,
    )
    total_cells: dict[tuple[str, str], str] = {}
    for (name, _, table), margin in zip(tables, margins, strict=True):
        total_cells |= _add_totals(reader, problem, name, table, margin, names)
    for each, text in worded_disagreements(disagreements(margins, TOLERANCE, deviations), names):
        cells = [
            [tables[n][2].cell(line, 0) for line in margins[n].lines[parts][:5].tolist()]
            for n, parts in zip(each.margins, each.parts, strict=True)
        ]
        others = f" See also {', '.join(cells[1][:4])}{', ...' * (len(cells[1]) > 4)}." if cells[0] and cells[1] else ""
        reader.fault((cells[0] + cells[1])[0], f"{text}{others} Correct them, or give standard deviations.")
    return ManyWayData(problem, codes, margins, deviations, names, total_cells, fixed, bounds)


def _refuse_the_two_way(reader: Reader, settings: MethodSettings) -> None:
    for name, info in type(settings).model_fields.items():
        if name not in MethodSettings.model_fields and getattr(settings, name) != info.default:
            advice = " Give the margins that may move a column sd." * (name == "reconcile")
            reader.setting_fault(name, f"{name} is for a table with row and column totals, not with margins.{advice}")
    if sums := reader.find_sheet(sheets.SUMS.name):
        reader.fault(sums, "with margins, write a sum as a further margin, or as a formula in the sheet constraints.")


def _prior(reader: Reader) -> tuple[Table, list[str]]:
    header = header_of(reader, reader.find_sheet(sheets.PRIOR.name), ("value",))
    assert header is not None
    dimensions = [text for text, _ in header.headings]
    if not dimensions:
        reader.fault(sheets.PRIOR.name, "it needs a column for each dimension, before the column value.")
    if not dimensions or kept_axes(reader, header, dimensions) is None:
        raise reader.error()
    labels = tuple(Labels(each, defines=f"dimension {each}") for each in dimensions)
    table = reader.table(Sheet(sheets.PRIOR.name, "", labels, (Numbers("value", blank="zero"),), required=True))
    if not len(table):
        reader.fault(sheets.PRIOR.name, "this table has no cells.")
        raise reader.error()
    return table, dimensions


def _totals(reader: Reader, name: str, dimensions: list[str]) -> tuple[tuple[int, ...], Table] | None:
    reader.find_sheet(name)
    if (header := header_of(reader, name, TOTAL_HEADINGS)) is None:
        if reader.grid(name) is not None:
            reader.fault(name, f"a margin is a list with some of the columns {listing(dimensions)}, and then total.")
        return None
    if (axes := kept_axes(reader, header, dimensions)) is None:
        return None
    total, sd = MARGIN.numbers
    sheet = listing_sheet(name, [dimensions[axis] for axis in axes], (replace(total, name=header.numbers), sd))
    table = reader.table(sheet) if axes else _grand_total(reader, name, header)
    return axes, table if len(table) else replace(table, values=np.zeros((0, 2)))


def _grand_total(reader: Reader, name: str, header: Header) -> Table:
    grid = reader.load(name)
    rows = [row for row in range(header.row + 1, len(grid.rows)) if count_filled(grid.rows[row])]
    if len(rows) > 1:
        reader.fault(grid.address(rows[1], header.column), "with no dimension before total, a margin is one number.")
    beside = header_of(reader, name, ("sd",))
    columns = [header.column, beside.column if beside else None]
    values, _, faults = read_values(grid, rows, columns, list(MARGIN.numbers), reader.warnings.append, [])
    reader.faults += faults
    return Table(replace(grid, rows=[]), [()] * len(rows), ["total", "sd"], values, rows, [header.column])


def _codes(keys: Sequence[tuple[Any, ...]], axes: Sequence[int], names: Names) -> Codes:
    sides = [{label: code for code, label in enumerate(names.labels[axis])} for axis in axes]
    return np.array([[side[key[n]] for key in keys] for n, side in enumerate(sides)], np.intp).reshape(
        len(axes), len(keys)
    )


def _add_totals(
    reader: Reader, problem: ManyWay, name: str, table: Table, margin: Margin, names: Names
) -> dict[tuple[str, str], str]:
    """Returns the totals' cells."""
    members: list[list[tuple[Any, ...]]] = [[] for _ in margin.totals]
    for cell, place in zip(problem.prior, margin.of_cell.tolist(), strict=True):
        members[place].append(cell)
    cells, lacking = {}, []
    for place in np.argsort(margin.lines, kind="stable").tolist():
        line, key = int(margin.lines[place]), (name, names.of_total(margin, place))
        if line < 0:
            lacking += [f'"{key[1]}"'] if any(problem.prior[cell] for cell in members[place]) else []
            continue
        total, sd = table.values[line].tolist()
        if key in cells:
            reader.fault(table.cell(line, 0), f'two lines join their labels to "{key[1]}". Take " / " out of one.')
        elif not math.isnan(total):
            problem.totals[key], problem.members[key], cells[key] = total, members[place], table.cell(line, 0)
            problem.sd.update({key: sd} if sd > 0 else {})
        elif sd > 0:
            reader.fault(table.cell(line, 0), "this total is empty, but has a standard deviation.")
    if lacking:
        reader.warnings.append(f"{name} does not list {listing(lacking)}. Such a total counts as not given.")
    return cells
