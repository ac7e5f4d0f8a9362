"""The sheet `ranges`, which points at tables in other files or elsewhere in this one."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from omodels._basics.text import plain_name
from omodels.errors import InputError
from omodels.workbook.declaration import RANGES
from omodels.workbook.files.books import open_book
from omodels.workbook.files.grid import BLANK, Book, Grid, Unreadable, column_number
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_COLUMNS = {each.name: place for place, each in enumerate(RANGES.labels)}


def follow_ranges(reader: Reader) -> None:
    """Makes each range a sheet of the reader's book."""
    grid = reader.grid(RANGES.name)
    if grid is None or not any(
        isinstance(cell, str) and plain_name(cell) == "table" for row in grid.rows for cell in row
    ):
        return
    book, lines = reader.book, reader.table(RANGES)
    opened, sheets, others = cache(open_book), dict(book.sheets), {}
    for row, (table, file, sheet, *where) in enumerate(lines.keys):
        column = "table"
        try:
            if plain_name(table) in map(plain_name, sheets):
                raise BadLabel(f'there is a sheet or a range called "{table}" already. Keep one.')
            column, source = "file", book
            if file:
                if not (path := (book.folder or Path()) / file.replace("\\", "/")).is_file():
                    raise BadLabel(f"there is no file {path}. A path starts from the folder of this instance.")
                source = others[file] = opened(path)
            column = "sheet"
            names = LabelSet(source.sheets, "sheet", source.name)
            name = names.labels[0] if not sheet and len(names.labels) == 1 else names.match(sheet or "")
            column = "range"
            shown = f"[{source.name}]{name.strip()}" if file else name
            sheets[table] = partial(_cut, source.sheets[name], shown, *_places(*where))
        except (BadLabel, InputError) as error:
            reader.fault(
                lines.label_cell(row, _COLUMNS[column]),
                error.faults[0].message if isinstance(error, InputError) else str(error),
            )
    reader.stop_if_faults()
    reader.book = _joined(book, sheets, list(others.values()))
    reader.warnings += [text for other in others.values() for text in other.warnings]


def _joined(book: Book, sheets: dict[str, Callable[[], Grid]], others: list[Book]) -> Book:
    digest = hashlib.sha256("".join(each.sha256 for each in (book, *others)).encode()).hexdigest()
    files = tuple(dict.fromkeys(path for each in (book, *others) for path in each.files))
    return replace(book, sheets=sheets, sha256=digest if others else book.sha256, files=files)


def _places(
    area: str | None, header: str | None, labels: str | None, skip: str | None
) -> tuple[range, range, int | None, int | None, set[int], set[int]]:
    """The rows and columns, the header's row, the labels' column, and the rows and columns to skip, from 0."""
    rows, columns = range(2**31), range(2**31)
    if area:
        if not (found := _RANGE.fullmatch(re.sub(r"[\s$]", "", area).upper())):
            raise BadLabel(f'"{area}" is not a range. Write it as B5:K40.')
        rows, columns = (
            range(int(found[2]) - 1, int(found[4])),
            range(column_number(found[1]), column_number(found[3]) + 1),
        )
        if not rows or not columns or rows.start < 0:
            raise BadLabel(f'"{area}" must run from the top left to the bottom right.')
    if header and not (re.fullmatch(r"[0-9]{1,7}", header) and int(header) - 1 in rows):
        raise BadLabel(f'header_row must be the number of a row in this range, not "{header}".')
    if labels and not (re.fullmatch("[A-Za-z]{1,3}", labels) and column_number(labels) in columns):
        raise BadLabel(f'label_column must be the letter of a column in this range, not "{labels}".')
    skipped: tuple[set[int], set[int]] = set(), set()
    for part in filter(None, re.split(r"[,;\s]+", (skip or "").upper())):
        if not (ends := re.fullmatch(r"([0-9]{1,6})(?::([0-9]{1,6}))?|([A-Z]{1,3})(?::([A-Z]{1,3}))?", part)):
            raise BadLabel(f'skip takes rows and columns, as in "12, 40:42, C, F:H", and not "{part}".')
        if ends[1]:
            skipped[0].update(range(int(ends[1]) - 1, int(ends[2] or ends[1])))
        else:
            skipped[1].update(range(column_number(ends[3]), column_number(ends[4] or ends[3]) + 1))
    return rows, columns, int(header) - 1 if header else None, column_number(labels) if labels else None, *skipped


def _cut(
    load: Callable[[], Grid],
    name: str,
    rows: range,
    columns: range,
    header: int | None,
    labels: int | None,
    skipped_rows: set[int],
    skipped_columns: set[int],
) -> Grid:
    """What is skipped becomes empty, so that every cell keeps its address."""
    whole = load()
    rows = range(max(rows.start, whole.top), min(rows.stop, whole.top + len(whole.rows)))
    columns = range(
        max(columns.start, whole.left), min(columns.stop, whole.left + len(whole.rows[0]) if whole.rows else 0)
    )
    if not (rows and columns and header in (None, *rows) and labels in (None, *columns)):
        raise Unreadable(f"this part of {name} is empty.")
    cells = [
        [
            BLANK if r in skipped_rows or c in skipped_columns else whole.rows[r - whole.top][c - whole.left]
            for c in columns
        ]
        for r in rows
    ]
    hints = [None if place is None else place - side.start for place, side in ((header, rows), (labels, columns))]
    return replace(
        whole,
        name=name,
        rows=cells,
        top=rows.start,
        left=columns.start,
        header=hints[0],
        labels=hints[1],
        published=True,
    )
