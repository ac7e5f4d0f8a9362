"""The cells of a sheet, whatever kind of file they came from."""

import datetime
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

BLANK = ""


@dataclass(frozen=True)
class Broken:
    """A cell that holds no value, though it is not empty. `reason` says what it holds and what to do."""

    reason: str


@dataclass(frozen=True)
class Grid:
    """Rows of equal length. `top` and `left` place the first cell on its sheet, counting from 0."""

    name: str
    rows: list[list[Any]]
    top: int = 0
    left: int = 0
    # A file that parts its fields with semicolons may well mean a thousand by "1.000".
    point_is_doubtful: bool = False

    def address(self, row: int, column: int) -> str:
        return f"{self.name}!{column_letters(self.left + column)}{self.top + row + 1}"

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

    def in_memory(self) -> "Book":
        """With every sheet read, so that it can go to another machine."""
        sheets: dict[str, Callable[[], Grid]] = {}
        for name, load in self.sheets.items():
            try:
                sheets[name] = load().itself
            except Unreadable as error:
                sheets[name] = partial(_unreadable, str(error))
        return replace(self, sheets=sheets)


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


def as_text(cell: Any) -> str:
    """A cell as a label: what was typed, without the spaces around it. The number 1995.0 is `1995`."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.15g}"
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return str(cell)


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and (not cell or cell.isspace())


def padded(rows: list[list[Any]]) -> list[list[Any]]:
    width = max(map(len, rows), default=0)
    return [row + [BLANK] * (width - len(row)) for row in rows]
