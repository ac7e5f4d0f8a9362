"""The margins of a table whose cells are listed, and whether they agree with one another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from omodels.kernels.margins import Vector
from omodels.kernels.scaling import ALLOWANCE

# Labels by their numbers: a row for each axis, and a column for each cell or total.
Codes = NDArray[np.intp]


@dataclass(frozen=True)
class Margin:
    """`keys` has the labels of each total on these `axes`, and `of_cell` the total that each cell counts in.

    A total is NaN where it is not given. `lines` is each one's place in the list that was given, or -1.
    """

    axes: tuple[int, ...]
    keys: Codes
    totals: Vector
    of_cell: Codes
    lines: Codes

    def of(self, cells: Vector) -> Vector:
        return np.bincount(self.of_cell, cells, len(self.totals)).astype(float, copy=False)

    def spread(self, factors: Vector) -> Vector:
        return factors[self.of_cell]


@dataclass(frozen=True)
class CellRules:
    """What is said of each cell. `known` is NaN where it is not, and a bound is infinite where there is none."""

    known: Vector | None = None
    reliability: Vector | None = None
    lower: Vector | None = None
    upper: Vector | None = None


@dataclass(frozen=True)
class Disagreement:
    """Two margins, by their places, differ over the `labels` of the `axes` that they share.

    `parts` are the totals of each that add up to its one of the `sums`.
    """

    margins: tuple[int, int]
    axes: tuple[int, ...]
    labels: tuple[int, ...]
    sums: tuple[float, float]
    parts: tuple[Codes, Codes]


def margin_of(cells: Codes, axes: tuple[int, ...], keys: Codes, totals: Vector) -> Margin:
    """Labels that some cell has, but that are not among the `keys`, get a total that is not given."""
    both = np.hstack([keys, cells[list(axes)]])
    numbers, first = numbered(both)
    lines = np.where(first < len(totals), first, -1)
    return Margin(axes, both[:, first], np.append(totals, np.nan)[lines], numbers[len(totals) :], lines)


def numbered(codes: Codes) -> tuple[Codes, Codes]:
    """A number for each column, the same for equal columns, and the first column that has each number."""
    size = codes.shape[1]
    numbers = np.zeros(size, np.intp)
    for line in codes:
        numbers = numbers * (line.max(initial=0) + 1) + line
        if numbers.max(initial=0) > 4 * size:
            numbers = np.unique(numbers, return_inverse=True)[1]
    first = np.full(numbers.max(initial=-1) + 1, size)
    np.minimum.at(first, numbers, np.arange(size))
    return (np.cumsum(first < size) - 1)[numbers], first[first < size]


def disagreements(
    margins: Sequence[Margin], tolerance: float, may_move: Sequence[Vector] = ()
) -> Iterator[Disagreement]:
    """The largest of each pair first. A total that is not given, or `may_move`, agrees with anything."""
    firm = [
        np.where(may_move[n] > 0, np.nan, each.totals) if may_move else each.totals for n, each in enumerate(margins)
    ]
    for pair in combinations(range(len(margins)), 2):
        shared = tuple(axis for axis in margins[pair[0]].axes if axis in margins[pair[1]].axes)
        keys = np.hstack([margins[n].keys[[margins[n].axes.index(axis) for axis in shared]] for n in pair])
        numbers, first = numbered(keys)
        own = list(zip(np.split(numbers, [len(firm[pair[0]])]), (firm[n] for n in pair), strict=True))
        one, other = (np.bincount(groups, totals, len(first)) for groups, totals in own)
        sizes = np.maximum(*(np.bincount(groups, np.abs(totals), len(first)) for groups, totals in own))
        gaps = np.abs(one - other)
        wrong = np.flatnonzero(gaps > ALLOWANCE * tolerance * sizes)
        members = [_members(groups, len(first)) for groups, _ in own] if len(wrong) else []
        for group in wrong[np.argsort(-gaps[wrong], kind="stable")].tolist():
            parts = members[0][group], members[1][group]
            labels = tuple(keys[:, first[group]].tolist())
            yield Disagreement(pair, shared, labels, (float(one[group]), float(other[group])), parts)


def _members(groups: Codes, count: int) -> list[Codes]:
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, minlength=count))[:-1])
