"""Finds a declared table on a sheet: its header, its rows, and what each column holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from omodels._text import fold, nearest
from omodels.errors import Fault
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.grid import Broken, Grid, as_text, is_blank
from omodels.workbook.labels import as_year
from omodels.workbook.text_numbers import readings

_NOTE = re.compile(r"[*#]|(sources?|notes?|units?|источник\w*|примечани\w+)\s*:", re.IGNORECASE)
_NOTE_HEADINGS = ("note", "notes", "comment", "comments", "meaning", "description", "source", "unit", "units")
_MOST_TITLE_ROWS = 30


@dataclass
class Layout:
    """Positions in the grid. A declared column that the sheet lacks has None."""

    header: int
    rows: list[int] = field(default_factory=list)
    labels: list[int | None] = field(default_factory=list)
    numbers: list[int | None] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_layout(grid: Grid, sheet: Sheet, is_label: Callable[[str], bool]) -> Layout | None:
    """None for an empty sheet. `is_label` tells a row with no numbers from a note under the table."""
    counts = [sum(not is_blank(cell) for cell in row) for row in grid.rows]
    filled = [row for row, count in enumerate(counts) if count]
    if not filled:
        return None
    layout = Layout(_header_row(grid, sheet, filled, counts))
    layout.rows = _without_notes(grid, [row for row in filled if row > layout.header], counts, is_label)
    for row in filled:
        if row < layout.header and sum(_is_number(cell) for cell in grid.rows[row]) > 1:
            layout.warnings.append(f"{grid.address(row, 0)}: this row stands above the header, and is not read.")
    rows = [grid.rows[row] for row in (layout.header, *layout.rows)]
    columns = [column for column in range(len(rows[0])) if not all(is_blank(row[column]) for row in rows)]
    _assign_columns(grid, sheet, layout, columns)
    return layout


def label_columns(grid: Grid) -> list[str]:
    """For a table that nothing declares: the headings of its columns of text, or of all that stand before `value`."""
    layout = find_layout(grid, Sheet("", "", (Labels("label"),), across=Labels("column")), lambda _: False)
    if layout is None or layout.labels[0] is None:
        return []
    header = list(map(as_text, grid.rows[layout.header]))
    end = next((column for column, heading in enumerate(header) if fold(heading) == "value"), 0)
    columns = [layout.labels[0]]
    while columns[-1] + 1 < len(header) and (columns[-1] + 1 < end or _is_text(grid, layout, columns[-1] + 1)):
        columns.append(columns[-1] + 1)
    return [header[column] for column in columns]


def _header_row(grid: Grid, sheet: Sheet, filled: list[int], counts: list[int]) -> int:
    """The first row that names the declared columns, or else the first that is about as wide as the table."""
    names = {fold(column.name) for column in sheet.named}
    for row in filled[:_MOST_TITLE_ROWS]:
        if len(names & {fold(cell) for cell in grid.rows[row] if isinstance(cell, str)}) > 1:
            return row
    widest = max(counts)
    left = min(_first_filled(grid.rows[row]) for row in filled if counts[row] == widest)
    for row in filled:
        # A header may leave the corner above the labels empty.
        width = counts[row] + is_blank(grid.rows[row][left])
        if width > 1 and 2 * width > widest and (counts[row] > 1 or widest == 2):
            return row
    return filled[0]


def _without_notes(grid: Grid, rows: list[int], counts: list[int], is_label: Callable[[str], bool]) -> list[int]:
    """Lone texts under the table are notes if an empty row, or a word such as "Source:", sets them apart."""
    end = len(rows)
    for place in reversed(range(len(rows))):
        row = rows[place]
        cell = grid.rows[row][_first_filled(grid.rows[row])]
        if not isinstance(cell, str) or is_label(as_text(cell)):
            break
        marked = _NOTE.match(cell.strip()) and not any(map(_is_number, grid.rows[row]))
        if counts[row] > 1 and not marked:
            break
        if marked or not counts[row - 1]:
            end = place
    return rows[:end]


def _assign_columns(grid: Grid, sheet: Sheet, layout: Layout, columns: list[int]) -> None:
    header = grid.rows[layout.header]
    headings = {column: as_text(header[column]) for column in columns}
    declared = sheet.named
    # Further right, a heading such as "row" is a label of the user's own.
    searched = columns[: len(sheet.labels) + 1] if sheet.across and len(sheet.labels) == 1 else columns
    places = [next((c for c in searched if fold(headings[c]) == fold(each.name)), None) for each in declared]
    if sheet.across and len(sheet.labels) == 1 and places[0] is not None and _has_numbers(grid, layout, places[0]):
        places[0] = None
    rest = [column for column in columns if column not in places]
    for number, each in enumerate(declared):
        if places[number] is not None:
            continue
        if each.optional:
            if slip := nearest(each.name, [headings[column] for column in rest], cutoff=0.75):
                column = next(column for column in rest if headings[column] == slip)
                where = grid.address(layout.header, column)
                layout.faults.append(
                    Fault(where, f'"{slip}" is not a column of {sheet.name}. Did you mean "{each.name}"?')
                )
                rest.remove(column)
            continue
        places[number] = _by_position(grid, sheet, layout, each, rest)
        if places[number] is None:
            where = grid.address(layout.header, columns[0])
            layout.faults.append(Fault(where, f'no column "{each.name}". The header is: {sheet.columns}.'))
    layout.labels, layout.numbers = places[: len(sheet.labels)], places[len(sheet.labels) :]
    _assign_rest(grid, sheet, layout, rest)


def _by_position(grid: Grid, sheet: Sheet, layout: Layout, wanted: Labels | Numbers, rest: list[int]) -> int | None:
    """Under another heading, a required column is the next one that is free."""
    candidates = rest
    if isinstance(wanted, Numbers):
        candidates = [column for column in rest if not _is_text(grid, layout, column)] or rest
    if not candidates:
        return None
    heading = grid.rows[layout.header][candidates[0]]
    if _is_number(heading):
        # A year or a number here means that the column, or the whole header, is missing.
        one_year = isinstance(wanted, Numbers) and 1900 <= (as_year(as_text(heading)) or 0) <= 2100
        if not one_year:
            return None
    return rest.pop(rest.index(candidates[0]))


def _assign_rest(grid: Grid, sheet: Sheet, layout: Layout, rest: list[int]) -> None:
    for column in rest:
        heading, where = as_text(grid.rows[layout.header][column]), grid.address(layout.header, column)
        has_numbers = _has_numbers(grid, layout, column)
        if not has_numbers and (not heading or fold(heading) in _NOTE_HEADINGS):
            continue
        if not heading:
            layout.faults.append(Fault(where, "this column has numbers but no heading."))
        elif sheet.across is None or _holds_names(grid, sheet.across, layout, column, column == rest[0]):
            layout.warnings.append(f'{where}: the column "{heading}" is not read.')
        else:
            layout.numbers.append(column)


def _holds_names(grid: Grid, across: Labels, layout: Layout, column: int, first: bool) -> bool:
    """Such as the names beside a column of codes."""
    if across.years:
        return as_year(as_text(grid.rows[layout.header][column])) is None and _is_text(grid, layout, column)
    if not first or not _is_text(grid, layout, column):
        return False
    return len({as_text(grid.rows[row][column]) for row in layout.rows}) == len(layout.rows) > 2


def _is_text(grid: Grid, layout: Layout, column: int) -> bool:
    return not _has_numbers(grid, layout, column) and not all(is_blank(grid.rows[row][column]) for row in layout.rows)


def _has_numbers(grid: Grid, layout: Layout, column: int) -> bool:
    return any(_is_number(grid.rows[row][column]) for row in layout.rows)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Broken) or (isinstance(cell, str) and bool(readings(cell)))


def _first_filled(row: list[Any]) -> int:
    return next(column for column, cell in enumerate(row) if not is_blank(cell))
