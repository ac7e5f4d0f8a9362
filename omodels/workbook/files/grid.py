"""The cells of a sheet, whatever kind of file they came from."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from omodels.workbook.files.gaps import Jumps, on_sheet

if TYPE_CHECKING:
    from omodels.workbook.ranges.conversion import Conversion

BLANK = ""
_AREA = re.compile(r"([A-Z]{0,3})(\d{0,7}):([A-Z]{0,3})(\d{0,7})")
EVERY_LINE = range(2**31)
# With the control characters, which a terminal would obey.
_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\u200b\ufeff\x00-\x08\x0e-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Broken:
    """A cell that holds no value, though it is not empty. `reason` says what it holds and what to do."""

    reason: str


ERROR_VALUE = Broken("an error value. Mend the formula, or type the number.")
NOT_CALCULATED = Broken("a formula with no stored value. Open the file in Excel, recalculate and save it.")


class NamedRange(NamedTuple):
    """A defined name or an Excel table. `area` has its rows and columns, and is None unless it is one block."""

    name: str
    sheet: str = ""
    area: tuple[range, range] | None = None


@dataclass(frozen=True)
class Grid:
    """Rows of equal length. `top` and `left` place the first cell on its sheet, counting from 0.

    `merged` holds the row and column on the sheet, and the last row, of each cell that is merged downward.
    A `published` table comes through the sheet ranges, which may give the places of its `header` and `labels`.
    Where values lie far apart, these places are on the sheet with its gaps closed, and the `jumps` of the rows and of
    the columns lead back to the real one. `hidden` has the real rows and columns that the user does not see.
    `warnings`, `notes` and the lines `left_out` say what the sheet ranges has done to it.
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
    jumps: tuple[Jumps, Jumps] = ((), ())
    hidden: tuple[tuple[range, ...], tuple[range, ...]] = ((), ())
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    left_out: tuple[tuple[str, str, str], ...] = ()
    # As the setting names it.
    decimal_mark: Literal[".", ","] | None = None
    # Whether marks may stand for numbers that are withheld.
    marked: bool = False

    def address(self, row: int, column: int) -> str:
        row, column = self.on_sheet(row, column)
        return f"{self.name}!{column_letters(column)}{row + 1}"

    def on_sheet(self, row: int, column: int) -> tuple[int, int]:
        row, column = (column, row) if self.transposed else (row, column)
        return on_sheet(self.jumps[0], self.top + row), on_sheet(self.jumps[1], self.left + column)

    def turned(self) -> "Grid":
        """Without the titles and notes above and below, which would become columns."""
        wide = [place for place, row in enumerate(self.rows) if count_filled(row) > 1] or [0]
        rows = [list(column) for column in zip(*self.rows[wide[0] : wide[-1] + 1], strict=True)]
        top, left = (self.top, self.left + wide[0]) if self.transposed else (self.top + wide[0], self.left)
        return replace(self, rows=rows, top=top, left=left, merged=(), transposed=not self.transposed)

    def itself(self) -> "Grid":
        """The loader of a sheet that is already read."""
        return self


@dataclass(frozen=True)
class Book:
    """An instance's sheets by name. Each is read only when it is asked for.

    `hashes` are those of the `files`. `shows_numbers` is a quick look at a sheet, which may miss them.
    The sheet ranges brings the `conversions` of its tables, and the sheets that it has `drawn_on`.
    """

    name: str
    sheets: Mapping[str, Callable[[], Grid]]
    sha256: str
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    folder: Path | None = None
    hashes: Mapping[Path, str] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()
    names: Callable[[], list[NamedRange]] = list
    shows_numbers: Callable[[str], bool] | None = None
    conversions: Mapping[str, "Conversion"] = field(default_factory=dict)
    drawn_on: frozenset[str] = frozenset()

    def in_memory(self) -> "Book":
        """With every sheet read, so that it can go to another machine."""
        sheets: dict[str, Callable[[], Grid]] = {}
        for name, load in self.sheets.items():
            try:
                sheets[name] = load().itself
            except Unreadable as error:
                sheets[name] = partial(_unreadable, str(error))
        return replace(self, sheets=sheets, files=(), folder=None, names=list, shows_numbers=None)


def _unreadable(reason: str) -> Grid:
    raise Unreadable(reason)


class Unreadable(Exception):
    """A file or sheet cannot be read. The message says why."""


class Protected(Exception):
    """A file needs a password."""


def printable(name: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return re.sub("[\ud800-\udfff]", "\ufffd", name)


def area_of(text: str) -> tuple[range, range] | None:
    """The rows and columns, from 0, of a range such as B5:K40, B:K or 5:40."""
    found = _AREA.fullmatch(re.sub(r"[\s$]", "", text).upper())
    if not found or bool(found[1]) != bool(found[3]) or bool(found[2]) != bool(found[4]) or found[0] == ":":
        return None
    rows = range(int(found[2]) - 1, int(found[4])) if found[2] else EVERY_LINE
    return rows, range(column_number(found[1]), column_number(found[3]) + 1) if found[1] else EVERY_LINE


def named_range(name: str, address: str) -> NamedRange:
    """From an address such as `'Table 1'!$B$5:$K$40`."""
    found = re.fullmatch(r"=?(?:'((?:[^'\[]|'')+)'|([^'!(),\[]+))!([^!]+)", address.strip())
    return NamedRange(name, found[2] or found[1].replace("''", "'"), area_of(found[3])) if found else NamedRange(name)


def span(first: str, last: str) -> str:
    """From two addresses on one sheet to a range, such as `incomes!B2:B9`."""
    sheet, mark, start = first.rpartition("!")
    # The address of a sum lists its parts.
    end = last.rpartition("!")[2].rpartition("+")[2]
    return first if first == last else f"{sheet}{mark}{start.partition('+')[0]}:{end}"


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
