"""Finds a declared table on a sheet: its header, its rows, and what each column holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from omodels._text import fold, nearest
from omodels.errors import Fault
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.grid import Grid, as_text, count_filled, first_filled, is_blank
from omodels.workbook.header import find_header
from omodels.workbook.labels import as_year
from omodels.workbook.values import is_number, is_value

_NOTE = re.compile(r"[*#]|\(\d\)|\d\)|(?:sources?|fonte|notes?|units?|источник\w*|примечани\w+)\s*:", re.IGNORECASE)
_NOTE_HEADINGS = (
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "meaning",
    "description",
    "source",
    "unit",
    "units",
)
_NAME_HEADINGS = ("code", "codes", "name", "names", "код", "коды", "наименование", "название")
_NUMBERING = ("no", "nr", "#", "№", "№№", "№п/п")


@dataclass
class Layout:
    """Positions in `grid`, whose header is one row and whose merged labels are filled in.

    A declared column that the sheet lacks has None. `beside` are columns of names, and `levels` the header's rows.
    """

    grid: Grid
    header: int
    levels: list[int]
    rows: list[int] = field(default_factory=list)
    labels: list[int | None] = field(default_factory=list)
    numbers: list[int | None] = field(default_factory=list)
    beside: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_layout(grid: Grid, sheet: Sheet, is_label: Callable[[str], bool]) -> Layout | None:
    """None for an empty sheet. `is_label` tells a row with no numbers from a note under the table."""
    counts = list(map(count_filled, grid.rows))
    filled = [row for row, count in enumerate(counts) if count]
    if not filled:
        return None
    first = [cell for cell in grid.rows[filled[0]] if not is_blank(cell)]
    if not sheet.across and len(first) == 2 and is_number(first[1]) and is_label(as_text(first[0])):
        return find_layout(_with_a_header(grid, sheet, filled[0]), sheet, is_label)
    header = find_header(grid, sheet, filled, counts)
    grid = replace(grid, rows=[header.headings if row == header.row else cells for row, cells in enumerate(grid.rows)])
    layout = Layout(grid, header.row, header.levels)
    layout.rows = _without_notes(grid, [row for row in filled if row > max(header.levels)], counts, is_label)
    for row in filled:
        if row < min(header.levels) and sum(map(is_number, grid.rows[row])) > 1:
            layout.warnings.append(f"{grid.address(row, 0)}: this row stands above the header, and is not read.")
    rows = [grid.rows[row] for row in (layout.header, *layout.rows)]
    columns = [column for column in range(len(rows[0])) if not all(is_blank(row[column]) for row in rows)]
    if columns:
        _assign_columns(grid, sheet, layout, _from_the_labels(layout, sheet, columns))
        _prefer_known_labels(layout, is_label)
        _fill_merged(layout)
    return layout if columns else None


def _with_a_header(grid: Grid, sheet: Sheet, first: int) -> Grid:
    """For a list of known labels and their numbers that has none."""
    names = (each.name for each in sheet.named)
    header = [cell if is_blank(cell) else next(names, "") for cell in grid.rows[first]]
    shift = {"left": grid.left + first - 1} if grid.transposed else {"top": grid.top + first - 1}
    return replace(grid, rows=[header, *grid.rows[first:]], **shift)  # type: ignore[arg-type]


def _from_the_labels(layout: Layout, sheet: Sheet, columns: list[int]) -> list[int]:
    """Without the columns before the labels, such as one that numbers the rows."""
    grid, first = layout.grid, columns[0]
    numbered = fold(as_text(grid.rows[layout.header][first])).rstrip(".") in _NUMBERING and len(columns) > len(
        sheet.named
    ) + bool(sheet.across)
    start = grid.labels if grid.labels is not None else first + numbered
    layout.beside += [column for column in columns if column < start and _is_text(grid, layout, column)]
    return [column for column in columns if column >= start] or columns


def _prefer_known_labels(layout: Layout, is_label: Callable[[str], bool]) -> None:
    """Of a code and a name, the label is the one that the other sheets use."""
    if layout.beside and (own := layout.labels[-1]) is not None and layout.grid.labels is None:
        columns = [own, *layout.beside]
        best = max(
            columns, key=lambda column: sum(is_label(as_text(layout.grid.rows[row][column])) for row in layout.rows)
        )
        layout.labels[-1], layout.beside = best, [column for column in columns if column != best]


def _fill_merged(layout: Layout) -> None:
    grid, own = layout.grid, set(layout.rows)
    for top, left, bottom in grid.merged:
        first, column = top - grid.top, left - grid.left
        if column in layout.labels and first in own:
            for row in own.intersection(range(first + 1, bottom - grid.top + 1)):
                grid.rows[row] = [*grid.rows[row][:column], grid.rows[first][column], *grid.rows[row][column + 1 :]]


def label_columns(grid: Grid) -> list[str]:
    """For a table that nothing declares: the headings of its columns of text, or of all that stand before `value`."""
    layout = find_layout(
        grid, Sheet("", "", (Labels("label"),), (Numbers("value"),), Labels("column")), lambda _: False
    )
    if layout is None or layout.labels[0] is None:
        return []
    header = list(map(as_text, layout.grid.rows[layout.header]))
    end = next((column for column, heading in enumerate(header) if fold(heading) == "value"), 0)
    columns = [layout.labels[0]]
    while columns[-1] + 1 < len(header) and (columns[-1] + 1 < end or _is_text(grid, layout, columns[-1] + 1)):
        columns.append(columns[-1] + 1)
    return [header[column] for column in columns]


def _without_notes(grid: Grid, rows: list[int], counts: list[int], is_label: Callable[[str], bool]) -> list[int]:
    """Lone texts under the table are notes if an empty row, or a word such as "Source:", sets them apart."""
    end = len(rows)
    for place in reversed(range(len(rows))):
        row = rows[place]
        cell = grid.rows[row][first_filled(grid.rows[row])]
        if not isinstance(cell, str) or is_label(as_text(cell)):
            break
        marked = _NOTE.match(cell.strip()) and not any(map(is_number, grid.rows[row]))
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
    if (
        sheet.across
        and places == [None]
        and _is_text(grid, layout, columns[-1])
        and _has_numbers(grid, layout, columns[0])
    ):
        # The labels stand at the right.
        places[0] = (
            columns[-1]
            if fold(headings[columns[-1]]) in ("", fold(declared[0].name)) and headings[columns[0]]
            else None
        )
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
        named = [column for column in rest if fold(as_text(grid.rows[layout.header][column])) in _NAME_HEADINGS]
        candidates = [column for column in rest if not _is_text(grid, layout, column) and column not in named] or rest
    if not candidates:
        return None
    heading = grid.rows[layout.header][candidates[0]]
    if is_number(heading):
        # A year or a number here means that the column, or the whole header, is missing.
        one_year = isinstance(wanted, Numbers) and 1900 <= (as_year(as_text(heading)) or 0) <= 2100
        if not one_year:
            return None
    return rest.pop(rest.index(candidates[0]))


def _assign_rest(grid: Grid, sheet: Sheet, layout: Layout, rest: list[int]) -> None:
    for column in rest:
        heading, where = as_text(grid.rows[layout.header][column]), grid.address(layout.header, column)
        has_numbers, leading = _has_numbers(grid, layout, column), sheet.across is None or not layout.numbers
        if leading and _holds_names(grid, layout, column, fold(heading)):
            layout.beside.append(column)
            if heading and fold(heading) not in (*_NAME_HEADINGS, *_NOTE_HEADINGS):
                layout.warnings.append(f'{where}: the column "{heading}" is not read.')
        elif not has_numbers and (not heading or fold(heading) in _NOTE_HEADINGS):
            continue
        elif not heading:
            layout.faults.append(Fault(where, "this column has numbers but no heading."))
        elif sheet.across is None or (
            sheet.across.years and as_year(heading) is None and _is_text(grid, layout, column)
        ):
            layout.warnings.append(f'{where}: the column "{heading}" is not read.')
        else:
            layout.numbers.append(column)


def _holds_names(grid: Grid, layout: Layout, column: int, heading: str) -> bool:
    """Such as the names beside a column of codes."""
    if heading in _NAME_HEADINGS:
        return True
    texts = (
        [cell for row in layout.rows if not is_value(cell := grid.rows[row][column]) and not is_blank(cell)]
        if _is_text(grid, layout, column)
        else []
    )
    return len(set(texts)) >= max(0.9 * len(texts), 3 if heading else 1) and heading not in _NOTE_HEADINGS[:6]


def _is_text(grid: Grid, layout: Layout, column: int) -> bool:
    return not _has_numbers(grid, layout, column) and not all(is_blank(grid.rows[row][column]) for row in layout.rows)


def _has_numbers(grid: Grid, layout: Layout, column: int) -> bool:
    return any(is_number(grid.rows[row][column]) for row in layout.rows)
