"""Matches the labels of a table to those that its sheet allows, and defines the sets that it brings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from omodels._basics.text import NARROW, fold, listing, with_article
from omodels.errors import Fault
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.files.grid import Broken, as_text, span
from omodels.workbook.tables.labels import BadLabel, LabelSet, read_label
from omodels.workbook.tables.layouts.layout import Layout
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.totals.doubts import NOT_TOTALS, Doubts
from omodels.workbook.tables.totals.leaving_out import Account

_AT_FAULT = object()


class Matching:
    """`strangers` counts the sides of the table that have none of the labels by which they are known."""

    def __init__(
        self, sheet: Sheet, layout: Layout, sets: Mapping[str, LabelSet], doubts: Doubts, account: Account
    ) -> None:
        self._sheet, self._layout, self._grid, self._sets = sheet, layout, layout.grid, dict(sets)
        self._doubts, self._account, self.faults = doubts, account, account.faults
        self.defined: dict[str, LabelSet] = {}
        self.strangers = 0

    def _text(self, row: int, column: int) -> str:
        return as_text(self._grid.rows[row][column])

    def matched(self, table: Table) -> Table:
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
        if declared.among not in self._sets and not all(map(str.isascii, texts)):
            first = {text.translate(NARROW): text for text in reversed(texts)}
            texts = [first[text.translate(NARROW)] for text in texts]
        if declared.years and {"1.000", "1,000", "3.000", "3,000"} & set(texts):
            # Among periods that are counted from 1, "2.000" is the second.
            texts = [text.removesuffix(".000").removesuffix(",000") for text in texts]
        for text, (row, column) in zip(texts, places, strict=True):
            try:
                if isinstance(cell := grid.rows[row][column], Broken):
                    raise BadLabel(cell.reason)
                if text not in read:
                    read[text] = read_label(text, declared, self._sets)
                labels.append(read[text])
            except BadLabel as error:
                self.faults.append(
                    Fault(grid.address(row, column), f"{error}{self._if_turned(text, declared)}{self._if_a_sum(text)}")
                )
                labels.append(_AT_FAULT)
        self.strangers += bool(declared.examples) and not set(map(fold, texts)) & set(declared.examples)
        found = dict.fromkeys(label for label in labels if label is not _AT_FAULT)
        if declared.defines and found:
            self._warn_of_twins(labels, places)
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
        if (declared.complete or declared.expected) and known and places:
            lacking = [
                f'"{label}"' if isinstance(label, str) else str(label) for label in known.labels if label not in found
            ]
            # A misspelt label is missing too, and has been reported already.
            if len(lacking) > labels.count(_AT_FAULT) and declared.expected:
                self._account.warnings.append(
                    f"{grid.name} does not list {listing(lacking)}. Such a total counts as not given."
                )
            elif len(lacking) > labels.count(_AT_FAULT):
                where = span(grid.address(*places[0]), grid.address(*places[-1]))
                self.faults.append(Fault(where, f"missing {known.noun}, which {known.sheet} has: {listing(lacking)}."))
        return labels

    def _warn_of_twins(self, labels: Sequence[Any], places: Sequence[tuple[int, int]]) -> None:
        """Short symbols such as S and s differ on purpose. Longer labels are seldom meant to."""
        first: dict[str, str] = {}
        for label, place in dict(zip(labels, places, strict=True)).items():
            if isinstance(label, str) and len(label) > 3 and first.setdefault(fold(label), label) != label:
                self._account.warnings.append(
                    f'{self._grid.address(*place)}: "{label}" is not the same label as "{first[fold(label)]}", though '
                    "only letter case or spaces differ."
                )

    def _if_a_sum(self, text: str) -> str:
        if (found := self._doubts.sums.get(fold(text))) is None:
            return ""
        self._account.doubts.named.add(fold(text))
        self._account.doubts.contested.add(fold(text))
        return f" It is left out as a total at {found.cell}. If it is a flow, name it in the setting {NOT_TOTALS}."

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
