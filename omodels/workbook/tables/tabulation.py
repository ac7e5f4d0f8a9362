"""Reads one declared table from a sheet: as it stands, or else in long form, or transposed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from omodels._basics.text import fold, listing, with_article
from omodels.errors import Fault
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.files.grid import BLANK, Broken, Grid, as_text, span
from omodels.workbook.tables.labels import BadLabel, LabelSet, read_label
from omodels.workbook.tables.locating import find_layout
from omodels.workbook.tables.long_form import as_a_list, pivoted
from omodels.workbook.tables.reading import LeftOut, Reading
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.totals import Sign, sign_of, without_totals
from omodels.workbook.tables.values import read_values

_AT_FAULT = object()
_FREE_NAMES = ("name", "group", "scenario")


def tabulate(
    grid: Grid, sheet: Sheet, sets: Mapping[str, LabelSet], is_label: Callable[[str], bool] | None
) -> "Tabulation":
    """Another form is taken only if it has no fault in its layout or labels, where the plain one has."""
    plain = Tabulation(grid, sheet, sets, is_label)
    if not plain.misfits:
        return plain
    others = (Tabulation(form, sheet, sets, is_label, long) for form, long in _other_forms(grid, sheet, plain.corner))
    return next((each for each in others if len(each.table) and not each.misfits), plain)


def _other_forms(grid: Grid, sheet: Sheet, corner: str) -> Iterator[tuple[Grid, bool]]:
    declared = [each for each in (*sheet.labels, sheet.across) if each]
    tells = any(each.years or each.among or each.examples for each in declared) or corner == fold(declared[-1].name)
    if tells and sheet.numbers and grid.header is None:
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
        long: bool = False,
    ) -> None:
        self.table, self.misfits, self.corner = Table(Grid(sheet.name, [])), 0, ""
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        self.defined: dict[str, LabelSet] = {}
        self._sheet, self._sets = sheet, dict(sets)
        declared = as_a_list(sheet) if long else sheet
        layout = find_layout(grid, declared, is_label or self._knows)
        self.found = layout is not None and bool(layout.rows)
        if layout is None or not self.found:
            return
        self._grid, self._layout = layout.grid, layout
        self.faults, self.warnings = list(layout.faults), list(layout.warnings)
        self.misfits = len(layout.faults) + (long and bool(layout.beside))
        self._left_out: list[LeftOut] = []
        if not layout.faults:
            self._read(declared, long)
        notes = [f"{grid.name} is read {'in long form' if long else 'transposed'}."] if long or grid.transposed else []
        self.warnings += notes
        used = [column for column in (*layout.labels, *layout.numbers) if column is not None] or [0]
        area = span(self._grid.address(min(layout.levels), min(used)), self._grid.address(layout.rows[-1], max(used)))
        reading = Reading(grid.name, area.rpartition("!")[2], tuple(self._left_out), tuple(notes))
        self.table = replace(self.table, reading=reading)

    def _read(self, declared: Sheet, long: bool) -> None:
        sheet, table = self._sheet, self._as_typed(declared)
        headings = [fold(as_text(cell)) for cell in self._grid.rows[self._layout.header] if cell != BLANK]
        if long:
            lines, (table, faults) = len(table), pivoted(table, sheet.numbers[0])
            self.faults += faults
            # Unless a heading says so, a list in which no label comes twice is just a table with a slip in it.
            self.misfits += len(table) == lines and "value" not in headings
        elif sheet.across and not self._grid.transposed:
            self.corner = fold(as_text(self._grid.rows[self._layout.header][table.label_places[0]]))
            self.misfits += self.corner == fold(sheet.across.name) or headings[-2:] == [
                fold(sheet.across.name),
                "value",
            ]
        whole = table
        table, faults, warnings = without_totals(table, *self._signs(table, long))
        rows, columns = set(table.row_places), set(table.header_places)
        self._left_out += [
            LeftOut(whole.label_cell(row), " ".join(whole.keys[row]), "it is a total")
            for row, place in enumerate(whole.row_places)
            if place not in rows
        ] + [
            LeftOut(whole.header_cell(column), whole.columns[column], "it is a total")
            for column, place in enumerate(whole.header_places)
            if place not in columns
        ]
        self.faults += faults
        self.warnings += warnings
        before = len(self.faults)
        self.table = self._matched(table)
        self.misfits += len(self.faults) - before
        if len(table) and sheet.across and sheet.labels[0].defines and table.empty[-1].all():
            self.warnings.append(
                f"{table.label_cell(-1)}: this last row has no numbers. If it is a note, leave an empty row above it."
            )

    def _knows(self, text: str) -> bool:
        return any(self._known(each, text) for each in (*self._sheet.labels, self._sheet.across) if each)

    def _known(self, declared: Labels, text: str) -> bool | None:
        known = self._sets.get(declared.among or "")
        return None if known is None else known.find(text) is not None

    def _signs(self, table: Table, long: bool) -> tuple[list[Sign], list[Sign] | None]:
        sheet, layout, rows, published = self._sheet, self._layout, self._grid.rows, self._grid.published

        def sign(labels: Iterable[tuple[Labels, str]], captions: Iterable[Any]) -> Sign:
            known = [(text, self._known(each, text)) for each, text in labels if text]
            open_ = [text for text, found in known if not found]
            verdict = False if any(found is False for _, found in known) else None if open_ else True
            return sign_of(open_, [each for each in captions if isinstance(each, str)], verdict, published)

        if not sheet.numbers or (sheet.labels[0].name in _FREE_NAMES and not sheet.labels[0].defines):
            down = [Sign.PART] * len(table)
        else:
            down = [
                sign(zip(sheet.labels, key, strict=True), (rows[row][c] for c in layout.beside))
                for key, row in zip(table.keys, table.row_places, strict=True)
            ]
        if sheet.across is None:
            return down, None
        levels = () if long else layout.levels
        across = [
            sign([(sheet.across, text)], (rows[row][c] for row in levels))
            for text, c in zip(table.columns, table.column_places, strict=True)
        ]
        return down, [Sign.PART if sheet.across.years and each <= Sign.FOREIGN else each for each in across]

    def _as_typed(self, sheet: Sheet) -> Table:
        """The table with its labels as text."""
        grid, layout = self._grid, self._layout
        rules = sheet.numbers * len(layout.numbers) if sheet.across else sheet.numbers
        values, empty, faults = read_values(grid, layout.rows, layout.numbers, rules, self.warnings)
        self.faults += faults
        keys = [tuple(self._text(row, column) for column in layout.labels) for row in layout.rows]
        columns = [self._text(layout.header, c) for c in layout.numbers] if sheet.across else [r.name for r in rules]
        first = layout.labels[0] or 0
        numbers, labels = ([first if c is None else c for c in places] for places in (layout.numbers, layout.labels))
        headers = [(layout.header, column) for column in numbers]
        return Table(replace(grid, rows=[]), keys, columns, values, layout.rows, numbers, labels, headers, empty)

    def _text(self, row: int, column: int | None) -> str:
        return BLANK if column is None else as_text(self._grid.rows[row][column])

    def _matched(self, table: Table) -> Table:
        sheet, layout = self._sheet, self._layout
        by_column = []
        for n, declared in enumerate(sheet.labels):
            beside = layout.beside if n == len(sheet.labels) - 1 else []
            names = (
                [[self._text(row, column) for column in beside] for row in table.row_places] if declared.defines else []
            )
            places = [(row, table.label_places[n]) for row in table.row_places]
            by_column.append(self._labels([key[n] for key in table.keys], declared, places, names))
        table = replace(table, keys=list(zip(*by_column, strict=True)))
        rows = self._sound(table.keys, table.label_cell, sheet.unique)
        columns = list(range(len(table.columns)))
        if sheet.across:
            names = [[self._text(row, column) for row in layout.levels] for column in table.column_places]
            table = replace(table, columns=self._labels(table.columns, sheet.across, table.header_places, names))
            columns = self._sound([(label,) for label in table.columns], table.header_cell, True)
            if not table.columns:
                where = self._grid.address(layout.header, table.label_places[-1] + 1)
                self.faults.append(Fault(where, f"no {sheet.across.name} follows the labels."))
        return replace(table.only(rows, columns), dropped=len(rows) < len(table))

    def _labels(
        self, texts: Sequence[str], declared: Labels, places: Sequence[tuple[int, int]], names: Sequence[Sequence[str]]
    ) -> list[Any]:
        """`names` are each label's other spellings on this sheet."""
        grid, labels, read = self._grid, [], {}
        for text, (row, column) in zip(texts, places, strict=True):
            try:
                if isinstance(cell := grid.rows[row][column], Broken):
                    raise BadLabel(cell.reason)
                if text not in read:
                    read[text] = read_label(text, declared, self._sets)
                labels.append(read[text])
            except BadLabel as error:
                self.faults.append(Fault(grid.address(row, column), f"{error}{self._if_turned(text, declared)}"))
                labels.append(_AT_FAULT)
        self.misfits += bool(declared.examples) and not set(map(fold, texts)) & set(declared.examples)
        found = dict.fromkeys(label for label in labels if label is not _AT_FAULT)
        if declared.defines and found:
            others = [
                (name, label)
                for label, own in zip(labels, names, strict=False)
                for name in own
                if name and label in found
            ]
            others += [(part, label) for label in found if "\n" in str(label) for part in label.split("\n", 1)]
            self.defined[declared.defines] = self._sets[declared.defines] = LabelSet(
                found, declared.name, grid.name, others
            )
        known = self._sets.get(declared.among or "")
        if declared.complete and known and places:
            lacking = [
                f'"{label}"' if isinstance(label, str) else str(label) for label in known.labels if label not in found
            ]
            # A misspelt label is missing too, and has been reported already.
            if len(lacking) > labels.count(_AT_FAULT):
                where = span(grid.address(*places[0]), grid.address(*places[-1]))
                self.faults.append(Fault(where, f"missing {known.noun}, which {known.sheet} has: {listing(lacking)}."))
        return labels

    def _if_turned(self, text: str, declared: Labels) -> str:
        own = self._sets.get(declared.among or "")
        for other in self._sets.values() if own else ():
            if own and other is not own and other.sheet == own.sheet and other.find(text) is not None:
                return f" It is {with_article(other.noun)} there. Is {own.sheet} transposed?"
        return ""

    def _sound(self, keys: Iterable[tuple[Any, ...]], cell: Callable[[int], str], unique: bool) -> list[int]:
        """The places whose labels are valid, and are not repeats where `unique`."""
        kept = []
        first: dict[tuple[Any, ...], int] = {}
        for place, key in enumerate(keys):
            if _AT_FAULT in key:
                continue
            if unique and key in first:
                self.faults.append(
                    Fault(cell(place), f'"{", ".join(map(str, key))}" is already at {cell(first[key])}. Keep one.')
                )
                continue
            first[key] = place
            kept.append(place)
        return kept
