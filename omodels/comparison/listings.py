"""The differences as plain lists, which are the sheets of comparison.xlsx and the content of comparison.json."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any

from omodels._basics.text import number
from omodels.comparison.differences import Differences, TablePair
from omodels.comparison.joining import Change, Join, difference, relative
from omodels.comparison.tables import Labelled, row_text

Row = tuple[Any, ...]
_MOST_CELLS_QUOTED = 8
_CELL = ("row", "column", "old", "new", "change", "relative")
_LONE = ("rows_only_in_old", "rows_only_in_new", "columns_only_in_old", "columns_only_in_new")


@dataclass(frozen=True)
class Listing:
    """The first `labels` columns name the rows. None is an empty cell."""

    name: str
    meaning: str
    header: tuple[str, ...]
    labels: int
    rows: list[Row]


def listings(found: Differences, most: int) -> list[Listing]:
    """`most` is how many cells, and how many labels, are listed for each table."""
    inputs = [sheet for sheet in found.inputs.sheets if sheet.join]
    return [
        Listing(
            "run",
            "What differs in the model, the status, the solver, the settings, the solver's options and the versions.",
            ("kind", "name", "old", "new"),
            2,
            [(each.kind, each.name, *map(_plain, (each.old, each.new))) for each in found.facts],
        ),
        Listing(
            "edits",
            "Each edit of either run, and what it says. For a changed file these are the lines that differ.",
            ("name", "kind", "state", "old", "new"),
            1,
            [astuple(edit) for edit in found.edits],
        ),
        Listing(
            "inputs",
            "Each input sheet that either run read.",
            ("sheet", "state", "cells_changed"),
            1,
            [(each.name, each.state, _count(each.state, each.join)) for each in found.inputs.sheets],
        ),
        Listing(
            "input_changes",
            f"The input cells that differ, up to {most:,} for each sheet. The address is that in the new instance.",
            ("sheet", *_CELL, "address"),
            3,
            [
                (sheet.name, *_cell(sheet.join, change), sheet.address(change.row, change.column))
                for sheet in inputs
                if sheet.join
                for change in sheet.join.largest(most)
            ],
        ),
        Listing(
            "figures",
            "The figures side by side. The change is new less old, and relative is that as a share of the old size.",
            ("name", "old", "new", "change", "relative", "meaning"),
            1,
            [
                (each.name, each.old, each.new)
                + ((difference(each.old, each.new), relative(each.old, each.new)) if each.differs else (0.0, 0.0))
                + (each.meaning,)
                for each in found.figures
            ],
        ),
        Listing(
            "tables",
            "Each result table of either run.",
            ("table", "state", "cells_compared", "cells_changed", "largest_change", *_LONE, "meaning"),
            1,
            [(pair.table.name, pair.state, *_counts(pair), pair.table.meaning) for pair in found.tables],
        ),
        Listing(
            "changes",
            f"For each table, its {most:,} largest changes, then as many cells that are text or empty on some side.",
            ("table", *_CELL),
            3,
            [(each.new.name, *_cell(each, change)) for each in found.joins for change in each.largest(most)],
        ),
        Listing(
            "unmatched",
            f"The rows and columns that only one run has, up to {most:,} of each kind for each table and side.",
            ("part", "table", "kind", "label", "only_in", "holds"),
            4,
            [
                *(("input", *row) for sheet in inputs if sheet.join for row in _lone(sheet.join, most)),
                *(("result", *row) for each in found.joins for row in _lone(each, most)),
            ],
        ),
    ]


def _plain(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, list) else value


def _count(state: str, joined: Join | None) -> int | None:
    return joined.changed if joined else 0 if state == "same" else None


def _cell(joined: Join, change: Change) -> Row:
    place = row_text(joined.keys[change.row]), joined.headings[change.column]
    return (*place, change.old, change.new, change.change, change.relative)


def _counts(pair: TablePair) -> Row:
    if (joined := pair.join) is None:
        return (None,) * 7
    lone = Counter((kind, side) for side, kind, _ in joined.lone)
    largest = next((change.change for change in joined.largest(1)), 0.0)
    counts = (lone[kind, side] for kind in ("row", "column") for side in ("old", "new"))
    return (joined.differs.size, joined.changed, largest, *counts)


def _lone(joined: Join, most: int) -> Iterator[Row]:
    listed: Counter[tuple[str, str]] = Counter()
    for side, kind, place in joined.lone:
        listed[side, kind] += 1
        if listed[side, kind] <= most:
            table = joined.old if side == "old" else joined.new
            label = row_text(table.keys[place]) if kind == "row" else table.columns[place]
            yield joined.new.name, kind, label, side, _content(table, kind, place)


def _content(table: Labelled, kind: str, place: int) -> str:
    """The first few cells of a row or column."""
    count = len(table.columns if kind == "row" else table.keys)
    cells = [
        (table.columns[n], table.shown(place, n)) if kind == "row" else (row_text(table.keys[n]), table.shown(n, place))
        for n in range(min(count, _MOST_CELLS_QUOTED))
    ]
    texts = [f"{name}: {number(cell) if isinstance(cell, float) else cell}" for name, cell in cells if cell is not None]
    return "; ".join(texts + ["…"] * (count > len(cells)))
