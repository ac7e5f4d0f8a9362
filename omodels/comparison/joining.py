"""Joins two tables by their labels, and finds the cells that differ."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from omodels.comparison.noise import Noise
from omodels.comparison.tables import Cell, Floats, Key, Labelled

Places = NDArray[np.intp]


@dataclass(frozen=True)
class Change:
    """`row` and `column` are its places in the join."""

    row: int
    column: int
    old: Cell
    new: Cell

    @property
    def change(self) -> float | None:
        return difference(self.old, self.new)

    @property
    def relative(self) -> float | None:
        return relative(self.old, self.new)


@dataclass(frozen=True)
class Join:
    """The shared `rows` and `columns` in the new table's order: their places in the old table, and in the new."""

    old: Labelled
    new: Labelled
    rows: tuple[Places, Places]
    columns: tuple[Places, Places]
    differs: NDArray[np.bool_]

    @cached_property
    def keys(self) -> list[Key]:
        return [self.new.keys[row] for row in self.rows[1]]

    @cached_property
    def headings(self) -> list[str]:
        return [self.new.columns[column] for column in self.columns[1]]

    @cached_property
    def numbers(self) -> list[Floats]:
        return _shared_numbers(self.old, self.new, self.rows, self.columns)

    @cached_property
    def steps(self) -> Floats:
        """New less old. It is 0 for noise, and NaN unless both are numbers."""
        old, new = self.numbers
        steps = np.subtract(new, old, out=np.full(old.shape, np.nan), where=np.isfinite(old) & np.isfinite(new))
        return np.where(self.differs | np.isnan(steps), steps, 0.0)

    @cached_property
    def changed(self) -> int:
        return int(self.differs.sum())

    @cached_property
    def lone(self) -> list[tuple[str, str, int]]:
        """What only one side has: that side, `row` or `column`, and its place there."""
        return [
            (side, kind, place)
            for n, (side, table) in enumerate((("old", self.old), ("new", self.new)))
            for kind, count, shared in (
                ("row", len(table.keys), self.rows),
                ("column", len(table.columns), self.columns),
            )
            for place in np.setdiff1d(np.arange(count), shared[n]).tolist()
        ]

    def largest(self, most: int) -> list[Change]:
        """So many numbers, the largest change first, and then as many cells that are text or empty on some side."""
        places = np.flatnonzero(self.differs)
        sizes = np.abs(self.steps.ravel()[places])
        numeric = ~np.isnan(sizes)
        # Changes that are equal but for noise keep the table's order.
        fractions, exponents = np.frexp(sizes[numeric])
        ranked = places[numeric][np.argsort(-np.ldexp(fractions.round(6), exponents), kind="stable")[:most]]
        return [self._change(*divmod(int(at), len(self.headings))) for at in (*ranked, *places[~numeric][:most])]

    def _change(self, row: int, column: int) -> Change:
        sides = enumerate((self.old, self.new))
        return Change(row, column, *(table.shown(self.rows[n][row], self.columns[n][column]) for n, table in sides))


def difference(old: Cell, new: Cell) -> float | None:
    return new - old if isinstance(old, float) and isinstance(new, float) and np.isfinite(new - old) else None


def relative(old: Cell, new: Cell) -> float | None:
    """As a share of the old size, so that a rise is positive. There is none from 0, or from what is noise about 0."""
    step = difference(old, new)
    return step / abs(old) if step is not None and isinstance(old, float) and abs(old) > 1e-6 * abs(step) else None


def join(old: Labelled, new: Labelled, noise: Noise) -> Join | None:
    """None where the tables are labelled by different things."""
    if old.labels != new.labels:
        shared = tuple(name for name in new.labels if name in old.labels)
        first, second = _labelled_by(old, shared), _labelled_by(new, shared)
        if first is None or second is None:
            return None
        old, new = first, second
    place_of = {name: place for place, name in enumerate(old.columns)}
    columns = _unzipped([(place_of[name], place) for place, name in enumerate(new.columns) if name in place_of])
    rows = _unzipped(sorted(_paired_rows(old, new, columns, noise), key=lambda pair: pair[1]))
    agree = _agree(old, new, rows, columns, noise)
    agree[noise.holding(old)[rows[0]] & noise.holding(new)[rows[1]]] = True
    return Join(old, new, rows, columns, ~agree)


def _labelled_by(table: Labelled, labels: Key) -> Labelled | None:
    """Another label column can be left out if it says the same in every row, as that of a lone stage does."""
    others = [place for place, name in enumerate(table.labels) if name not in labels]
    if not labels or len(set(table.labels)) < len(table.labels):
        return None
    if any(len({key[place] for key in table.keys}) > 1 for place in others):
        return None
    places = list(map(table.labels.index, labels))
    return replace(table, labels=labels, keys=[tuple(key[place] for place in places) for key in table.keys])


def _paired_rows(
    old: Labelled, new: Labelled, columns: tuple[Places, Places], noise: Noise
) -> Iterator[tuple[int, int]]:
    """Rows that share their labels with others have only their content to be known by."""
    groups: dict[Key, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, table in enumerate((old, new)):
        for row, key in enumerate(table.keys):
            groups[key][side].append(row)
    for before, after in groups.values():
        if len(before) == len(after) == 1:
            yield before[0], after[0]
            continue
        for row in before if after else ():
            candidates = _unzipped([(row, other) for other in after])
            if (alike := np.flatnonzero(_agree(old, new, candidates, columns, noise).all(axis=1))).size:
                yield row, after.pop(alike[0])


def _agree(
    old: Labelled, new: Labelled, rows: tuple[Places, Places], columns: tuple[Places, Places], noise: Noise
) -> NDArray[np.bool_]:
    agree = noise.of_cells(*_shared_numbers(old, new, rows, columns))
    before, after = (
        "" if table.texts is None else table.texts[np.ix_(rows[n], columns[n])] for n, table in enumerate((old, new))
    )
    return np.asarray(agree & (before == after))


def _shared_numbers(
    old: Labelled, new: Labelled, rows: tuple[Places, Places], columns: tuple[Places, Places]
) -> list[Floats]:
    return [table.numbers[np.ix_(rows[n], columns[n])] for n, table in enumerate((old, new))]


def _unzipped(pairs: Sequence[tuple[int, int]]) -> tuple[Places, Places]:
    first, second = np.array(pairs, np.intp).reshape(-1, 2).T
    return first, second
