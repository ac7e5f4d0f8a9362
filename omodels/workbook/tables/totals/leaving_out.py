"""Takes the totals out of a table, and says what was done with each line."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from omodels._basics.text import fold, listing, number
from omodels.errors import Fault
from omodels.workbook.tables.reading import LeftOut
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.totals.among_marks import SideWithMarks, subtotals_of
from omodels.workbook.tables.totals.doubts import NOT_TOTALS, Doubts, Sum
from omodels.workbook.tables.totals.side import Side, Total
from omodels.workbook.tables.totals.words import Sign, is_trade_with_its_balance

_MOST_NAMED = 12


@dataclass(frozen=True)
class Line:
    """A row or a column. `inner` is its last label, where it has several levels of them."""

    label: str
    sign: Sign
    inner: str = ""
    of_which: bool = False


@dataclass
class Account:
    """What there is to say about one reading of a sheet."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: Doubts = field(default_factory=Doubts)


def without_totals(
    table: Table, rows: Sequence[Line], columns: Sequence[Line] | None, known: Doubts, account: Account
) -> Table:
    """Takes a table whose labels are still text. It has no `columns` if it is a list."""
    # In a list, only the first column of numbers adds up: deviations and bounds do not.
    down = _Direction("row", rows, table.values[:, : None if columns else 1], table.label_cell, table.cell, account)
    across = _Direction(
        "column", columns or (), table.values.T, table.header_cell, lambda n, place: table.cell(place, n), account
    )
    down.marked = across.marked = table.origin.marked and bool(columns)
    out = down.left_out(columns or (), known), across.left_out(rows, known)
    if down.marked:
        table = replace(table, subtotals=subtotals_of(table, out, (down.parts, across.parts)))
    kept = ([n for n in range(count) if n not in gone] for gone, count in zip(out, table.values.shape, strict=True))
    return replace(table.only(*kept), open_totals=() if columns else tuple(down.open_totals))


@dataclass
class _Direction:
    noun: str
    lines: Sequence[Line]
    values: Any
    label_cell: Callable[[int], str]
    cell: Callable[[int, int], str]
    account: Account
    open_totals: list[tuple[str, float, list[str]]] = field(default_factory=list)
    marked: bool = False
    parts: dict[int, list[int]] = field(default_factory=dict)

    def left_out(self, crossing: Sequence[Line], known: Doubts) -> set[int]:
        decisive = [place for place, line in enumerate(crossing) if line.sign == Sign.APART]
        kind = SideWithMarks if self.marked else Side
        side = kind(self.values, [line.sign for line in self.lines], self._groups(), decisive)
        side.sort_out(self._expected(known))
        self._keep_exports(side)
        totals = {n: total for n, total in sorted(side.totals.items()) if self.lines[n].sign != Sign.RESERVED}
        for n, total in totals.items():
            self._record(n, total, self.parts.setdefault(n, side.leaves(n)))
        worded = [n for n in totals if self.lines[n].sign > Sign.PLAIN]
        if self.marked and (
            what := [f"{self._named(n)} {self._relation(self.parts[n])}" for n in worded if self.parts[n]]
        ):
            self.account.warnings.append(f"{listing(what, _MOST_NAMED)}. The suppressed cells must fit such a total.")
        else:
            self._announce(worded, "holds totals, and is", "hold totals, and are")
        if unworded := [n for n in totals if self.lines[n].sign == Sign.PLAIN]:
            what = [f"{self._named(n)} {self._relation(side.leaves(n))}" for n in unworded]
            self.account.warnings.append(
                f"{listing(what, _MOST_NAMED)}. Such a {self.noun} is taken for a total, and is not counted. "
                f"If it is a flow, name it in the setting {NOT_TOTALS}."
            )
        gone = {*totals, *self._memoranda(totals, {leaf for n in side.totals for leaf in side.leaves(n)})}
        self._warn_of_the_counted(side, gone)
        return gone

    def _keep_exports(self, side: Side) -> None:
        for n, total in list(side.totals.items()):
            line, parts = self.lines[n], [self.lines[part].label for part in total.parts]
            if line.sign == Sign.PLAIN and is_trade_with_its_balance(line.label, parts):
                del side.totals[n]
                self.account.warnings.append(
                    f"{self._named(n)} {self._relation(total.parts)}, but is counted, since one of those seems to be "
                    "the balance of trade. Keep either the balance or the two flows."
                )

    def _groups(self) -> list[list[int]]:
        groups = defaultdict(list)
        for n, line in enumerate(self.lines):
            if line.inner:
                groups[line.inner].append(n)
        return [group for group in groups.values() if 2 < len(group) < len(self.lines)]

    def _expected(self, known: Doubts) -> dict[int, list[int]]:
        lines = [n for n, line in enumerate(self.lines) if line.sign == Sign.TOTAL_ELSEWHERE and not line.inner]
        places = {fold(line.label): n for n, line in enumerate(self.lines)} if lines else {}
        sums = {n: known.sums[fold(self.lines[n].label)] for n in lines}
        return {n: [places[fold(part)] for part in each.parts if fold(part) in places] for n, each in sums.items()}

    def _record(self, n: int, total: Total, parts: list[int]) -> None:
        line, account = self.lines[n], self.account
        relation = self._relation(parts) if parts and not total.slips else "is a total"
        if parts and np.isnan(self.values[parts, 0]).any() and not np.isnan(self.values[n, 0]):
            self.open_totals.append((self.cell(n, 0), float(self.values[n, 0]), [self.lines[p].label for p in parts]))
            relation = "is a total, of parts that are not all given"
        account.left_out.append(LeftOut(self.label_cell(n), line.label, f"it {relation}"))
        if line.sign == Sign.PLAIN:
            self._remember(n, parts)
        for place, level in total.slips:
            misfit = f"this total is {number(self.values[n, place], 10)}, but its parts sum to {number(level, 10)}."
            if line.sign >= Sign.MENTIONS_TOTAL:
                advice = "Correct it, or rename the line if it is not a total."
                account.faults.append(Fault(self.cell(n, place), f"{misfit} {advice}"))
            elif place == total.slips[0][0]:
                more = f" So it is in {len(total.slips) - 1} more of its cells." * (len(total.slips) > 1)
                account.warnings.append(f"{self.cell(n, place)}: {misfit}{more} The parts are used.")

    def _remember(self, n: int, parts: list[int]) -> None:
        line = self.lines[n]
        for label in filter(None, (line.label, line.inner)):
            own = Sum(label, self.label_cell(n), tuple(self.lines[part].label for part in parts))
            self.account.doubts.sums.setdefault(fold(label), own)

    def _memoranda(self, totals: dict[int, Total], summed: set[int]) -> list[int]:
        """A line "of which" is counted already in the line before it, unless a total has `summed` them both."""
        found, counted, whole = [], [], None
        for n, line in enumerate(self.lines):
            if not line.of_which or line.sign not in (Sign.PLAIN, Sign.FOREIGN):
                whole = n
            elif n in totals or n in summed or not self._size(n):
                continue
            elif whole is None or self._size(n) > self._size(whole):
                counted.append(n)
            else:
                found.append(n)
                reason = f'it is a part of "{self.lines[whole].label}"'
                self.account.left_out.append(LeftOut(self.label_cell(n), line.label, reason))
                self._remember(n, [])
        self._announce(found, "is a part of the one before it, and is", "are parts of those before them, and are")
        if counted:
            self.account.warnings.append(
                f"{listing(list(map(self._named, counted)), _MOST_NAMED)}: such a {self.noun} is worded as a part, but "
                f"follows no larger one, so it is counted. Take it out, or name it in the setting {NOT_TOTALS}."
            )
        return found

    def _size(self, n: int) -> float:
        return float(np.nansum(np.abs(self.values[n])))

    def _warn_of_the_counted(self, side: Side, gone: set[int]) -> None:
        said = []
        if doubts := [(n, match) for n, match in sorted(side.doubts.items()) if n not in gone]:
            # Of two equal lines, one is enough to name.
            doubts = [(n, m) for n, m in doubts if not (m.twin and m.parts[0] > n and m.parts[0] in side.doubts)]
            what = [
                f"{self._named(n)} {self._relation(match.parts)}"
                + "".join(f" except at {self.cell(n, place)}" for place in match.misses[:1])
                for n, match in doubts
            ]
            said.append(
                f"{listing(what, _MOST_NAMED)}. That may be chance, so such a {self.noun} is counted. If it is a "
                f'subtotal, put "total" in its label, and if not, name it in the setting {NOT_TOTALS}.'
            )
        worded = [n for n, line in enumerate(self.lines) if line.sign == Sign.MENTIONS_TOTAL and n not in gone]
        if worded and len(self.lines) > 1:
            said.append(
                f"{listing(list(map(self._named, worded)), _MOST_NAMED)}: such a {self.noun} is worded as a total, but "
                f"is no sum of others, so it is counted. Take it out, or name it in the setting {NOT_TOTALS}."
            )
        self.account.warnings += said
        self.account.notes += said

    def _announce(self, lines: list[int], one: str, several: str) -> None:
        if lines:
            what = f"this {self.noun} {one}" if len(lines) == 1 else f"these {self.noun}s {several}"
            where = listing(list(map(self.label_cell, lines)), _MOST_NAMED)
            self.account.warnings.append(f"{where}: {what} not counted.")

    def _named(self, n: int) -> str:
        return f'{self.label_cell(n)} "{" ".join(self.lines[n].label.split())}"'

    def _relation(self, parts: list[int]) -> str:
        first, last = (f'"{" ".join(self.lines[n].label.split())}"' for n in (parts[0], parts[-1]))
        if len(parts) == 1:
            return f"equals {first}"
        return f"is the sum of {first} {'and' if len(parts) == 2 else 'to'} {last}"
