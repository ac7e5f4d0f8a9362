"""Describes each row and column of a table by what its labels say, before its numbers are looked at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from omodels._basics.text import fold, plain_name
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.files.grid import as_text, is_blank
from omodels.workbook.tables.labels import LabelSet, as_year
from omodels.workbook.tables.layouts.layout import Layout
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.totals.doubts import Doubts
from omodels.workbook.tables.totals.leaving_out import Line
from omodels.workbook.tables.totals.words import Sign, only_says_of_which, says_of_which, sign_of_words

_FREE_NAMES = ("name", "group", "scenario")


@dataclass(frozen=True)
class Signs:
    """`named` gathers the labels here that another sheet has left out as sums."""

    sheet: Sheet
    layout: Layout
    sets: Mapping[str, LabelSet]
    doubts: Doubts
    named: set[str]

    def of_rows(self, table: Table) -> list[Line]:
        sheet, layout = self.sheet, self.layout
        if not sheet.numbers:
            return [Line("", Sign.PART)] * len(table)
        if sheet.labels[0].name in _FREE_NAMES and not sheet.labels[0].defines:
            return [Line(key[0], Sign.CALLED_TOTAL if self._sums_a_list(key) else Sign.PART) for key in table.keys]
        lines = []
        for key, row in zip(table.keys, table.row_places, strict=True):
            captions = [layout.grid.rows[row][column] for column in layout.beside]
            line = self._line(list(zip(sheet.labels, key, strict=True)), captions, layout.row_levels.get(row, key))
            line = replace(line, of_which=True) if row in layout.of_which else line
            # One number is too little to go by.
            lines.append(replace(line, sign=Sign.PART) if line.sign == Sign.PLAIN and not sheet.across else line)
        return lines

    def of_columns(self, table: Table, long: bool) -> list[Line] | None:
        if (across := self.sheet.across) is None:
            return None
        layout, lines, under = self.layout, list[Line](), False
        for text, column in zip(table.columns, table.column_places, strict=True):
            captions = [] if long else [layout.grid.rows[row][column] for row in layout.levels]
            line = self._line([(across, text)], captions, () if long else layout.column_levels.get(column, ()))
            # Where the others have their headings in the upper row, "of which" there reaches as far as the next.
            if len(captions) > 1 and (upper := as_text(captions[0])):
                under = only_says_of_which(upper) and not is_blank(layout.grid.rows[layout.levels[0]][column - 1])
            line = replace(line, of_which=True) if under else line
            if across.years and line.sign <= Sign.FOREIGN:
                line = replace(line, sign=Sign.FOREIGN if as_year(text) is None else Sign.PART)
            lines.append(line)
        return lines

    def _sums_a_list(self, key: tuple[str, ...]) -> bool:
        """A limit or a scenario may be called Total, but then its line has all that the others need."""
        first, *others = self.sheet.labels
        unfit = bool(first.choices) or not all(each.optional for each in others)
        return unfit and not any(key[1:]) and sign_of_words(key[:1], ()) == Sign.CALLED_TOTAL

    def _line(self, labels: list[tuple[Labels, str]], cells: Sequence[object], levels: Sequence[str]) -> Line:
        texts, captions = [text for _, text in labels if text], [cell for cell in cells if isinstance(cell, str)]
        label = " ".join(texts)
        sign = Sign.PART if any(map(self.doubts.counts, [label, *texts, *levels])) else self._sign(labels, captions)
        return Line(label, sign, levels[-1] if len(levels) > 1 else "", says_of_which([*texts, *captions]))

    def _sign(self, labels: list[tuple[Labels, str]], captions: list[str]) -> Sign:
        declared, last = labels[-1]
        if fold(last) in self.sheet.margins:
            return Sign.APART
        if declared.reserved and plain_name(last) in declared.reserved:
            return Sign.RESERVED
        known = [(text, self._known(each, text)) for each, text in labels if text]
        unsettled = [text for text, found in known if not found]
        if known and not unsettled:
            return Sign.PART
        if worded := sign_of_words(unsettled, captions):
            return worded
        foreign = {fold(text) for text, found in known if found is False}
        if elsewhere := foreign & self.doubts.sums.keys():
            self.named.update(elsewhere)
            return Sign.TOTAL_ELSEWHERE
        return Sign.FOREIGN if foreign else Sign.PART if declared.picked else Sign.PLAIN

    def _known(self, declared: Labels, text: str) -> bool | None:
        """None if no other sheet says which labels there are."""
        if declared.choices:
            return sign_of_words([text], []) is None
        known = self.sets.get(declared.among or "")
        if known is None:
            return None
        parts = text.split("+") if declared.several and known.find(text) is None else [text]
        return all(known.find(part.strip()) is not None for part in parts)
