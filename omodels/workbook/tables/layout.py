"""Where a table stands on its sheet."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from omodels.errors import Fault
from omodels.workbook.files.grid import Grid, as_text, is_blank
from omodels.workbook.tables.values import is_number


@dataclass
class Layout:
    """Positions in `grid`, whose header is one row and whose merged labels are filled in.

    A declared column that the sheet lacks has None. `beside` are columns of names, and `levels` the header's rows.
    """

    grid: Grid
    header: int
    levels: list[int]
    rows: list[int] = field(default_factory=list)
    labels: list[int | None] = field(default_factory=list)
    numbers: list[int | None] = field(default_factory=list)
    beside: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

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
