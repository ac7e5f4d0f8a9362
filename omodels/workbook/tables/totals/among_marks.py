"""Totals in a table with suppressed numbers, where few sums can be checked and words must count for more."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from omodels.workbook.tables.table import Subtotal, Table
from omodels.workbook.tables.totals.side import Side, Total
from omodels.workbook.tables.totals.words import Sign


class SideWithMarks(Side):
    def _by_words(self) -> bool:
        """A line that is worded as a total takes the run that nothing contradicts and most cells bear out."""
        worded = [line for line, sign in enumerate(self.signs) if sign >= Sign.MENTIONS_TOTAL]
        parts = [line for line in self._parts(range(len(self.signs))) if line not in worded]
        edges, count = sorted({-1, *worded, *self.totals, len(self.signs)}), len(self.totals)
        for line in (each for each in worded if each not in self.totals):
            runs = [[n for n in parts if edge < n < line] for edge in reversed(edges) if edge < line]
            runs += [[n for n in parts if line < n < edge] for edge in edges if edge > line]
            runs += [[n for n in parts if n in group] for group in self._groups if line in group]
            runs.insert(0 if self.signs[line] == Sign.CALLED_TOTAL and line in (worded[0], worded[-1]) else 999, parts)
            if parts:
                run = min(filter(None, runs), key=lambda run: self._against(line, run))
                if self.signs[line] == Sign.CALLED_TOTAL or not self._against(line, run)[0]:
                    self.totals[line] = Total(run, self._slips(line, run, self.values))
        return count < len(self.totals)

    def _against(self, line: int, run: list[int]) -> tuple[int, int]:
        levels, cells = self.values[line], self.values[run]
        excess, room = np.nansum(cells, axis=0) - levels, self._lines.tolerance(levels, len(run))
        complete = ~np.isnan(cells).any(axis=0)
        wrong = (levels != 0) & np.where(complete, np.abs(excess) > room, (excess > room) & (levels > 0))
        return int(wrong.sum()), -int((complete & (levels != 0) & (np.abs(excess) <= room)).sum())


def subtotals_of(table: Table, gone: Sequence[set[int]], parts: Sequence[Mapping[int, list[int]]]) -> list[Subtotal]:
    """Each number or mark in the lines that are `gone` as totals of these `parts`, rows first and then columns."""
    down, across = (
        {n: [labels[part] for part in own.get(n, [n])] for n in range(len(labels)) if n not in out or own.get(n)}
        for labels, out, own in zip((table.labels, table.columns), gone, parts, strict=True)
    )
    places = {*product(down.keys() & gone[0], across), *product(down, across.keys() & gone[1])}
    return [
        (table.cell(row, column), float(table.values[row, column]), down[row], across[column])
        for row, column in sorted(places)
        if not table.empty[row, column]
    ]
