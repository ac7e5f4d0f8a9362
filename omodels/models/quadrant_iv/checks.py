"""What a Quadrant IV instance must satisfy across its sheets."""

import math
from itertools import pairwise

from omodels._basics.text import listing, number
from omodels.models.quadrant_iv.declaration import FORWARD, INVERSE
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table

_ROUNDING = 1e-10


def check_history(reader: Reader, incomes: Table, uses: Table) -> None:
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
            reader.fault(
                incomes.column_span(column),
                f"in {year} the incomes total {number(earned, 12)}, but the uses total {number(spent, 12)} "
                f"({uses.column_span(use_column)}). They differ by {number(abs(earned - spent))}, and must be equal.",
            )
        elif earned == 0:
            reader.fault(incomes.column_span(column), f"the year {year} is missing: all its numbers are empty or 0.")


def check_forecast(reader: Reader, history: Table, future: Table, actual: Table, inverse: bool) -> None:
    wanted, other = (INVERSE[0], FORWARD[0]) if inverse else (FORWARD[0], INVERSE[0])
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


def check_groups(reader: Reader, groups: Table, members: Table) -> None:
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
