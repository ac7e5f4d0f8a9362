"""Finds a declared table on a sheet, among titles, notes and empty rows."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from omodels._basics.text import fold
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.files.grid import Grid, as_text, count_filled, first_filled, is_blank
from omodels.workbook.tables.labels import is_calendar_year
from omodels.workbook.tables.layouts.columns import assign_columns
from omodels.workbook.tables.layouts.header import Header, find_header
from omodels.workbook.tables.layouts.label_levels import fill_outer_label
from omodels.workbook.tables.layouts.layout import Layout
from omodels.workbook.tables.layouts.numbering import heads_numbering
from omodels.workbook.tables.layouts.subheadings import leave_out_subheadings
from omodels.workbook.tables.values import is_number

_NOTE = re.compile(
    r"[*#©※¹²³]|\(\d\)|\d\)|(?:sources?|font[ei]s?|fuentes?|quellen?|bron|källa|kilde|lähde|źródło|zdroj|forrás|kaynak"
    r"|sumber|not[ea]s?|anmerkung(?:en)?|uwaga|units?|источник\w*|примечани\w+|джерело|出典|出所|資料|资料来源|注|자료)\s*[:：]",
    re.IGNORECASE,
)


def find_layout(grid: Grid, sheet: Sheet, is_label: Callable[[str], bool]) -> Layout | None:
    """None for an empty sheet. `is_label` tells a row with no numbers from a note under the table."""
    counts = list(map(count_filled, grid.rows))
    filled = [row for row, count in enumerate(counts) if count]
    if not filled:
        return None
    first = [cell for cell in grid.rows[filled[0]] if not is_blank(cell)]
    if not sheet.across and len(first) == 2 and is_number(first[1]) and is_label(as_text(first[0])):
        return find_layout(_with_a_header(grid, sheet, filled[0]), sheet, is_label)
    header = find_header(grid, sheet, filled, counts, is_label)
    grid = replace(grid, rows=[header.headings if row == header.row else cells for row, cells in enumerate(grid.rows)])
    layout = Layout(grid, header.row, header.levels, column_levels=header.parts)
    layout.rows = _without_notes(grid, [row for row in filled if row > max(header.levels)], counts, is_label)
    if sheet.numbers and layout.rows and all(as_text(cell) in ("", "-") for cell in grid.rows[layout.rows[0]]):
        del layout.rows[0]  # A row of units that has none to give.
    _account_for_the_top(layout, header, filled)
    if sheet.numbers:
        leave_out_subheadings(layout, counts, is_label)
    rows = [grid.rows[row] for row in (layout.header, *layout.rows)]
    columns = [column for column in range(len(rows[0])) if not all(is_blank(row[column]) for row in rows)]
    if columns:
        assign_columns(layout, sheet, columns)
        _prefer_known_labels(layout, is_label)
        _fill_merged(layout)
        if sheet.numbers and layout.beside and not layout.faults:
            layout.rows = [row for row in layout.rows if not _is_void(grid.rows[row], layout)]
        fill_outer_label(layout, sheet)
    return layout if columns else None


def _account_for_the_top(layout: Layout, header: Header, filled: list[int]) -> None:
    grid = layout.grid

    def leave_out(row: int, reason: str, warning: str) -> None:
        first = first_filled(grid.rows[row])
        layout.leave_out(grid.address(row, first), as_text(grid.rows[row][first]), reason, warning)

    for row in (row for row in filled if row < min(header.levels)):
        numbers = [cell for cell in grid.rows[row] if is_number(cell)]
        if len(numbers) > 1 or (numbers and not is_calendar_year(as_text(numbers[0]))):
            leave_out(row, "it stands above the header", "this row stands above the header, and is not read.")
    if header.numbering is not None and layout.rows:
        cells = grid.rows[header.numbering]
        # With a label of its own, it could be taken for a row of the table.
        labelled = sum(not is_blank(cell) for cell in cells) >= count_filled(grid.rows[layout.rows[0]])
        labelled = labelled and not heads_numbering(cells[first_filled(cells)])
        warning = "this row only numbers the columns, and is not read." * labelled
        leave_out(header.numbering, "it numbers the columns", warning)
    if header.parts:
        layout.notes.append("The labels of the columns are the levels of the header joined.")


def _is_void(cells: list[Any], layout: Layout) -> bool:
    """Such as a subheading among the names, which has no label and no number but 0."""
    labels, numbers = ((cells[c] for c in columns if c is not None) for columns in (layout.labels, layout.numbers))
    return all(map(is_blank, labels)) and all(is_blank(cell) or cell == 0 for cell in numbers)


def _with_a_header(grid: Grid, sheet: Sheet, first: int) -> Grid:
    """For a list of known labels and their numbers that has none."""
    names = (each.name for each in sheet.named)
    header = [cell if is_blank(cell) else next(names, "") for cell in grid.rows[first]]
    shift = {"left": grid.left + first - 1} if grid.transposed else {"top": grid.top + first - 1}
    return replace(grid, rows=[header, *grid.rows[first:]], **shift)  # type: ignore[arg-type]


def _prefer_known_labels(layout: Layout, is_label: Callable[[str], bool]) -> None:
    """Of a code and a name, the label is the one that the other sheets use."""
    if (
        layout.beside
        and (own := layout.labels[-1]) is not None
        and layout.grid.labels is None
        and not layout.row_levels
    ):
        columns = [own, *layout.beside]
        best = max(columns, key=lambda column: sum(is_label(as_text(cell)) for cell in layout.cells(column)))
        layout.labels[-1], layout.beside = best, [column for column in columns if column != best]


def _fill_merged(layout: Layout) -> None:
    grid, own = layout.grid, set(layout.rows)
    for top, left, bottom in grid.merged:
        first, column = top - grid.top, left - grid.left
        if column in layout.labels and first in own:
            for row in own.intersection(range(first + 1, bottom - grid.top + 1)):
                layout.put(row, column, grid.rows[first][column])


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
    while columns[-1] + 1 < len(header) and (columns[-1] + 1 < end or layout.is_text(columns[-1] + 1)):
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
