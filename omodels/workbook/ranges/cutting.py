"""Cuts a range from its sheet. What is left out becomes empty, so that every cell keeps its address."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from omodels._basics.text import counted, fold, listing
from omodels.workbook.files.gaps import place_of
from omodels.workbook.files.grid import BLANK, Grid, Unreadable, as_text, column_number, count_filled, is_blank
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.values import is_number

Skipped = tuple[tuple[range, ...], tuple[range, ...]]
_MOST_TITLE_ROWS = 30


def header_row(text: str, rows: range) -> int | None:
    if text and not (re.fullmatch(r"[0-9]{1,7}", text) and int(text) - 1 in rows):
        raise BadLabel(f'header_row must be the number of a row in this range, not "{text}".')
    return int(text) - 1 if text else None


def label_column(text: str, columns: range) -> int | None:
    if text and not (re.fullmatch("[A-Za-z]{1,3}", text) and column_number(text) in columns):
        raise BadLabel(f'label_column must be the letter of a column in this range, not "{text}".')
    return column_number(text) if text else None


def skipped(text: str) -> Skipped:
    rows, columns = [], []
    for part in filter(None, re.split(r"[,;\s]+", text.upper())):
        if not (ends := re.fullmatch(r"([0-9]{1,7})(?::([0-9]{1,7}))?|([A-Z]{1,3})(?::([A-Z]{1,3}))?", part)):
            raise BadLabel(f'skip takes rows and columns, as in "12, 40:42, C, F:H", and not "{part}".')
        if ends[1]:
            first, last = sorted(int(end) for end in (ends[1], ends[2] or ends[1]))
            rows.append(range(first - 1, last))
        else:
            first, last = sorted(map(column_number, (ends[3], ends[4] or ends[3])))
            columns.append(range(first, last + 1))
    return tuple(rows), tuple(columns)


def conditions(text: str) -> tuple[tuple[str, str], ...]:
    """Each heading, with the label that is wanted under it."""
    found = [
        re.fullmatch(r"\s*([^=<>!]*[^=<>!\s])\s*==?\s*(\S.*?)\s*", part) for part in text.split(";") if part.strip()
    ]
    if None in found:
        raise BadLabel(f'where takes headings and labels, as in "year = 2020; region = North", and not "{text}".')
    return tuple((each[1], each[2].strip('"')) for each in found if each)


@dataclass(frozen=True)
class Cut:
    """Rows and columns are those of the real sheet, from 0."""

    name: str
    area: tuple[range, range]
    header: int | None
    labels: int | None
    skipped: Skipped
    wanted: tuple[tuple[str, str], ...]
    hidden: bool
    published: bool

    def of(self, load: Callable[[], Grid]) -> Grid:
        whole = replace(load(), name=self.name)
        rows, columns = (_places(whole, side, self.area[side]) for side in (0, 1))
        hints = [
            None if line is None else _places(whole, side, range(line, line + 1))
            for side, line in enumerate((self.header, self.labels))
        ]
        if not (rows and columns) or any(hint is not None and not hint for hint in hints):
            raise Unreadable(f"this part of {self.name} is empty.")
        header, labels = (
            hint.start - side.start if hint else None for hint, side in zip(hints, (rows, columns), strict=True)
        )
        grid = replace(
            whole,
            rows=[row[columns.start : columns.stop] for row in whole.rows[rows.start : rows.stop]],
            top=whole.top + rows.start,
            left=whole.left + columns.start,
            header=header,
            labels=labels,
            published=self.published,
            warnings=(f"The sheet {self.name} is hidden, and is read.",) * self.hidden,
            notes=_numbers_beyond(whole, rows, columns),
        )
        for heading, label in self.wanted:
            grid = _chosen(grid, heading, label)
        return self._without_skipped(grid)

    def _without_skipped(self, grid: Grid) -> Grid:
        """Its rows are this grid's own, and are emptied in place."""
        rows, columns = (
            sorted({place for lines in self.skipped[side] for place in _places(grid, side, lines)}) for side in (0, 1)
        )
        top, left = grid.header or 0, grid.labels or 0
        lines = [[(row, c) for c in range(left, len(grid.rows[0]))] for row in rows]
        lines += [[(r, column) for r in range(top, len(grid.rows))] for column in columns]
        firsts = [next((at for at in line if not is_blank(grid.rows[at[0]][at[1]])), None) for line in lines]
        left_out = tuple(
            (grid.address(*at), as_text(grid.rows[at[0]][at[1]]), "ranges skips it") for at in firsts if at is not None
        )
        for row in rows:
            grid.rows[row] = [BLANK] * len(grid.rows[row])
        for cells in grid.rows if columns else ():
            for column in columns:
                cells[column] = BLANK
        return replace(grid, left_out=left_out)


def _places(grid: Grid, side: int, lines: range) -> range:
    """Of these rows or columns of the sheet, in the grid."""
    jumps, start = grid.jumps[side], (grid.top, grid.left)[side]
    size = len(grid.rows[0]) if side and grid.rows else len(grid.rows)
    return range(max(place_of(jumps, lines.start) - start, 0), min(place_of(jumps, lines.stop - 1) + 1 - start, size))


def _numbers_beyond(whole: Grid, rows: range, columns: range) -> tuple[str, ...]:
    """A table may have grown since its range was typed."""
    edges = [
        [(rows.stop, column) for column in columns if rows.stop < len(whole.rows)],
        [(row, columns.stop) for row in rows if columns.stop < len(whole.rows[0])],
    ]
    firsts = (next(((r, c) for r, c in edge if is_number(whole.rows[r][c])), None) for edge in edges)
    return tuple(f"Numbers go on beyond the range at {whole.address(*at)}, and are not read." for at in firsts if at)


def _chosen(grid: Grid, heading: str, label: str) -> Grid:
    """Only the lines with this label under this heading, and without that column."""
    searched = range(min(len(grid.rows), _MOST_TITLE_ROWS)) if grid.header is None else [grid.header]
    cells = ((r, c) for r in searched for c, cell in enumerate(grid.rows[r]) if fold(as_text(cell)) == fold(heading))
    if (
        found := next((at for at in cells if grid.header is not None or count_filled(grid.rows[at[0]]) > 1), None)
    ) is None:
        widest = max((grid.rows[row] for row in searched), key=count_filled)
        headings = listing([as_text(cell) for cell in widest if not is_blank(cell)])
        raise Unreadable(f'{grid.name} has no column "{heading}", which ranges asks for. It has: {headings}.')
    top, column = found
    texts = _labels_under(grid, top, column)
    try:
        wanted = LabelSet(dict.fromkeys(texts.values()), heading, grid.name).match(label)
    except BadLabel as error:
        raise Unreadable(str(error)) from None
    nothing: list[Any] = [BLANK] * len(grid.rows[0])
    for cells_of_row in grid.rows[top:]:
        cells_of_row[column] = BLANK
    rows = [nothing if texts.get(row, wanted) != wanted else own for row, own in enumerate(grid.rows)]
    taken = sum(text == wanted for text in texts.values())
    note = f"Of {counted(len(texts), 'line')}, ranges takes the {taken:,} whose {heading} is {wanted}."
    return replace(grid, rows=rows, notes=(*grid.notes, note))


def _labels_under(grid: Grid, top: int, column: int) -> dict[int, str]:
    texts = {row: as_text(grid.rows[row][column]) for row in range(top + 1, len(grid.rows))}
    for first, left, last in grid.merged:
        if left - grid.left == column and first - grid.top in texts:
            rows = range(first - grid.top, min(last - grid.top + 1, len(grid.rows)))
            texts |= dict.fromkeys(rows, texts[rows.start])
    for row, text in texts.items():
        if not text and any(map(is_number, grid.rows[row])):
            raise Unreadable(f"{grid.address(row, column)} is empty, so ranges cannot tell whether to take its line.")
    return {row: text for row, text in texts.items() if text}
