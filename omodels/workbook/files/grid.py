"""The cells of a sheet, whatever kind of file they came from."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

BLANK = ""
# With the control characters, which a terminal would obey.
_UNSEEN = re.compile("[\u200b\ufeff\x00-\x08\x0e-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Broken:
    """A cell that holds no value, though it is not empty. `reason` says what it holds and what to do."""

    reason: str


@dataclass(frozen=True)
class Grid:
    """Rows of equal length. `top` and `left` place the first cell on its sheet, counting from 0.

    `merged` holds the row and column on the sheet, and the last row, of each cell that is merged downward.
    A `published` table comes through the sheet ranges, which may give the places of its `header` and `labels`.
    """

    name: str
    rows: list[list[Any]]
    top: int = 0
    left: int = 0
    # A file that parts its fields with semicolons may well mean a thousand by "1.000".
    point_is_doubtful: bool = False
    merged: tuple[tuple[int, int, int], ...] = ()
    transposed: bool = False
    published: bool = False
    header: int | None = None
    labels: int | None = None

    def address(self, row: int, column: int) -> str:
        row, column = (column, row) if self.transposed else (row, column)
        return f"{self.name}!{column_letters(self.left + column)}{self.top + row + 1}"

    def turned(self) -> "Grid":
        """Without the titles and notes above and below, which would become columns."""
        wide = [place for place, row in enumerate(self.rows) if count_filled(row) > 1] or [0]
        rows = [list(column) for column in zip(*self.rows[wide[0] : wide[-1] + 1], strict=True)]
        return replace(self, rows=rows, top=self.top + wide[0], merged=(), transposed=True)

    def itself(self) -> "Grid":
        """The loader of a sheet that is already read."""
        return self


@dataclass(frozen=True)
class Book:
    """An instance's sheets by name. Each is read only when it is asked for."""

    name: str
    sheets: Mapping[str, Callable[[], Grid]]
    sha256: str
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    folder: Path | None = None

    def in_memory(self) -> "Book":
        """With every sheet read, so that it can go to another machine."""
        sheets: dict[str, Callable[[], Grid]] = {}
        for name, load in self.sheets.items():
            try:
                sheets[name] = load().itself
            except Unreadable as error:
                sheets[name] = partial(_unreadable, str(error))
        return replace(self, sheets=sheets, files=(), folder=None)


def _unreadable(reason: str) -> Grid:
    raise Unreadable(reason)


class Unreadable(Exception):
    """A file or sheet cannot be read. The message says why."""


def span(first: str, last: str) -> str:
    """From two addresses on one sheet to a range, such as `incomes!B2:B9`."""
    return first if first == last else f"{first}:{last.rpartition('!')[2]}"


def column_letters(column: int) -> str:
    letters = ""
    while column >= 0:
        column, digit = divmod(column, 26)
        letters, column = chr(ord("A") + digit) + letters, column - 1
    return letters


def column_number(reference: str) -> int:
    """From 0, of letters such as AB, or of an address such as AB12."""
    column = 0
    for letter in reference.rstrip("0123456789").upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1


def as_text(cell: Any) -> str:
    """A cell as a label: what was typed, without the spaces around it. The number 1995.0 is `1995`."""
    if isinstance(cell, str):
        return _UNSEEN.sub("", unicodedata.normalize("NFC", cell)).strip()
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.15g}"
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return str(cell)


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and (not cell or cell.isspace())


def count_filled(row: list[Any]) -> int:
    texts = list(filter(str.__instancecheck__, row))
    return len(row) - texts.count(BLANK) - sum(map(str.isspace, texts))


def first_filled(row: list[Any]) -> int:
    return next(column for column, cell in enumerate(row) if not is_blank(cell))


def padded(rows: list[list[Any]]) -> list[list[Any]]:
    width = max(map(len, rows), default=0)
    return [row + [BLANK] * (width - len(row)) for row in rows]
