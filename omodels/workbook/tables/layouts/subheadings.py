"""Rows within a table that are none of its own: the header again, or "of which:" above some parts."""

from collections.abc import Callable
from itertools import takewhile
from typing import Any

from omodels.workbook.files.grid import as_text, first_filled
from omodels.workbook.tables.layouts.layout import Layout
from omodels.workbook.tables.totals.words import only_says_of_which
from omodels.workbook.tables.values import is_value


def leave_out_subheadings(layout: Layout, counts: list[int], is_label: Callable[[str], bool]) -> None:
    """`counts` has the number of filled cells in each row of the grid."""
    grid, header, gone = layout.grid, layout.grid.rows[layout.header], set()
    # A row of flows can equal a header of codes.
    worded = any(as_text(cell) and not is_value(cell) for cell in header)
    for place, row in enumerate(layout.rows):
        cells = grid.rows[row]
        if worded and cells == header and not is_label(as_text(cells[first_filled(cells)])):
            warning = "this row repeats the header, and the rows below it are read as more of the same table."
            layout.leave_out(grid.address(row, first_filled(cells)), "", "it repeats the header", warning)
            gone.add(row)
        elif place and counts[row] == 1 and only_says_of_which(text := as_text(cells[column := first_filled(cells)])):
            parts = _indented(layout, place, column)
            layout.of_which.update(parts)
            layout.leave_out(grid.address(row, column), text, "it is a heading")
            if not parts:
                layout.if_counted[layout.rows[place - 1]] = (
                    f'{grid.address(row, column)}: the rows below "{text}" are counted, and so is the row above. If '
                    'they are parts of it, begin the label of each with "of which".'
                )
            gone.add(row)
    layout.rows = [row for row in layout.rows if row not in gone]


def _indented(layout: Layout, place: int, column: int) -> list[int]:
    """The rows after this place whose labels begin further right than that of the row before it."""
    rows = layout.grid.rows
    outer = _indent(rows[layout.rows[place - 1]][column])
    return list(takewhile(lambda row: _indent(rows[row][column]) > outer, layout.rows[place + 1 :]))


def _indent(cell: Any) -> int:
    return len(cell) - len(cell.lstrip(" \t\u00a0\u3000-–")) if isinstance(cell, str) else 0
