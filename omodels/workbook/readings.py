"""How the input was read, as plain data for `check`, the report and run.json."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from omodels._basics.opened import hashes_of
from omodels._basics.text import fold, number
from omodels.workbook.declaration import RANGES, Sheet
from omodels.workbook.files.grid import printable
from omodels.workbook.kept import label_text
from omodels.workbook.tables.table import Table

MOST_LABELS = 1000


def files_read(hashes: Mapping[Any, str]) -> list[dict[str, str]]:
    return [{"path": printable(str(path)), "sha256": digest} for path, digest in hashes.items()]


def files_now(paths: Iterable[Path]) -> list[dict[str, str]]:
    """For files whose readers keep no hash. One that is absent is reported where it is read."""
    return files_read(hashes_of(path.resolve() for path in paths))


def tables_read(tables: Mapping[str, Table], declared: Mapping[str, Sheet]) -> list[dict[str, Any]]:
    return [
        _described(name, _without_margins(table, declared[name].margins), declared[name].across is not None)
        for name, table in tables.items()
        if name != RANGES.name
    ]


def _without_margins(table: Table, words: tuple[str, ...]) -> Table:
    """Targets beside a table are no part of its sum."""
    if not words:
        return table
    sides = table.labels, table.columns
    rows, columns = ([n for n, label in enumerate(side) if fold(label_text(label)) not in words] for side in sides)
    lines = [("rows", table.header_cell(n), table.values[rows, n]) for n in set(range(len(sides[1]))) - set(columns)]
    lines += [("columns", table.label_cell(n), table.values[n, columns]) for n in set(range(len(table))) - set(rows)]
    notes = [f"The targets of the {side}, at {cell}, sum to {number(np.nansum(own), 10)}." for side, cell, own in lines]
    return replace(table.only(rows, columns), reading=replace(table.reading, notes=(*notes, *table.reading.notes)))


def _described(name: str, table: Table, crossed: bool) -> dict[str, Any]:
    """A `crossed` table has one sum. The columns of a list hold different things, and each has its own."""
    given = ~np.isnan(table.values)
    sums = np.where(given, table.values, 0.0).sum(axis=0).tolist()
    columns = [column for column in range(len(table.columns)) if crossed or given[:, column].any()]
    return {
        "table": name,
        "sheet": table.reading.sheet or table.name,
        "range": table.reading.cells,
        "rows": len(table),
        "columns": len(columns),
        "row_labels": [", ".join(filter(None, map(label_text, key))) for key in table.keys[:MOST_LABELS]],
        "column_labels": [label_text(table.columns[column]) for column in columns[:MOST_LABELS]],
        "sum": math.fsum(sums) if crossed else None,
        "column_sums": [sums[column] for column in columns[:MOST_LABELS]],
        "left_out": [
            {"where": line.where, "label": label_text(line.label), "reason": line.reason}
            for line in table.reading.left_out
        ],
        "notes": list(table.reading.notes),
    }
