"""The data of a Quadrant IV instance, read and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, count, pairwise, product
from typing import Any

import numpy as np

from omodels._basics.text import listing, number
from omodels.models.quadrant_iv import declaration as sheets
from omodels.workbook.reader import Reader
from omodels.workbook.tables.indices import sign_of_an_index
from omodels.workbook.tables.table import Table

_ROUNDING = 1e-10


@dataclass(frozen=True)
class Limit:
    incomes: tuple[str, ...]
    uses: tuple[str, ...]
    sense: str
    levels: Mapping[int, float]


@dataclass(frozen=True)
class Data:
    """`income` and `use` hold the history, and for the side that drives the flows also the future."""

    settings: sheets.QuadrantSettings
    incomes: list[str]
    uses: list[str]
    years: list[int]
    future_years: list[int]
    income: Mapping[tuple[Any, ...], float]
    use: Mapping[tuple[Any, ...], float]
    limits: Mapping[str, Limit]
    same_alphas: list[tuple[str, str]]
    same_shares: list[tuple[str, str, str]]
    dummies: Mapping[tuple[str, str], str]
    actual: Mapping[tuple[Any, ...], float]
    groups: Mapping[str, tuple[str, ...]]
    cells: Mapping[tuple[Any, ...], str]

    @property
    def inverse(self) -> bool:
        return self.settings.direction == "incomes_from_uses"

    @property
    def driven(self) -> list[str]:
        """The totals that are forecast."""
        return self.incomes if self.inverse else self.uses

    @property
    def grouped(self) -> dict[str, tuple[str, ...]]:
        """Each group, and each total that is in none, with its parts. Empty if there are no groups."""
        group_of = {part: name for name, parts in self.groups.items() for part in parts}
        names = dict.fromkeys(group_of.get(k, k) for k in self.driven if self.groups)
        return {name: self.groups.get(name, (name,)) for name in names}

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        """The cell behind an element of the Pyomo model."""
        key = (component, *(index[:-1] if component == "shares_are_tied" else index))  # A tie holds in every year.
        return [self.cells[key]] if key in self.cells else []


def read(reader: Reader, settings: sheets.QuadrantSettings) -> Data:
    inverse = settings.direction == "incomes_from_uses"
    incomes, uses, limits, ties, dummies = (
        reader.table(sheet) for sheet in (sheets.INCOMES, sheets.USES, sheets.LIMITS, sheets.TIES, sheets.DUMMIES)
    )
    future, actual, groups = (reader.table(sheet) for sheet in (sheets.INVERSE if inverse else sheets.FORWARD))
    _check_history(reader, incomes, uses)
    _check_forecast(reader, incomes, future, actual, inverse)
    _check_future_is_money(reader, uses if inverse else incomes, future)
    _check_groups(reader, groups, incomes if inverse else uses)

    totals = {"income": [incomes] if inverse else [incomes, future], "use": [uses, future] if inverse else [uses]}
    cells = {
        (name, table.labels[row], table.columns[column]): table.cell(row, column)
        for name, tables in totals.items()
        for table in tables
        for row, column, _ in table.given()
    }
    income, use = (
        {key: total for each in tables for key, total in each.by_label().items()} for tables in totals.values()
    )
    return Data(
        settings,
        incomes.labels,
        uses.labels,
        sorted(incomes.columns),
        sorted(future.columns),
        income,
        use,
        _limits(limits, cells),
        *_ties(reader, ties, incomes.labels, uses.labels, cells),
        _dummies(reader, dummies),
        actual.by_label(),
        dict(groups.keys),
        cells,
    )


def _limits(table: Table, cells: dict[tuple[Any, ...], str]) -> dict[str, Limit]:
    """A name may stand on several rows, as an equation of the paper may. The later ones are numbered."""
    names: list[str] = []
    for name in table.labels:
        copies = (f"{name} #{copy}" for copy in count(2))
        taken = {*names, *table.labels}
        names.append(next(copy for copy in copies if copy not in taken) if name in names else name)
    levels: list[dict[int, float]] = [{} for _ in names]
    for row, column, level in table.given():
        levels[row][table.columns[column]] = level
        cells["limit", names[row], table.columns[column]] = table.cell(row, column)
    return {
        name: Limit(key[1], key[2], key[3], each) for name, key, each in zip(names, table.keys, levels, strict=True)
    }


def _ties(
    reader: Reader, table: Table, all_incomes: list[str], all_uses: list[str], cells: dict[tuple[Any, ...], str]
) -> tuple[list[tuple[str, str]], list[tuple[str, str, str]]]:
    same_alphas: dict[tuple[str, str], str] = {}
    same_shares: dict[tuple[str, str, str], str] = {}
    for row, (kind, incomes, uses) in enumerate(table.keys):
        cell, tied_incomes, tied_uses = table.label_cell(row), incomes or all_incomes, uses or all_uses
        if kind == "same_alphas":
            same_alphas |= dict.fromkeys(product(tied_incomes, tied_uses), cell)
        elif len(incomes) == 1:
            reader.fault(table.label_cell(row, 1), "same_share needs two incomes or more, joined by +.")
        else:
            # Every pair is tied, so that an income of 0 does not break the chain.
            same_shares |= {(i, k, j): cell for i, k in combinations(tied_incomes, 2) for j in tied_uses}
    cells |= {("alphas_are_tied", *key): cell for key, cell in same_alphas.items()}
    cells |= {("shares_are_tied", *key): cell for key, cell in same_shares.items()}
    return list(same_alphas), list(same_shares)


def _dummies(reader: Reader, table: Table) -> dict[tuple[str, str], str]:
    dummies = {}
    for row, (income, use, follows) in enumerate(table.keys):
        if (income, use) in dummies:
            reader.fault(table.label_cell(row), f'the flow from "{income}" to "{use}" has dummies already. Keep one.')
        dummies[income, use] = follows or use
    return dummies


def _check_history(reader: Reader, incomes: Table, uses: Table) -> None:
    if not incomes.columns:
        return
    _check_no_gaps(reader, incomes, sorted(incomes.columns))
    if len(incomes.columns) == 1:
        reader.fault(incomes.header_cell(0), "one year is not enough. The model follows changes, so it needs two.")
    # A row that was at fault is left out of its table, and would show as a false gap.
    if incomes.dropped or uses.dropped:
        return
    for year in sorted(incomes.column_of.keys() & uses.column_of.keys()):
        column, use_column = incomes.column_of[year], uses.column_of[year]
        earned, spent = math.fsum(incomes.values[:, column]), math.fsum(uses.values[:, use_column])
        if abs(earned - spent) > _ROUNDING * max(abs(earned), abs(spent)):
            for found in filter(None, map(sign_of_an_index, (incomes, uses))):
                reader.fault(*found)
            reader.fault(
                incomes.column_span(column),
                f"in {year} the incomes total {number(earned, 12)}, but the uses total {number(spent, 12)} "
                f"({uses.column_span(use_column)}). They differ by {number(abs(earned - spent))}, and must be equal.",
            )
        elif earned == 0:
            reader.fault(incomes.column_span(column), f"the year {year} is missing: all its numbers are empty or 0.")


def _check_future_is_money(reader: Reader, history: Table, future: Table) -> None:
    if history.values.size and (found := sign_of_an_index(future)):
        last = history.values[:, int(np.argmax(history.columns))]
        if ((last < 100 / 3) | (last > 300)).any():
            reader.fault(*found)


def _check_forecast(reader: Reader, history: Table, future: Table, actual: Table, inverse: bool) -> None:
    forward, backward = sheets.FUTURE_INCOMES, sheets.FUTURE_USES
    wanted, other = (backward, forward) if inverse else (forward, backward)
    if not future.columns:
        if unread := reader.find_sheet(other.name):
            reader.warnings.append(f"There is no forecast: this direction needs the sheet {wanted.name}, not {unread}.")
        elif actual.columns:
            reader.warnings.append(f"The sheet {actual.name} is not used, since there is no sheet {wanted.name}.")
        return
    if history.columns:
        last = max(history.columns)
        for column, year in enumerate(future.columns):
            if year <= last:
                reader.fault(future.header_cell(column), f"{year} is not in the future. The data end in {last}.")
        _check_no_gaps(reader, future, [last, *sorted(year for year in future.columns if year > last)])
    for column, year in enumerate(actual.columns):
        if year not in future.columns:
            reader.warnings.append(f"{actual.header_cell(column)}: {year} is not forecast, so this column is not used.")


def _check_groups(reader: Reader, groups: Table, members: Table) -> None:
    group_of: dict[str, str] = {}
    for row, (name, parts) in enumerate(groups.keys):
        if name in groups.labels[:row] or (name in members.labels and name not in parts):
            reader.fault(groups.label_cell(row), f'the name "{name}" is taken. Give the group another.')
        for part in parts:
            if group_of.setdefault(part, name) != name:
                reader.fault(groups.label_cell(row, 1), f'"{part}" is already in the group "{group_of[part]}".')


def _check_no_gaps(reader: Reader, table: Table, years: list[int]) -> None:
    for before, year in pairwise(years):
        if missing := [str(each) for each in range(before + 1, year)]:
            message = (
                f"missing year between {before} and {year}: {listing(missing)}. The years must follow one another."
            )
            reader.fault(table.header_cell(table.column_of[year]), message)
