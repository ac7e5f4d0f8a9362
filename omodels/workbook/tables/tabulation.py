"""Reads one declared table from a sheet: as it stands, or else in long form, or transposed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from omodels._basics.text import fold
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import BLANK, Grid, as_text, span
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.layouts.locating import find_layout
from omodels.workbook.tables.layouts.long_columns import VALUE_HEADINGS, heads_a_list
from omodels.workbook.tables.layouts.named_labels import heading_of_rows, names_beside
from omodels.workbook.tables.long_form import as_a_list, pivoted
from omodels.workbook.tables.matching import Matching
from omodels.workbook.tables.reading import Reading
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.totals.doubts import Doubts
from omodels.workbook.tables.totals.leaving_out import Account, without_totals
from omodels.workbook.tables.totals.signs import Signs
from omodels.workbook.tables.values import MARGIN, read_values


def tabulate(
    grid: Grid, sheet: Sheet, sets: Mapping[str, LabelSet], is_label: Callable[[str], bool] | None, doubts: Doubts
) -> "Tabulation":
    """Another form is taken only if it has no fault in its layout or labels, where the plain one has."""
    plain = chosen = Tabulation(grid, sheet, sets, is_label, doubts)
    if plain.misfits:
        forms = _other_forms(grid, sheet, plain)
        others = (Tabulation(form, sheet, sets, is_label, doubts, long) for form, long in forms)
        chosen = next((each for each in others if len(each.table) and not each.misfits), plain)
    doubts.add(chosen.account.doubts)
    return chosen


def _other_forms(grid: Grid, sheet: Sheet, plain: "Tabulation") -> Iterator[tuple[Grid, bool]]:
    declared = [each for each in (*sheet.labels, sheet.across) if each]
    tells = any(each.years or each.among or each.examples for each in declared)
    tells = tells or plain.corner == fold(declared[-1].name)
    if tells and sheet.numbers and grid.header is None and not plain.is_upright:
        yield grid.turned(), False
    if sheet.across:
        yield grid, True


class Tabulation:
    """One reading. `misfits` counts what speaks against its form, and `defined` are the sets that it brings."""

    def __init__(
        self,
        grid: Grid,
        sheet: Sheet,
        sets: Mapping[str, LabelSet],
        is_label: Callable[[str], bool] | None,
        doubts: Doubts,
        long: bool = False,
    ) -> None:
        self.table, self.misfits, self.corner = Table(Grid(sheet.name, [])), 0, ""
        self.account = account = Account()
        self.is_upright = False
        self.faults, self.warnings = account.faults, account.warnings
        self.defined: dict[str, LabelSet] = {}
        self._sheet, self._sets, self._doubts = sheet, sets, doubts
        declared = as_a_list(sheet) if long else sheet
        layout = find_layout(grid, declared, is_label or self._knows)
        self.found = layout is not None and bool(layout.rows)
        if layout is None or not self.found:
            return
        self._grid, self._layout = layout.grid, layout
        # Two declared headings side by side show which way up the table is, whatever is wrong with its labels.
        headings = {fold(as_text(cell)) for cell in layout.grid.rows[layout.header]}
        self.is_upright = sum(fold(each.name) in headings for each in sheet.named) > 1
        self.faults += layout.faults
        self.misfits = len(layout.faults) + (long and layout.guessed and bool(layout.beside))
        if long or grid.transposed:
            layout.tell(f"{grid.name} is read {'in long form' if long else 'transposed'}.")
        if not layout.faults:
            self._read(declared, long)
        self.warnings[:0] = layout.warnings
        used = [column for column in (*layout.labels, *layout.numbers, *layout.outer) if column is not None] or [0]
        area = span(self._grid.address(min(layout.levels), min(used)), self._grid.address(layout.rows[-1], max(used)))
        left_out, notes = (*layout.left_out, *account.left_out), (*layout.notes, *account.notes)
        names = {} if layout.faults else names_beside(layout, declared)
        heading = "" if layout.faults or grid.transposed else heading_of_rows(layout)
        reading = Reading(grid.name, area.rpartition("!")[2], left_out, notes, names, heading)
        self.table = replace(self.table, reading=reading)

    def _read(self, declared: Sheet, long: bool) -> None:
        sheet, table = self._sheet, self._as_typed(declared)
        headings = [fold(as_text(cell)) for cell in self._grid.rows[self._layout.header] if cell != BLANK]
        if long:
            lines, (table, faults) = len(table), pivoted(table, sheet.numbers[0], sheet.margins)
            self.faults += faults
            # Unless a heading says so, a list in which no label comes twice is just a table with a slip in it.
            # So is one with further columns of numbers.
            layout = self._layout
            wide = any(map(layout.has_numbers, range((layout.numbers[0] or 0) + 1, len(self._grid.rows[0]))))
            wide = wide and layout.numbers[0] == max(filter(None, (*layout.labels, *layout.numbers)))
            self.misfits += (len(table) == lines or wide) and set(VALUE_HEADINGS).isdisjoint(headings)
        elif sheet.across and not self._grid.transposed:
            self.corner = fold(as_text(self._grid.rows[self._layout.header][table.label_places[0]]))
            self.misfits += self.corner == fold(sheet.across.name) or heads_a_list(headings, fold(sheet.across.name))
        signs = Signs(sheet, self._layout, self._sets, self._doubts, self.account.doubts.named)
        table = without_totals(table, signs.of_rows(table), signs.of_columns(table, long), self._doubts, self.account)
        for row in sorted(self._layout.if_counted.keys() & table.row_places):
            self._layout.tell(self._layout.if_counted[row])
        before, matching = len(self.faults), Matching(sheet, self._layout, self._sets, self._doubts, self.account)
        self.table, self.defined = matching.matched(table), matching.defined
        self.misfits += len(self.faults) - before + matching.strangers
        defining = len(table) and sheet.across and sheet.labels[0].defines
        if defining and table.empty[-1].all() and fold(table.labels[-1]) not in sheet.margins:
            advice = "If it is a note, leave an empty row above it."
            self.warnings.append(f"{table.label_cell(-1)}: this last row has no numbers. {advice}")

    def _knows(self, text: str) -> bool:
        sets = (self._sets.get(each.among or "") for each in (*self._sheet.labels, self._sheet.across) if each)
        return self._doubts.counts(text) or any(known.find(text) is not None for known in sets if known)

    def _as_typed(self, sheet: Sheet) -> Table:
        """The table with its labels as text."""
        grid, layout = self._grid, self._layout
        keys = [tuple(self._text(row, column) for column in layout.labels) for row in layout.rows]
        rules, columns = list(sheet.numbers), [rule.name for rule in sheet.numbers]
        if sheet.across:
            columns = [self._text(layout.header, column) for column in layout.numbers]
            rules = [MARGIN if fold(label) in sheet.margins else rules[0] for label in columns]
        margins = [
            n for n, key in enumerate(keys) if sheet.margins and any(fold(text) in sheet.margins for text in key)
        ]
        values, empty, faults = read_values(grid, layout.rows, layout.numbers, rules, layout.tell, margins)
        self.faults += faults
        first = layout.labels[0] or 0
        numbers, labels = ([first if c is None else c for c in places] for places in (layout.numbers, layout.labels))
        headers = [(layout.header, column) for column in numbers]
        return Table(replace(grid, rows=[]), keys, columns, values, layout.rows, numbers, labels, headers, empty)

    def _text(self, row: int, column: int | None) -> str:
        return BLANK if column is None else as_text(self._grid.rows[row][column])
