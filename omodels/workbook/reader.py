"""Reads a book's sheets as a model declares them, and gathers every fault before it stops."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from omodels._basics.text import listing, nearest, plain_name
from omodels.errors import Fault, InputError
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import Book, Grid, Unreadable, as_text
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.marks import with_advice, with_marks
from omodels.workbook.tables.reading import LeftOut
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.tabulation import tabulate
from omodels.workbook.tables.text_numbers import Mark, parse_one
from omodels.workbook.tables.totals.doubts import Doubts
from omodels.workbook.unseen import hidden_lines, unread_sheets

# Only a sweep reads these.
_FOR_SWEEPS = ("scenarios", "sweep")
_GROUPED = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?!\d)")


class Reader:
    """What a model's `read` is handed. It reads the sheets, and gathers faults so that all are reported at once.

    A sheet that defines labels must be read before the sheets that use them.
    """

    def __init__(self, book: Book, change: Callable[[Sheet, Table, list[Fault]], Table] | None = None) -> None:
        # `change` makes a scenario.
        self.book, self._change = book, change
        self.tables: dict[str, Table] = {}
        self.declared: dict[str, Sheet] = {}
        self.faults: list[Fault] = []
        self.warnings: list[str] = list(book.warnings)
        self.sets: dict[str, LabelSet] = {}
        self.doubts, self.is_changed = Doubts(), False
        self.setting_cells: dict[str, str] = {}
        self.marks: frozenset[str] = frozenset()
        self.decimal_mark: Mark | None = None
        # A table that the sheet ranges cuts out is often wanted twice running.
        self.load = lru_cache(maxsize=1)(lambda name: self.book.sheets[name]())
        self._asked: dict[str, str | None] = {}

    def use(self, book: Book) -> None:
        """Goes on with this book, which has more sheets or other ones."""
        self.book = book
        self.load.cache_clear()

    def fault(self, where: str, message: str) -> None:
        """Records a fault: `where` is a cell such as `costs!B3`, and `message` says what is wrong and what to do."""
        self.faults.append(Fault(where, message))

    def has_fault(self, where: str) -> bool:
        return any(fault.where == where for fault in self.faults)

    def setting_fault(self, name: str, message: str) -> None:
        """Records a fault with this `message` at the cell of the setting `name`."""
        self.fault(self.setting_cells.get(name, "settings"), message)

    def stop_if_faults(self) -> None:
        """Raises `InputError` if there is any fault so far. Call it before work that needs sound tables."""
        if self.faults:
            raise self.error()

    def error(self) -> InputError:
        return InputError(self.book.name, dict.fromkeys(self.faults))

    def find_sheet(self, name: str) -> str | None:
        """The book's own name for a sheet, in which letter case, spaces and underscores may differ."""
        alike = [each for each in self.book.sheets if plain_name(each) == plain_name(name)]
        if name not in alike and len(alike) > 1:
            self.fault(name, f"the sheets {listing(alike)} can each be this one. Keep one.")
        self._asked[name] = name if name in alike else next(iter(alike), None)
        return self._asked[name]

    def grid(self, name: str) -> Grid | None:
        if (found := self.find_sheet(name)) is None:
            return None
        try:
            grid = self.load(found)
        except Unreadable as error:
            self.fault(name, str(error))
            return None
        hidden = [f'The sheet "{found}" is hidden, and is read.'] if found in self.book.hidden else []
        self.warnings += [text for text in (*hidden, *grid.warnings, *hidden_lines(grid)) if text not in self.warnings]
        return replace(grid, decimal_mark=self.decimal_mark) if self.decimal_mark else grid

    def number(self, text: str, sheet: str) -> float:
        """From a column that is read as text. A cell that is stored as a number has a point, whatever the setting."""
        grid = self.grid(sheet) if self.decimal_mark == "," and _GROUPED.search(text) else None
        stored = grid and any(isinstance(cell, float) and as_text(cell) == text for row in grid.rows for cell in row)
        return parse_one(text, "." if stored else self.decimal_mark)

    def table(self, sheet: Sheet, is_label: Callable[[str], bool] | None = None) -> Table:
        """Reads a `sheet`, without its faulty rows. The table is empty where the sheet is absent or cannot be read.

        It has the rows' `labels`, the `columns`, an array of `values`, `by_label()` for a dict of them, and `cell(row,
        column)` for an address. `is_label` tells a lone text that is a row from a note under the table.
        """
        grid = self.grid(sheet.name)
        grid = with_marks(grid, self.marks) if grid and sheet.markable and self.marks else grid
        conversion = self.book.conversions.get(self._asked[sheet.name] or "")
        reading = conversion.tabulate if conversion else tabulate
        read = None if grid is None else reading(grid, sheet, self.sets, is_label, self.doubts)
        if grid is None or read is None or not read.found:
            if sheet.required:
                self._missing(sheet)
            return Table(Grid(sheet.name, []))
        self.faults += with_advice(read.faults) if sheet.markable else read.faults
        self.warnings += read.warnings
        self.sets |= read.defined
        own = read.table.reading
        left_out = (*(LeftOut(*line) for line in grid.left_out), *own.left_out)
        table = replace(read.table, reading=replace(own, left_out=left_out, notes=(*grid.notes, *own.notes)))
        self.tables[sheet.name], self.declared[sheet.name] = table, sheet
        changed = self._change(sheet, table, self.faults) if self._change else table
        self.is_changed |= changed is not table
        return changed

    def leave_out(self, table: Table, lines: list[LeftOut]) -> None:
        """Records the lines of a table that the model has no use for."""
        for name, read in self.tables.items():
            if (reading := read.reading) is table.reading:
                self.tables[name] = replace(read, reading=replace(reading, left_out=(*reading.left_out, *lines)))

    def warn_of_near_sheets(self) -> None:
        """Call this last: a sheet that nothing asked for may be a known one, misspelt, or hold numbers."""
        absent, others = [name for name, found in self._asked.items() if found is None], []
        for name in self._spare_sheets():
            if name in self.book.drawn_on:
                continue
            if match := nearest(name, absent, cutoff=0.75):
                self.warnings.append(f'The sheet "{name}" is not read. Did you mean "{match}"?')
            elif plain_name(name) not in _FOR_SWEEPS:
                others.append(name)
        self.warnings += unread_sheets(self.book, others)
        tabulated = {self._asked.get(name) for name in self.tables}
        for name in (each for each in self.book.conversions if each in set(self._asked.values()) - tabulated):
            self.warnings.append(f'ranges cannot transpose, map or multiply "{name}", which is read as it stands.')

    def is_spare(self, name: str) -> bool:
        """Whether the book has such a sheet, and nothing has read it."""
        return plain_name(name) in map(plain_name, self._spare_sheets())

    def _spare_sheets(self) -> list[str]:
        return [name for name in self.book.sheets if name not in self._asked.values()]

    def _missing(self, sheet: Sheet) -> None:
        if self._asked[sheet.name] is not None:
            if not self.has_fault(sheet.name):
                self.fault(sheet.name, f"this sheet has no table. It needs the columns: {sheet.columns}.")
            return
        match = nearest(sheet.name, self._spare_sheets(), cutoff=0.75)
        advice = f'Is "{match}" meant to be it?' if match else f"It needs the columns: {sheet.columns}."
        self.fault(sheet.name, f"this sheet is missing. {advice}")
