"""Warns of what the user may not know was read, or was not."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress

from omodels._basics.text import listing
from omodels.workbook.files.grid import Book, Grid, Unreadable, column_letters, count_filled, is_blank
from omodels.workbook.tables.values import is_number


def hidden_lines(grid: Grid) -> list[str]:
    """Hidden rows and columns count, as they do in a spreadsheet's own sums."""
    if not any(grid.hidden) or not grid.rows:
        return []
    rows = _among(grid.hidden[0], (grid.on_sheet(row, 0)[0] for row in range(len(grid.rows))))
    columns = _among(grid.hidden[1], (grid.on_sheet(0, column)[1] for column in range(len(grid.rows[0]))))
    found = {
        "row": [str(line + 1) for row, line in rows if count_filled(grid.rows[row])],
        "column": [column_letters(line) for c, line in columns if not all(is_blank(row[c]) for row in grid.rows)],
    }
    return [
        f"{grid.name}: {f'{noun}s' if len(lines) > 1 else noun} {listing(lines, 12)} "
        f"{'are hidden, and are' if len(lines) > 1 else 'is hidden, and is'} read like the others."
        for noun, lines in found.items()
        if lines
    ]


def unread_sheets(book: Book, names: Iterable[str]) -> list[str]:
    ours = result_sheets(book)
    unread = [name for name in names if name not in ours and _may_hold_numbers(book, name)]
    found = [f'"{name}"{" (hidden)" * (name in book.hidden)}' for name in unread]
    if len(found) > 1:
        return [f"The sheets {listing(found, 30)} have numbers, and are not read."]
    return [f"The sheet {name} has numbers, and is not read." for name in found]


def result_sheets(book: Book) -> set[str]:
    """Those that omodels wrote, if the book is a results.xlsx."""
    with suppress(Unreadable):
        rows = book.sheets["contents"]().rows if list(book.sheets)[:2] == ["summary", "contents"] else []
        if rows and rows[0][:2] == ["sheet", "meaning"]:
            return {"summary", "contents", *(row[0] for row in rows[1:])}
    return set()


def _may_hold_numbers(book: Book, name: str) -> bool:
    if book.shows_numbers and book.shows_numbers(name):
        return True
    try:
        return any(is_number(cell) for row in book.sheets[name]().rows if count_filled(row) for cell in row)
    except Unreadable:
        return True


def _among(hidden: Sequence[range], lines: Iterable[int]) -> list[tuple[int, int]]:
    """The place of each line that is hidden, and the line."""
    runs = sorted(hidden, key=lambda run: run.start)
    starts = [run.start for run in runs]
    return [(place, line) for place, line in enumerate(lines) if runs and line in runs[bisect_right(starts, line) - 1]]
