"""Where a table stands on its sheet."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from omodels.errors import Fault
from omodels.workbook.files.grid import Grid, as_text, is_blank
from omodels.workbook.tables.reading import LeftOut
from omodels.workbook.tables.values import is_number


@dataclass
class Layout:
    """Positions in `grid`, whose header is one row and whose merged labels are filled in.

    A declared column that the sheet lacks has None. `beside` are columns of names, and `levels` the header's rows.
    `row_levels` and `column_levels` have the parts of each label that stands on several levels, and `outer` are
    the columns with the rows' outer ones. A label column is `guessed` if no heading names it. The rows
    `of_which` are indented under a line that says only that. `if_counted` has a warning for some rows.
    """

    grid: Grid
    header: int
    levels: list[int]
    rows: list[int] = field(default_factory=list)
    labels: list[int | None] = field(default_factory=list)
    numbers: list[int | None] = field(default_factory=list)
    beside: list[int] = field(default_factory=list)
    outer: list[int] = field(default_factory=list)
    guessed: bool = False
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    row_levels: dict[int, tuple[str, ...]] = field(default_factory=dict)
    column_levels: dict[int, tuple[str, ...]] = field(default_factory=dict)
    of_which: set[int] = field(default_factory=set)
    if_counted: dict[int, str] = field(default_factory=dict)

    def tell(self, text: str) -> None:
        """Of a decision that could be wrong."""
        self.warnings.append(text)
        self.notes.append(text)

    def leave_out(self, where: str, label: str, reason: str, warning: str = "") -> None:
        self.left_out.append(LeftOut(where, label, reason))
        self.warnings += [f"{where}: {warning}"] if warning else []

    def put(self, row: int, column: int, cell: object) -> None:
        """The row itself belongs to the book, and stays as it is."""
        self.grid.rows[row] = [*self.grid.rows[row][:column], cell, *self.grid.rows[row][column + 1 :]]

    def texts(self, column: int) -> list[str]:
        return list(map(as_text, self.cells(column)))

    def heading(self, column: int) -> str:
        return as_text(self.grid.rows[self.header][column])

    def address(self, column: int) -> str:
        """Of its heading."""
        return self.grid.address(self.header, column)

    def cells(self, column: int) -> Iterator[object]:
        return (self.grid.rows[row][column] for row in self.rows)

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.cells(column)))

    def is_text(self, column: int) -> bool:
        return not self.has_numbers(column) and not all(map(is_blank, self.cells(column)))
