"""Reads a book's sheets as a model declares them, and gathers every fault before it stops."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from omodels._text import listing, nearest, plain_name
from omodels.errors import Fault, InputError
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.grid import BLANK, Book, Broken, Grid, Unreadable, as_text, span
from omodels.workbook.labels import BadLabel, LabelSet, read_label
from omodels.workbook.layout import Layout, find_layout
from omodels.workbook.table import Table
from omodels.workbook.totals import without_totals
from omodels.workbook.values import read_values

_AT_FAULT = object()


class Reader:
    """A sheet that defines labels must be read before the sheets that use them. `change` makes a scenario."""

    def __init__(self, book: Book, change: Callable[[Sheet, Table, list[Fault]], Table] | None = None) -> None:
        self.book, self._change = book, change
        self.tables: dict[str, Table] = {}
        self.faults: list[Fault] = []
        self.warnings: list[str] = list(book.warnings)
        self.sets: dict[str, LabelSet] = {}
        self.setting_cells: dict[str, str] = {}
        self._asked: dict[str, str | None] = {}

    def fault(self, where: str, message: str) -> None:
        self.faults.append(Fault(where, message))

    def has_fault(self, where: str) -> bool:
        return any(fault.where == where for fault in self.faults)

    def setting_fault(self, name: str, message: str) -> None:
        self.fault(self.setting_cells.get(name, "settings"), message)

    def stop_if_faults(self) -> None:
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
        found = self.find_sheet(name)
        try:
            return None if found is None else self.book.sheets[found]()
        except Unreadable as error:
            self.fault(name, str(error))
            return None

    def table(self, sheet: Sheet, is_label: Callable[[str], bool] | None = None) -> Table:
        """The sheet's table without its faulty rows. It is empty where the sheet is absent or cannot be read.

        `is_label` tells a lone text that is a row of the table from a note under it.
        """
        grid = self.grid(sheet.name)
        layout = None if grid is None else find_layout(grid, sheet, is_label or self._knows(sheet))
        if grid is None or layout is None or not layout.rows:
            if sheet.required:
                self._missing(sheet)
            return Table(Grid(sheet.name, []))
        self.faults += layout.faults
        self.warnings += layout.warnings
        if layout.faults:
            return Table(Grid(sheet.name, []))
        table, faults, warnings = without_totals(
            self._as_typed(grid, sheet, layout), bool(sheet.across), self._knows(sheet)
        )
        self.faults += faults
        self.warnings += warnings
        self.tables[sheet.name] = table = self._matched(table, sheet, grid)
        return self._change(sheet, table, self.faults) if self._change else table

    def warn_of_near_sheets(self) -> None:
        """Call this last: a sheet that nothing asked for may be a known one, misspelt."""
        absent = [name for name, found in self._asked.items() if found is None]
        for name in self._spare_sheets():
            if match := nearest(name, absent, cutoff=0.75):
                self.warnings.append(f'The sheet "{name}" is not read. Did you mean "{match}"?')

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

    def _knows(self, sheet: Sheet) -> Callable[[str], bool]:
        declared = [each for each in (*sheet.labels, sheet.across) if each and each.among in self.sets]
        return lambda text: any(self.sets[each.among or ""].find(text) is not None for each in declared)

    def _as_typed(self, grid: Grid, sheet: Sheet, layout: Layout) -> Table:
        """The table with its labels as text."""
        rules = sheet.numbers * len(layout.numbers) if sheet.across else sheet.numbers
        values, faults = read_values(grid, layout.rows, layout.numbers, rules)
        self.faults += faults
        keys = [tuple(_text(grid, row, column) for column in layout.labels) for row in layout.rows]
        columns = [_text(grid, layout.header, c) for c in layout.numbers] if sheet.across else [r.name for r in rules]
        first = layout.labels[0] or 0
        numbers, labels = ([first if c is None else c for c in places] for places in (layout.numbers, layout.labels))
        return Table(replace(grid, rows=[]), keys, columns, values, layout.rows, numbers, labels, layout.header)

    def _matched(self, table: Table, sheet: Sheet, grid: Grid) -> Table:
        by_column = [
            self._labels(
                [key[n] for key in table.keys],
                declared,
                grid,
                [(row, table.label_places[n]) for row in table.row_places],
            )
            for n, declared in enumerate(sheet.labels)
        ]
        table = replace(table, keys=list(zip(*by_column, strict=True)))
        rows = self._sound(table.keys, table.label_cell, sheet.unique)
        columns = list(range(len(table.columns)))
        if sheet.across:
            places = [(table.header_place, column) for column in table.column_places]
            table = replace(table, columns=self._labels(table.columns, sheet.across, grid, places))
            columns = self._sound([(label,) for label in table.columns], table.header_cell, True)
            if not table.columns:
                self.fault(
                    grid.address(table.header_place, table.label_places[-1] + 1),
                    f"no {sheet.across.name} follows the labels.",
                )
        return replace(table.only(rows, columns), dropped=len(rows) < len(table))

    def _labels(
        self, texts: Sequence[str], declared: Labels, grid: Grid, places: Sequence[tuple[int, int]]
    ) -> list[Any]:
        labels, read = [], {}
        for text, (row, column) in zip(texts, places, strict=True):
            cell = grid.rows[row][column]
            try:
                if isinstance(cell, Broken):
                    raise BadLabel(cell.reason)
                if text not in read:
                    read[text] = read_label(text, declared, self.sets)
                labels.append(read[text])
            except BadLabel as error:
                self.fault(grid.address(row, column), str(error))
                labels.append(_AT_FAULT)
        found = dict.fromkeys(label for label in labels if label is not _AT_FAULT)
        if declared.defines and found:
            self.sets[declared.defines] = LabelSet(found, declared.name, grid.name)
        known = self.sets.get(declared.among or "")
        if declared.complete and known and places:
            lacking = [
                f'"{label}"' if isinstance(label, str) else str(label) for label in known.labels if label not in found
            ]
            # A misspelt label is missing too, and has been reported already.
            if len(lacking) > labels.count(_AT_FAULT):
                where = span(grid.address(*places[0]), grid.address(*places[-1]))
                self.fault(where, f"missing {known.noun}, which {known.sheet} has: {listing(lacking)}.")
        return labels

    def _sound(self, keys: Iterable[tuple[Any, ...]], cell: Callable[[int], str], unique: bool) -> list[int]:
        """The places whose labels are valid, and are not repeats where `unique`."""
        kept = []
        first: dict[tuple[Any, ...], int] = {}
        for place, key in enumerate(keys):
            if _AT_FAULT in key:
                continue
            if unique and key in first:
                self.fault(cell(place), f'"{", ".join(map(str, key))}" is already at {cell(first[key])}. Keep one.')
                continue
            first[key] = place
            kept.append(place)
        return kept


def _text(grid: Grid, row: int, column: int | None) -> str:
    return BLANK if column is None else as_text(grid.rows[row][column])
