"""Finds a table's header, and makes one row of a header that has several levels."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from omodels._basics.text import fold
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import BLANK, Grid, as_text, count_filled, first_filled, is_blank
from omodels.workbook.tables.labels import is_calendar_year
from omodels.workbook.tables.layouts.label_levels import levels_of, spread
from omodels.workbook.tables.layouts.numbering import numbers_the_columns
from omodels.workbook.tables.values import is_number, is_value

_MOST_TITLE_ROWS = 30
_MOST_LEVELS = 4
_CODES = ("code", "codes", "код", "коды", "código", "codice", "kod")


@dataclass(frozen=True)
class Header:
    """`row` is where most headings stand. The `levels` are all its rows, and the table's own begin after them.

    `numbering` is the one among them that numbers the columns, and `parts` are those of the headings that are joined.
    """

    row: int
    headings: list[Any]
    levels: list[int]
    numbering: int | None = None
    parts: dict[int, tuple[str, ...]] = field(default_factory=dict)


def find_header(
    grid: Grid, sheet: Sheet, filled: list[int], counts: list[int], is_label: Callable[[str], bool]
) -> Header:
    first = _first_row(grid, sheet, filled, counts) if grid.header is None else grid.header
    levels, width = [first], len(grid.rows[first])
    corner = (
        grid.labels if grid.labels is not None else min(first_filled(grid.rows[row]) for row in filled if row >= first)
    )
    if sheet.across and grid.header is None and (header := _as_pandas_writes(grid, sheet, filled, first, corner)):
        return header
    numbering = None
    while (row := levels[-1] + 1) < filled[-1] and numbering is None:
        if sheet.numbers and numbers_the_columns(grid, row, corner, is_label):
            numbering = row
        elif len(levels) < _MOST_LEVELS and (
            _is_lower_level(grid, sheet, levels, corner)
            or (
                sheet.numbers
                and is_blank(grid.rows[row][corner])
                and numbers_the_columns(grid, row + 1, corner, is_label)
            )
        ):
            levels.append(row)
        else:
            break
    below = [] if numbering is None else [numbering]
    if grid.header is not None:
        headings = _filled_from_above(grid, [*range(first + 1)])
        if _distinct(headings[corner + 1 :]) or not (first and sheet.across):
            return Header(first, headings, [*range(first), *levels, *below], numbering)
        below, levels = levels[1:] + below, levels[:1]
    while (
        levels[0]
        and len(levels) < _MOST_LEVELS
        and _may_be_upper_level(grid, levels[0] - 1, corner, counts)
        and _needs_the_row_above(grid, sheet, levels, corner)
    ):
        levels.insert(0, levels[0] - 1)
    names = {fold(each.name) for each in sheet.named}

    def known(depth: int) -> int:
        texts = map(as_text, _filled_from_above(grid, levels[:depth]))
        return sum(fold(text) in names or is_label(text) for text in texts if text) if len(levels) > 1 else 0

    # A row of units under headings that the model knows does not take their place.
    for depth in sorted(range(len(levels), 0, -1), key=known, reverse=True):
        headings = _filled_from_above(grid, levels[:depth])
        whole = all(not is_blank(headings[c]) or is_blank(grid.rows[levels[-1]][c]) for c in range(corner + 1, width))
        if len(levels) == 1 or (whole and _distinct(headings[corner + 1 :])):
            return Header(levels[depth - 1], headings, levels + below, numbering)
    headings, parts = _joined(grid, sheet, levels, corner)
    return Header(levels[-1], headings, levels + below, numbering, parts)


def _as_pandas_writes(grid: Grid, sheet: Sheet, filled: list[int], first: int, corner: int) -> Header | None:
    """The levels have their names at the left, and those of the rows' labels follow in a row of their own."""
    for row in (row for row in range(first + 2, first + _MOST_LEVELS + 1) if row < filled[-1]):
        names = list(takewhile(bool, map(as_text, grid.rows[row][corner:])))
        if not names or any(map(is_value, names)) or count_filled(grid.rows[row]) > len(names):
            continue
        start, levels = corner + len(names), list(range(first, row))
        top, lowest = (list(map(as_text, grid.rows[level][start:])) for level in (first, row - 1))
        if all(lowest) and not _distinct(spread(top)) and is_value(grid.rows[row + 1][-1]) and not _distinct(lowest):
            headings, parts = _joined(grid, sheet, levels, corner, start)
            headings[corner:start] = names
            return Header(row - 1, headings, [*levels, row], None, parts)
    return None


def _needs_the_row_above(grid: Grid, sheet: Sheet, levels: list[int], corner: int) -> bool:
    """Headings come twice, or a column of numbers has its only one there."""
    headings, above = _joined(grid, sheet, levels, corner)[0], grid.rows[levels[0] - 1]
    bare = [c for c in range(corner + 1, len(headings)) if is_blank(headings[c]) and not is_blank(above[c])]
    body = grid.rows[levels[-1] + 1 :]
    return not _distinct(headings[corner + 1 :]) or any(is_number(row[c]) for c in bare for row in body)


def _may_be_upper_level(grid: Grid, row: int, corner: int, counts: list[int]) -> bool:
    """A title stands alone, at the left."""
    return counts[row] > 1 or (counts[row] == 1 and first_filled(grid.rows[row]) > corner)


def _first_row(grid: Grid, sheet: Sheet, filled: list[int], counts: list[int]) -> int:
    """The first row that names the declared columns, or else the first that is about as wide as the table."""
    names = {fold(column.name) for column in sheet.named}
    for row in filled[:_MOST_TITLE_ROWS] if len(names) > 1 else ():
        if len(names & {fold(cell) for cell in grid.rows[row] if isinstance(cell, str)}) > 1:
            return row
    widest = max(counts)
    for row in filled[:_MOST_LEVELS] if len(names) == 1 else ():
        if counts[row] == widest and fold(as_text(grid.rows[row][first_filled(grid.rows[row])])) in names:
            return row
    left = min(first_filled(grid.rows[row]) for row in filled if counts[row] == widest)
    for row in filled:
        # A header may leave the corner above the labels empty.
        width = counts[row] + is_blank(grid.rows[row][left])
        if width > 1 and 2 * width > widest and (counts[row] > 1 or widest == 2):
            return row
    return filled[0]


def _is_lower_level(grid: Grid, sheet: Sheet, levels: list[int], corner: int) -> bool:
    """It has no label of its own. It has words, or years where the level above has not."""
    above, cells = grid.rows[upper := levels[-1]], grid.rows[upper + 1]
    if sheet.across and fold(as_text(cells[corner])) in _CODES and count_filled(cells) > 2 and _are_codes(cells):
        return True
    labels = {fold(each.name) for each in sheet.labels}
    if not sheet.numbers or any(
        fold(as_text(top)) in labels and not is_blank(cell)
        for level in {levels[0], upper}
        for top, cell in zip(grid.rows[level], cells, strict=True)
    ):
        return False
    if not _distinct(above[corner + 1 :]) and count_filled(cells) > 2 and not any(map(is_value, cells)):
        return True
    if not (is_blank(cells[corner]) or is_blank(above[corner])) or not (
        own := [c for c in cells[corner + 1 :] if not is_blank(c)]
    ):
        return False
    gaps = any(
        is_blank(top) and not is_blank(cell) for top, cell in zip(above[corner + 1 :], cells[corner + 1 :], strict=True)
    )
    if not any(map(is_value if not is_blank(cells[corner]) else is_number, own)):
        return is_blank(cells[corner]) or gaps
    years = all(is_calendar_year(as_text(cell)) for cell in own if is_value(cell))
    return (gaps and years) or (is_blank(cells[corner]) and _holds_codes(grid, upper + 1, corner))


def _are_codes(cells: list[Any]) -> bool:
    """They differ, and those that are numbers rise."""
    numbers = [float(text) for text in map(as_text, cells) if text.isdecimal()]
    return _distinct(cells) and numbers == sorted(numbers)


def _holds_codes(grid: Grid, row: int, corner: int) -> bool:
    """Numbers with no label are codes if they come again under each upper heading, or are those of the rows."""
    codes = Counter(as_text(cell) for cell in grid.rows[row][corner + 1 :] if is_number(cell))
    labels = {as_text(cell) for cells in grid.rows[row + 1 :] for cell in cells[corner : corner + 2]}
    grouped = not _distinct(spread(list(map(as_text, grid.rows[row - 1][corner + 1 :])))) and min(codes.values()) > 1
    return len(codes) > 1 and (grouped or codes.keys() <= labels)


def _distinct(cells: Sequence[Any]) -> bool:
    texts = [as_text(cell) for cell in cells if not is_blank(cell)]
    return len(set(texts)) == len(texts)


def _filled_from_above(grid: Grid, levels: list[int]) -> list[Any]:
    columns = zip(*(grid.rows[row] for row in reversed(levels)), strict=True)
    return [next((cell for cell in column if not is_blank(cell)), BLANK) for column in columns]


def _joined(
    grid: Grid, sheet: Sheet, levels: list[int], corner: int, start: int = 0
) -> tuple[list[Any], dict[int, tuple[str, ...]]]:
    headings, declared = _filled_from_above(grid, levels), sheet.across or sheet.labels[0]
    if len(levels) == 1:
        return headings, {}
    # The headings of further label columns are not among those of the numbers.
    body = grid.rows[levels[-1] + 1 :]
    start = start or next(
        (c for c in range(corner + 1, len(headings)) if any(is_value(row[c]) for row in body)), corner + 1
    )
    texts = [list(map(as_text, grid.rows[row][start:])) for row in levels]
    parts = dict(enumerate(levels_of(texts, sheet, declared), start))
    for column, own in parts.items():
        headings[column] = declared.joined_by.join(own)
    return headings, parts
