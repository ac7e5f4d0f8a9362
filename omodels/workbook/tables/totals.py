"""Recognises rows and columns of totals and subtotals, so that they are checked and not counted twice."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from omodels._basics.text import listing, number
from omodels.errors import Fault
from omodels.workbook.tables.table import Table

_WORD = r"(?:sub-?|grand\s*)?totals?|sum|итого|всего|сумма"
_WHOLE_LABEL, _IN_A_LABEL = (
    re.compile(rf"\s*(?:{_WORD})[\s:]*", re.I),
    re.compile(rf"(?<![^\W_])(?:{_WORD})(?![^\W_])", re.I),
)
# With nothing else to go by, a line is a sum only if so many of its numbers say so.
_CONVINCING = 8


class Sign(IntEnum):
    """What a line's labels say of it. It is `FOREIGN` if it cannot be a part, or may be any sum without saying so."""

    PART, PLAIN, FOREIGN, MENTIONS_TOTAL, CALLED_TOTAL = range(5)


def sign_of(labels: Sequence[str], captions: Sequence[str], known: bool | None, published: bool) -> Sign:
    """`known` is whether another sheet has defined this label, or None if this sheet does."""
    if known:
        return Sign.PART
    if any(map(_WHOLE_LABEL.fullmatch, labels)):
        return Sign.CALLED_TOTAL
    if any(map(_IN_A_LABEL.search, (*labels, *captions))):
        return Sign.MENTIONS_TOTAL
    return Sign.FOREIGN if published or known is False else Sign.PLAIN


@dataclass
class _Side:
    """The lines of one direction. `wrong` holds a total's cells that its parts do not add up to, with their sum."""

    values: Any
    signs: Sequence[Sign]
    step: float
    totals: set[int] = field(default_factory=set)
    suspects: list[int] = field(default_factory=list)
    wrong: list[tuple[int, int, float]] = field(default_factory=list)

    def sort_out(self) -> None:
        """A total follows its parts, or else stands before them."""
        lines = list(range(len(self.signs)))
        if max(self.signs, default=Sign.PART) == Sign.PART or len(lines) < 2 or not self.values.size:
            return
        self._scan(lines, last=False)
        if any(self.signs[line] >= Sign.MENTIONS_TOTAL for line in set(lines) - self.totals):
            self._scan(lines[::-1], last=True)
        parts = [line for line in lines if line not in self.totals and self.signs[line] != Sign.CALLED_TOTAL]
        for line in sorted(set(lines) - self.totals) if parts else ():
            if self.signs[line] >= Sign.MENTIONS_TOTAL:
                self._despite_slips(line, [part for part in parts if part != line])

    def _scan(self, order: list[int], last: bool) -> None:
        sums, count = np.zeros((len(order) + 1, self.values.shape[1])), 0
        for line in (each for each in order if each not in self.totals):
            sign, levels = self.signs[line], np.nan_to_num(self.values[line])
            if sign >= (Sign.MENTIONS_TOTAL if last else Sign.PLAIN) and self._is_sum(levels, sums[: count + 1], sign):
                if sign > Sign.PLAIN:
                    self.totals.add(line)
                    continue
                self.suspects.append(line)
            if sign != Sign.CALLED_TOTAL:
                sums[count + 1], count = sums[count] + levels, count + 1

    def _is_sum(self, levels: Any, sums: Any, sign: Sign) -> bool:
        """Whether the last so many parts add up to it. Its largest number picks the few runs that might."""
        counts, probe = np.arange(len(sums))[::-1], int(np.abs(levels).argmax())
        near = self._agree(levels[probe], sums[-1, probe] - sums[:, probe], counts)
        for start in np.flatnonzero(near & (counts >= (1 if sign == Sign.CALLED_TOTAL else 2)))[::-1][:20]:
            telling = (np.abs(levels) > (0 if sign == Sign.CALLED_TOTAL else 2 * self.step * counts[start])).sum()
            agree = self._agree(levels, sums[-1] - sums[start], counts[start]) | (
                (levels == 0) & (sign >= Sign.MENTIONS_TOTAL)
            )
            if telling >= (1 if sign >= Sign.MENTIONS_TOTAL else _CONVINCING) and agree.all():
                return True
        return False

    def _agree(self, totals: Any, sums: Any, count: Any) -> Any:
        """Each printed number may be off by half of its last digit."""
        return np.abs(totals - sums) <= 0.5 * self.step * (count + 1) + 1e-8 * np.abs(totals)

    def _despite_slips(self, line: int, parts: list[int]) -> None:
        """Against all the parts, or those back to the total before it, or those on to the next."""
        before = max((each for each in self.totals if each < line), default=-1)
        after = min((each for each in self.totals if each > line), default=len(self.signs))
        runs = [
            parts,
            [each for each in parts if before < each < line],
            [each for each in parts if line < each < after],
        ]
        levels, tries = self.values[line], []
        for run in filter(None, runs):
            sums = self.values[run].sum(axis=0)
            tries.append(
                (np.flatnonzero((levels != 0) & ~np.isnan(levels + sums) & ~self._agree(levels, sums, len(run))), sums)
            )
        misses, sums = min(tries, key=lambda each: len(each[0]), default=(levels, levels))
        right = (np.abs(levels) > 10 * self.step * len(parts)).sum() - len(misses)
        if self.signs[line] == Sign.CALLED_TOTAL or (tries and right >= 2 and right > len(misses)):
            self.totals.add(line)
            self.wrong += [(line, place, float(sums[place])) for place in misses.tolist()]


def without_totals(
    table: Table, row_signs: Sequence[Sign], column_signs: Sequence[Sign] | None
) -> tuple[Table, list[Fault], list[str]]:
    """Takes a table whose labels are still text. Returns the rest of it, with faults and warnings."""
    # In a list, only the first column of numbers adds up: deviations and bounds do not.
    values, step = table.values[:, : None if column_signs else 1], _last_digit(table.values)
    rows, columns = _Side(values, row_signs, step), _Side(values.T, column_signs or (), step)
    faults, warnings = [], []
    sides: list[tuple[str, _Side, Callable[[int], str], Callable[[int, int], str]]] = [
        ("row", rows, table.label_cell, table.cell),
        ("column", columns, table.header_cell, lambda line, place: table.cell(place, line)),
    ]
    for noun, side, label_cell, cell in sides:
        side.sort_out()
        if side.totals:
            what = (
                f"this {noun} holds totals, and is" if len(side.totals) == 1 else f"these {noun}s hold totals, and are"
            )
            warnings.append(f"{listing(list(map(label_cell, sorted(side.totals))), 12)}: {what} not counted.")
        if side.suspects:
            where = listing(list(map(label_cell, side.suspects)), 4)
            warnings.append(
                f"{where}: this {noun} is the sum of those before it, and is counted. "
                f'If it is a subtotal, put "total" in its label.'
            )
        for line, place, level in side.wrong:
            misfit = f"this total is {number(side.values[line, place], 10)}, but its parts sum to {number(level, 10)}."
            faults.append(Fault(cell(line, place), f"{misfit} Correct it, or rename the line if it is not a total."))
    kept = (
        [line for line in range(count) if line not in side.totals]
        for side, count in zip((rows, columns), table.values.shape, strict=True)
    )
    return table.only(*kept), faults, warnings


def _last_digit(values: Any) -> float:
    sample = values.ravel()[:: max(values.size // 5000, 1)]
    exact = (np.allclose(sample, sample.round(digits), rtol=1e-12, atol=0, equal_nan=True) for digits in range(9))
    return float(10.0 ** -next((digits for digits, fits in enumerate(exact) if fits), 9))
