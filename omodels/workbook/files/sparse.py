"""Gathers a sheet row by row, and keeps only what holds something."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from omodels.workbook.files.gaps import Jumps, jumps_of, place_of
from omodels.workbook.files.grid import BLANK, Grid
from omodels.workbook.files.limits import check_extent


@dataclass
class Dress:
    """What a sheet says of its cells beside their values. `merged` has each top, left and bottom."""

    merged: list[tuple[int, int, int]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def grid(self, name: str, rows: list[list[Any]], corner: Sequence[int], down: Jumps, across: Jumps) -> Grid:
        merged = tuple(
            (place_of(down, top), place_of(across, left), place_of(down, bottom))
            for top, left, bottom in self.merged
            if bottom > top
        )
        hidden = tuple(self.hidden_rows), tuple(self.hidden_columns)
        return Grid(name, rows, corner[0], corner[1], merged=merged, jumps=(down, across), hidden=hidden)


class Gathering:
    def __init__(self) -> None:
        self.dress = Dress()
        self._lines: dict[int, tuple[Sequence[int], list[Any]]] = {}
        self._columns: set[int] = set()

    def add_row(self, row: int, cells: list[Any]) -> None:
        """`cells` begin in column A."""
        empty = cells.count(BLANK)
        if empty < len(cells):
            places: Sequence[int] = range(len(cells))
            if empty:
                filled = list(compress(places, [cell != BLANK for cell in cells]))
                places = range(filled[-1] + 1) if 2 * len(filled) > filled[-1] else filled
                cells = cells[: len(places)] if isinstance(places, range) else [cells[place] for place in places]
            self.add_cells([row], places, cells)

    def add_cells(self, rows: Sequence[int], columns: Sequence[int], cells: list[Any]) -> None:
        """The same cells in each of the rows."""
        self._columns.update(columns)
        check_extent(len(self._lines) + len(rows), len(self._columns))
        self._lines.update(dict.fromkeys(rows, (columns, cells)))

    def grid(self, name: str) -> Grid:
        down, across = jumps_of(self._lines, self._columns)
        height, width = _reach(down, self._lines), _reach(across, self._columns)
        moved = {column: place_of(across, column) for column in self._columns}
        rows: list[list[Any]] = [[BLANK] * width] * height
        for row, (columns, cells) in self._lines.items():
            if isinstance(columns, range):
                whole = cells if len(cells) == width else cells + [BLANK] * (width - len(cells))
            else:
                whole = [BLANK] * width
                for column, cell in zip(columns, cells, strict=True):
                    whole[moved[column]] = cell
            rows[place_of(down, row) if down else row] = whole
        return self.dress.grid(name, rows, (0, 0), down, across)


def _reach(jumps: Jumps, lines: Iterable[int]) -> int:
    return place_of(jumps, max(lines, default=-1)) + 1
