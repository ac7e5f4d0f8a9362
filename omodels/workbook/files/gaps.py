"""Closes the gaps of a sheet whose values lie far apart, so that memory follows the cells that hold something."""

from bisect import bisect_right
from collections.abc import Collection
from operator import itemgetter
from typing import TypeAlias

# Each jump is a place in the closed-up sheet, and the row or column of the real one that stands there.
Jumps: TypeAlias = tuple[tuple[int, int], ...]
SMALL_SHEET = 1_000_000


def jumps_of(rows: Collection[int], columns: Collection[int]) -> tuple[Jumps, Jumps]:
    """From the lines that hold something. An ordinary sheet stays as it is; else each gap becomes one empty line."""
    if not rows or (max(rows) + 1) * (max(columns) + 1) <= max(SMALL_SHEET, 4 * len(rows) * len(columns)):
        return (), ()
    return _closed(rows), _closed(columns)


def on_sheet(jumps: Jumps, place: int) -> int:
    passed = bisect_right(jumps, place, key=itemgetter(0))
    return place + jumps[passed - 1][1] - jumps[passed - 1][0] if passed else place


def place_of(jumps: Jumps, line: int) -> int:
    """A line within a gap has the place of the empty line that stands for the gap."""
    passed = bisect_right(jumps, line, key=itemgetter(1))
    place = line - jumps[passed - 1][1] + jumps[passed - 1][0] if passed else line
    return min(place, jumps[passed][0] - 1) if passed < len(jumps) else place


def _closed(lines: Collection[int]) -> Jumps:
    jumps, place, before = [], -1, -1
    for line in sorted(lines):
        place += min(line - before, 2)
        if line - before > 2:
            jumps.append((place, line))
        before = line
    return tuple(jumps)
