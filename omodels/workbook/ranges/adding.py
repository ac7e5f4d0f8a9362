"""Gives a table its new labels, and adds together the lines that then have the same."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Any

import numpy as np

from omodels._basics.text import fold, listing, nearest
from omodels.errors import Fault
from omodels.workbook.declaration import Sheet
from omodels.workbook.ranges.links import Side
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.reading import LeftOut
from omodels.workbook.tables.table import Parts
from omodels.workbook.tables.tabulation import Tabulation

Key = tuple[Any, ...]
_MOST_NOTES = 200


@dataclass
class _Lines:
    """The new rows or columns. Each has its `parts`: the places of old ones, with their weights."""

    keys: list[Key] = field(default_factory=list)
    parts: list[dict[int, float]] = field(default_factory=list)

    @property
    def firsts(self) -> list[int]:
        return [next(iter(own)) for own in self.parts]

    def sums(self, values: Any, power: int = 1) -> Any:
        """Of the rows of `values`, with the weights to this power. A part that is not given makes its sum so."""
        sums = np.zeros((len(self.parts), *values.shape[1:]))
        for line, own in enumerate(self.parts):
            for place, weight in own.items():
                sums[line] += weight**power * values[place]
        return sums


class Adding:
    """Changes `read`, whose table has the labels of its file, into the reading of the declared `sheet`."""

    def __init__(
        self, read: Tabulation, sheet: Sheet, sides: list[Side], sets: Mapping[str, LabelSet], mapping: str
    ) -> None:
        self._read, self._sheet, self._sides, self._sets, self._mapping = read, sheet, sides, dict(sets), mapping
        self._table, self._faults = read.table, len(read.faults)
        self._notes: list[str] = []
        self._left_out: list[LeftOut] = []

    def carry_out(self) -> list[str]:
        """Returns notes of what was done."""
        table, count = self._table, len(self._sheet.labels)
        rows = self._lines(self._sides[:count], table.keys, table.label_cell, self._sheet.unique)
        if self._sheet.across:
            headings = [(label,) for label in table.columns]
            columns = self._lines(self._sides[count:], headings, lambda place, _: table.header_cell(place), True)
        else:
            columns = _Lines([(name,) for name in table.columns], [{n: 1.0} for n in range(len(table.columns))])
        values, empty = self._numbers(rows, columns)
        self._read.table = replace(
            table.reordered(rows.firsts, columns.firsts),
            keys=rows.keys,
            columns=[key[0] for key in columns.keys],
            values=values,
            empty=empty,
            parts=Parts(
                replace(table, values=np.zeros((0, 0)), empty=np.zeros((0, 0), bool)),
                dict(zip(rows.keys, map(list, rows.parts), strict=True)),
                {key[0]: list(own) for key, own in zip(columns.keys, columns.parts, strict=True)},
            ),
            open_totals=tuple(self._open_totals(rows)),
            dropped=table.dropped or len(self._read.faults) > self._faults,
            reading=replace(table.reading, left_out=(*table.reading.left_out, *self._left_out)),
        )
        if self._mapping:
            self._warn_of_unused_links()
        more = len(self._notes) - _MOST_NOTES
        return self._notes[:_MOST_NOTES] + [f"{self._mapping} makes {more:,} more lines."] * (more > 0)

    def _lines(self, sides: list[Side], keys: Sequence[Key], cell: Callable[[int, int], str], unique: bool) -> _Lines:
        becomes = [self._mapped(side, [key[n] for key in keys], n, cell) for n, side in enumerate(sides)]
        lines = _Lines()
        places: dict[Any, int] = {}
        for place, key in enumerate(keys):
            for choice in product(*(own[label] for own, label in zip(becomes, key, strict=True))):
                new = tuple(label for label, _ in choice)
                if (line := places.setdefault(new if unique else (new, place), len(places))) == len(lines.keys):
                    lines.keys.append(new)
                    lines.parts.append(defaultdict(float))
                lines.parts[line][place] += math.prod(weight for _, weight in choice)
        for key, parts in zip(lines.keys, lines.parts, strict=True):
            if [(keys[place], weight) for place, weight in parts.items()] != [(key, 1.0)] and self._mapping:
                terms = [f"{f'{weight:g} × ' * (weight != 1)}{_text(keys[place])}" for place, weight in parts.items()]
                self._notes.append(f"{_text(key)} = {' + '.join(terms).replace('+ -', '- ')}")
        if unique:
            self._warn_of_missing_parts(sides, becomes, keys, lines)
        return lines

    def _mapped(
        self, side: Side, labels: list[Any], n: int, cell: Callable[[int, int], str]
    ) -> dict[Any, list[tuple[Any, float]]]:
        declared, table = side.declared, self._table
        side.find(labels, before := self._read.defined.get(declared.defines or ""))
        becomes: dict[Any, list[tuple[Any, float]]] = {}
        faults = len(self._read.faults)
        for place, label in enumerate(labels):
            try:
                if label not in becomes:
                    becomes[label] = side.mapped(label, self._sets)
                    if not becomes[label]:
                        reason = f"its weight is 0 in {self._mapping}"
                        self._left_out.append(LeftOut(cell(place, n), str(label), reason))
            except BadLabel as error:
                self._read.faults.append(Fault(cell(place, n), str(error)))
                becomes[label] = []
        new = dict.fromkeys(label for own in becomes.values() for label, _ in own)
        if declared.defines:
            names = [each for each in (before.aliases if before else ()) if becomes.get(each[1]) == [(each[1], 1.0)]]
            defined = LabelSet(new, declared.name, table.name, names)
            self._read.defined[declared.defines] = self._sets[declared.defines] = defined
        known = self._sets.get(declared.among or "")
        sound = faults == len(self._read.faults) and not table.dropped
        lacking = [f'"{label}"' for label in known.labels if label not in new] if known else []
        if lacking and sound and labels and declared.expected:
            self._read.warnings.append(
                f"{table.name} does not list {listing(lacking)}. Such a total counts as not given."
            )
        elif known and lacking and sound and labels and declared.complete:
            message = f"missing {known.noun}, which {known.sheet} has: {listing(lacking)}."
            self._read.faults.append(Fault(cell(0, n), message))
        self._warn_of_unlisted(side, becomes)
        return becomes

    def _open_totals(self, rows: _Lines) -> Iterator[tuple[str, float, list[str]]]:
        """A total of several lines still holds if the new lines are made of just those."""
        texts = [" ".join(map(str, key)) for key in self._table.keys]
        for cell, level, parts in self._table.open_totals:
            own = {place for place, text in enumerate(texts) if text in parts}
            lines = [line for line, old in enumerate(rows.parts) if own & old.keys()]
            weights = [sum(rows.parts[line].get(place, 0.0) for line in lines) for place in own]
            if (
                len(own) == len(parts)
                and all(rows.parts[line].keys() <= own for line in lines)
                and np.allclose(weights, 1)
            ):
                yield cell, level, [" ".join(map(str, rows.keys[line])) for line in lines]
            else:
                self._warn(f"the total at {cell} is not used, since {self._mapping} regroups its parts.")

    def _numbers(self, rows: _Lines, columns: _Lines) -> tuple[Any, Any]:
        table = self._table

        def added(cells: Any, power: int) -> Any:
            return columns.sums(rows.sums(cells, power).T, power).T

        values, empty, gaps = added(table.values, 1), added(~table.empty, 0) == 0, added(table.empty, 0) > 0
        # In a line of targets, an empty cell is not 0, but "not given".
        targets = [
            np.array([fold(str(key[0])) in self._sheet.margins for key in side.keys], bool) for side in (rows, columns)
        ]
        partial = ~empty & (np.isnan(values) | (gaps & np.logical_or.outer(*targets)))
        for column, name in enumerate(() if self._sheet.across else table.columns):
            if name == "sd":
                variance = rows.sums(np.nan_to_num(table.values[:, column]) ** 2, 2)
                values[:, column], partial[:, column] = np.where(empty[:, column], np.nan, np.sqrt(variance)), False
        if lost := [_text(rows.keys[r] + columns.keys[c]) for r, c in np.argwhere(partial & gaps).tolist()]:
            self._warn(f"a sum is not given where one of its parts is not: {listing(_quoted(lost))}.")
        return values, empty | (partial & gaps)

    def _warn_of_missing_parts(
        self,
        sides: list[Side],
        becomes: list[dict[Any, list[tuple[Any, float]]]],
        keys: Sequence[Key],
        lines: _Lines,
    ) -> None:
        """A sum of only some of its parts would pass for the whole."""
        listed = []
        for side, own in zip(sides, becomes, strict=True):
            label_of = {links[0].source: label for label, links in side.of_label.items()}
            new_of = {
                link.target: new
                for label, links in side.of_label.items()
                for link, (new, _) in zip((each for each in links if each.weight), own.get(label, ()), strict=False)
            }
            listed.append(parts := defaultdict[Any, list[Any]](list))
            for link in (link for link in side.links if link.weight and link.target in new_of):
                parts[new_of[link.target]].append(label_of.get(link.source, link.source))
        present, lacking = set(keys), []
        for key, own_parts in zip(lines.keys, lines.parts, strict=True):
            first = keys[next(iter(own_parts))]
            wanted = product(*(parts.get(new) or [old] for parts, new, old in zip(listed, key, first, strict=True)))
            if absent := list(islice((_text(each) for each in wanted if each not in present), 4)):
                lacking.append(f'"{_text(key)}" lacks {listing(_quoted(absent), 3)}')
        if lacking:
            self._warn(f"{self._mapping} lists parts that this table does not have: {listing(lacking, 5)}.")

    def _warn_of_unlisted(self, side: Side, labels: Iterable[Any]) -> None:
        targets = {fold(link.target) for link in side.links} | set(self._sheet.margins)
        texts = [label for label in labels if isinstance(label, str)]
        unlisted = [label for label in texts if label not in side.of_label and fold(label) not in targets]
        if 0 < len(unlisted) < len(side.of_label):
            self._warn(f"{self._mapping} does not list {listing(_quoted(unlisted))}. Such a label stays as it is.")

    def _warn_of_unused_links(self) -> None:
        table, sides = self._table, self._sides
        used = {link for side in sides for links in side.of_label.values() for link in links}
        unused = {link.source: link for side in sides for link in side.links if link.weight and link not in used}
        for line in table.reading.left_out:
            if (link := unused.pop(line.label, None)) is not None:
                self._warn(f'{link.cell} maps "{line.label}", but {line.where} is left out: {line.reason}.')
        if not used:
            self._warn(f"{self._mapping} lists none of its labels.")
        labels = {*(label for key in table.keys for label in key), *table.columns}
        free = [each for each in labels if isinstance(each, str) and not any(each in side.of_label for side in sides)]
        for source, link in islice(unused.items(), 100):
            if not any(map(str.isdigit, source)) and (match := nearest(source, free, cutoff=0.85)):
                self._warn(f'{link.cell} maps "{source}", which is not here. Did you mean "{match}"?')

    def _warn(self, text: str) -> None:
        self._read.warnings.append(f"{self._table.name}: {text}")


def _text(key: Key) -> str:
    return ", ".join(
        " + ".join(map(str, part)) if isinstance(part, tuple) else str(part) for part in key if part not in (None, ())
    )


def _quoted(texts: Iterable[str]) -> list[str]:
    return [f'"{text}"' for text in texts]
