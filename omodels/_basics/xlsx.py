"""Writes plain, formatted tables to an xlsx file. Text always stays text, even where it looks like a formula.

xlsxwriter makes the workbook with its styles and headers. The rows, which are nearly all the work, are then put in.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any, Protocol

_WIDEST = 70
_ROWS_MEASURED = 200
_CELLS_AT_ONCE = 2**16
# With more, a sheet may pass 2 GB, which plain zip cannot hold.
_CELLS_IN_PLAIN_ZIP = 10**7


class Rows(Protocol):
    """They are asked for in slices, so they need not all be in memory."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> Sequence[Sequence[Any]]: ...


@dataclass(frozen=True)
class _Body:
    header: Sequence[Any]
    rows: Rows
    wrapped: list[int]


@dataclass(frozen=True)
class Workbook:
    frame: Any
    style: Callable[..., Any]
    bodies: dict[str, _Body] = field(default_factory=dict)


@contextmanager
def new_workbook(path: Path) -> Iterator[Workbook]:
    import xlsxwriter

    frame = xlsxwriter.Workbook(empty := io.BytesIO(), {"in_memory": True})
    # A fixed date makes the same content give the same bytes.
    frame.set_properties({"created": datetime.datetime(2000, 1, 1)})
    yield (book := Workbook(frame, cache(lambda **properties: frame.add_format(properties))))
    frame.close()
    with zipfile.ZipFile(empty) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in parts.namelist():
            body, part = book.bodies.get(name), parts.read(name)
            huge = body is not None and len(body.rows) * len(body.header) > _CELLS_IN_PLAIN_ZIP
            with archive.open(name, "w", force_zip64=huge) as stream:
                stream.writelines([part] if body is None else map(str.encode, _filled(part.decode(), body)))


def write_table(
    book: Workbook, name: str, header: Sequence[Any], rows: Rows, formats: Sequence[str] = (), label_columns: int = 1
) -> None:
    """One table from A1. `formats` holds an Excel number format for each column."""
    sheet, wrapped = book.frame.add_worksheet(name), []
    for column, (heading, *cells) in enumerate(zip_longest(header, *rows[:_ROWS_MEASURED])):
        kinds = set(map(type, cells))
        width = max(_width(heading) + 1, *map(_width, _extremes(cells) if kinds == {float} else cells), 8)
        align = "left" if column < label_columns or any(issubclass(kind, str) for kind in kinds) else "right"
        wrapped += [column] * (width > _WIDEST)
        sheet.set_column(column, column, min(width, _WIDEST) + 2)
        # Two rows of blanks, from which the styles' numbers are read back.
        sheet.write_blank(0, column, None, book.style(bold=True, bg_color="#E4EAF2", bottom=1, align=align))
        shown = formats[column] if formats else "General"
        style = book.style(num_format=shown, valign="top", text_wrap=width > _WIDEST, align=align)
        sheet.write_blank(1, column, None, style)
    sheet.freeze_panes(1, label_columns)
    if header:
        book.bodies[f"xl/worksheets/sheet{len(book.frame.worksheets())}.xml"] = _Body(header, rows, wrapped)


def _filled(sheet: str, body: _Body) -> Iterator[str]:
    from omodels._basics.xlsx_rows import RowWriter

    before, blanks, after = re.split("</?sheetData>", sheet)
    styles, width = re.findall(r' s="(\d+)"', blanks), len(body.header)
    yield re.sub(r'(<dimension ref="A1:[A-Z]+)2', rf"\g<1>{len(body.rows) + 1}", before) + "<sheetData>"
    yield RowWriter(styles[:width]).xml([body.header], 1, {})
    writer, step = RowWriter(styles[width:]), _CELLS_AT_ONCE // width
    for top in range(0, len(body.rows), step):
        rows = body.rows[top : top + step]
        yield writer.xml(rows, top + 2, _heights(rows, top + 2, body.wrapped))
    yield "</sheetData>" + after


def _heights(rows: Sequence[Sequence[Any]], first: int, wrapped: Sequence[int]) -> dict[int, int]:
    """LibreOffice does not fit a row to its wrapped text on opening."""
    lines = (max((math.ceil(_width(row[c]) / _WIDEST) for c in wrapped if c < len(row)), default=1) for row in rows)
    return {number: min(15 * count, 400) for number, count in enumerate(lines, first) if count > 1} if wrapped else {}


def _extremes(cells: Sequence[float]) -> list[float]:
    finite = list(filter(math.isfinite, cells)) or [0.0]
    return [min(finite), max(finite)]


def _width(cell: Any) -> int:
    return max(len(f"{cell:,.0f}") + 2, 9) if isinstance(cell, float) else len(str(cell or ""))
