"""Writes plain, formatted tables to an xlsx file. Text always stays text, even where it looks like a formula."""

import datetime
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_WIDEST = 70
_ROWS_MEASURED = 200


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    import xlsxwriter

    with path.open("wb") as stream:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True})
        # A fixed date makes the same content give the same bytes.
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        yield book
        book.close()


def write_table(
    book: Any,
    name: str,
    header: Sequence[Any],
    rows: Sequence[Sequence[Any]],
    formats: Sequence[str] = (),
    label_columns: int = 1,
) -> None:
    """One table from A1. `formats` holds an Excel number format for each column."""
    sheet = book.add_worksheet(name)
    styles, wrapped = [], []
    for column, heading in enumerate(header):
        cells = [row[column] for row in rows[:_ROWS_MEASURED] if column < len(row)]
        width = max(_width(heading) + 1, *map(_width, cells), 8)
        style = {"num_format": formats[column] if formats else "General", "valign": "top", "text_wrap": width > _WIDEST}
        texts = any(isinstance(cell, str) for cell in cells)
        align = {"align": "left" if texts or column < label_columns else "right"}
        styles.append(book.add_format(style | align))
        wrapped += [column] * (width > _WIDEST)
        sheet.set_column(column, column, min(width, _WIDEST) + 2)
        _write(sheet, 0, column, heading, book.add_format({"bold": True, "bg_color": "#E4EAF2", "bottom": 1} | align))
    for number, row in enumerate(rows, start=1):
        # LibreOffice does not fit a row to its wrapped text on opening.
        if (lines := max((math.ceil(_width(row[c]) / _WIDEST) for c in wrapped if c < len(row)), default=1)) > 1:
            sheet.set_row(number, min(15 * lines, 400))
        for column, cell in enumerate(row):
            _write(sheet, number, column, cell, styles[column])
    sheet.freeze_panes(1, label_columns)


def _write(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, style)
    elif isinstance(cell, int | float):
        if math.isfinite(cell):
            sheet.write_number(row, column, cell, style)
        elif not math.isnan(cell):
            sheet.write_string(row, column, str(cell), style)
    elif cell is not None and cell != "":
        sheet.write_string(row, column, str(cell), style)


def _width(cell: Any) -> int:
    return max(len(f"{cell:,.0f}") + 2, 9) if isinstance(cell, float) else len(str(cell or ""))
