"""Lays the lines of `scenario` or `coefficients` over arrays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.text import listing, number
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.workbook.declaration import Sheet
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets.regional_parameters import Parameter, column_of
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class _Line:
    """`places` are those that the line covers on each axis."""

    row: int
    places: Sequence[list[int]]
    specificity: float


@dataclass(frozen=True)
class Assignments:
    table: Table
    parameters: Mapping[str, Parameter]
    economy: Economy
    lines: Mapping[str, Sequence[_Line]]

    def given(self, name: str, year: int) -> Vector:
        """NaN where no line gives a value."""
        values = np.full([len(self.economy.axes[axis]) for axis in self.parameters[name].axes], np.nan)
        for line, value, _ in self._in_force(name, year):
            values[np.ix_(*map(np.array, line.places))] = value
        return values

    def over(self, name: str, year: int, derived: float | Vector | None = None) -> Vector:
        given = self.given(name, year)
        return np.where(np.isnan(given), self.parameters[name].default if derived is None else derived, given)

    def cells(self, name: str, year: int, labels: Sequence[Any] = ()) -> list[str]:
        """The cell that gives an element its value; or with no labels, all the cells."""
        axes = [self.economy.axes[axis] for axis in self.parameters[name].axes]
        found = [
            cell
            for line, _, cell in self._in_force(name, year)
            if all(axis.index(label) in places for label, axis, places in zip(labels, axes, line.places, strict=False))
        ]
        return found[-1:] if labels else found

    def _in_force(self, name: str, year: int) -> list[tuple[_Line, float, str]]:
        column = self.table.column_of.get(year)
        return [
            (line, value, self.table.cell(line.row, column))
            for line in self.lines.get(name, ())
            if column is not None and not math.isnan(value := self.table.values[line.row, column])
        ]


def read_assignments(
    reader: Reader, table: Table, sheet: Sheet, parameters: Mapping[str, Parameter], economy: Economy, national: bool
) -> Assignments:
    columns, lines, regional = [label.name for label in sheet.labels], defaultdict(list), []
    for row, key in enumerate(table.keys):
        name, parameter = key[0], parameters[key[0]]
        _check_range(reader, table, row, parameter)
        labels = {column: label for column, label in zip(columns[1:], key[1:], strict=True) if label is not None}
        if national and labels.keys() & {"region", "to"}:
            regional.append(table.label_cell(row))
            continue
        cells = {column: table.label_cell(row, n) for n, column in enumerate(columns)}
        wanted = [column_of(axis) for axis in parameter.axes]
        # With only one of the two, a product and a sector are the same thing.
        for typed, meant in (("product", "sector"), ("sector", "product")):
            if typed in labels and typed not in wanted and meant in wanted and meant not in labels:
                labels[meant], cells[meant] = labels.pop(typed), cells[typed]
        faults = {column: f"{name} has no {column}. Leave this empty." for column in labels.keys() - set(wanted)}
        places = [_places(economy, axis, labels.get(column_of(axis))) for axis in parameter.axes]
        for axis, found in zip(parameter.axes, places, strict=True):
            if not found and column_of(axis) in labels:
                faults[column_of(axis)] = f'"{labels[column_of(axis)]}" is not of the kind {axis} in sectors.'
        if "to" in labels and "region" in labels and not faults and (*places[0], *places[1]) not in economy.links:
            faults["to"] = f'links does not join "{labels["region"]}" and "{labels["to"]}".'
        for column, message in faults.items():
            reader.fault(cells[column], message)
        if not faults and all(places):
            specificity = sum(0.9 if label in economy.groups else 1.0 for label in labels.values())
            lines[name].append(_Line(row, places, specificity))
    if regional:
        reader.warnings.append(f"The national model does not use the lines for regions: {listing(regional, most=4)}.")
    ordered = {name: sorted(each, key=lambda line: line.specificity) for name, each in lines.items()}
    return Assignments(table, parameters, economy, ordered)


def _places(economy: Economy, axis: str, label: str | None) -> list[int]:
    labels = economy.axes[axis]
    if label is None:
        return list(range(len(labels)))
    meant = (
        {economy.sectors[n] for n in economy.members(label)} if column_of(axis) in ("product", "sector") else {label}
    )
    return [place for place, each in enumerate(labels) if each in meant]


def _check_range(reader: Reader, table: Table, row: int, parameter: Parameter) -> None:
    values = table.values[row]
    for column in np.flatnonzero((values < parameter.least) | (values > parameter.most)).tolist():
        low = values[column] < parameter.least
        limit = f"at least {number(parameter.least)}" if low else f"at most {number(parameter.most)}. Write 0.03 for 3%"
        reader.fault(table.cell(row, column), f"{table.labels[row]} must be {limit}.")
