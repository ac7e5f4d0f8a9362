"""Finds a table's header, and makes one row of a header that has several levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from omodels._basics.text import fold
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import BLANK, Grid, as_text, first_filled, is_blank
from omodels.workbook.tables.labels import as_year
from omodels.workbook.tables.values import is_number, is_value

_MOST_TITLE_ROWS = 30
_MOST_LEVELS = 4


@dataclass(frozen=True)
class Header:
    """`row` is where most headings stand. The `levels` are all its rows, and the table's own begin after them."""

    row: int
    headings: list[Any]
    levels: list[int]


def find_header(grid: Grid, sheet: Sheet, filled: list[int], counts: list[int]) -> Header:
    first = _first_row(grid, sheet, filled, counts) if grid.header is None else grid.header
    levels, width = [first], len(grid.rows[first])
    corner = (
        grid.labels if grid.labels is not None else min(first_filled(grid.rows[row]) for row in filled if row >= first)
    )
    while (
        len(levels) < _MOST_LEVELS and levels[-1] + 1 < filled[-1] and _is_lower_level(grid, sheet, levels[-1], corner)
    ):
        levels.append(levels[-1] + 1)
    below = [levels[-1] + 1] if levels[-1] < filled[-1] and _numbers_columns(grid, levels[-1] + 1, corner) else []
    if grid.header is not None:
        return Header(first, _filled_from_above(grid, [*range(first + 1)]), [*range(first), *levels, *below])
    above = (
        [first - 1] if first and counts[first - 1] > 1 and not _distinct(grid.rows[levels[-1]][corner + 1 :]) else []
    )
    levels = above + levels
    for depth in range(len(levels), 0, -1):
        headings = _filled_from_above(grid, levels[:depth])
        whole = all(not is_blank(headings[c]) or is_blank(grid.rows[levels[-1]][c]) for c in range(corner + 1, width))
        if len(levels) == 1 or (whole and _distinct(headings[corner + 1 :])):
            return Header(levels[depth - 1], headings, levels + below)
    return Header(levels[-1], _joined(grid, levels, corner), levels + below)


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


def _is_lower_level(grid: Grid, sheet: Sheet, upper: int, corner: int) -> bool:
    """It has no label of its own. It has words, or years where the level above has not."""
    above, cells = grid.rows[upper], grid.rows[upper + 1]
    labels = {fold(each.name) for each in sheet.labels}
    if not sheet.numbers or any(
        fold(as_text(top)) in labels and not is_blank(cell) for top, cell in zip(above, cells, strict=True)
    ):
        return False
    if not (is_blank(cells[corner]) or is_blank(above[corner])) or not (
        own := [c for c in cells[corner + 1 :] if not is_blank(c)]
    ):
        return False
    gaps = any(
        is_blank(top) and not is_blank(cell) for top, cell in zip(above[corner + 1 :], cells[corner + 1 :], strict=True)
    )
    if not any(map(is_value if not is_blank(cells[corner]) else is_number, own)):
        return is_blank(cells[corner]) or gaps
    return gaps and all(1900 <= (as_year(as_text(cell)) or 0) <= 2200 for cell in own if is_value(cell))


def _numbers_columns(grid: Grid, row: int, corner: int) -> bool:
    """Such as the 1, 2, 3 that statistical offices put under their headings."""
    cells = grid.rows[row]
    numbers = [as_year(as_text(cell)) or 0 for cell in cells[corner + 1 :] if is_number(cell)]
    unlabelled = is_blank(cells[corner]) or (list(map(as_text, cells[corner : corner + 2])) in (["A", "B"], ["А", "Б"]))
    steps = [later - earlier == 1 for earlier, later in pairwise(numbers)]
    return unlabelled and len(steps) > 1 and numbers[0] == 1 and sum(steps) >= 0.8 * len(steps)


def _distinct(cells: Sequence[Any]) -> bool:
    texts = [as_text(cell) for cell in cells if not is_blank(cell)]
    return len(set(texts)) == len(texts)


def _filled_from_above(grid: Grid, levels: list[int]) -> list[Any]:
    columns = zip(*(grid.rows[row] for row in reversed(levels)), strict=True)
    return [next((cell for cell in column if not is_blank(cell)), BLANK) for column in columns]


def _joined(grid: Grid, levels: list[int], corner: int) -> list[Any]:
    """An upper heading reaches to the right as far as the next."""
    headings, reach = _filled_from_above(grid, levels), dict.fromkeys(levels[:-1], "")
    for column in range(corner + 1, len(headings)):
        reach = {row: as_text(grid.rows[row][column]) or text for row, text in reach.items()}
        if own := as_text(grid.rows[levels[-1]][column]):
            headings[column] = " ".join(filter(None, [*reach.values(), own]))
    return headings
