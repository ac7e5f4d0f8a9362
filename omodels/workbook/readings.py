"""How the input was read, as plain data for `check`, the report and run.json."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from omodels._basics.opened import hashes_of
from omodels.workbook.declaration import RANGES
from omodels.workbook.files.grid import printable
from omodels.workbook.kept import label_text
from omodels.workbook.tables.table import Table

MOST_LABELS = 1000


def files_read(hashes: Mapping[Any, str]) -> list[dict[str, str]]:
    return [{"path": printable(str(path)), "sha256": digest} for path, digest in hashes.items()]


def files_now(paths: Iterable[Path]) -> list[dict[str, str]]:
    """For files whose readers keep no hash. One that is absent is reported where it is read."""
    return files_read(hashes_of(path.resolve() for path in paths))


def tables_read(tables: Mapping[str, Table], crossed: set[str]) -> list[dict[str, Any]]:
    """A `crossed` table has one sum. The columns of a list hold different things, and each has its own."""
    return [_described(name, table, name in crossed) for name, table in tables.items() if name != RANGES.name]


def _described(name: str, table: Table, crossed: bool) -> dict[str, Any]:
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
