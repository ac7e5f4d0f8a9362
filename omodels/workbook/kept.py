"""What run.json keeps of the input sheets, so that two runs can be compared after their workbooks have changed."""

import base64
import hashlib
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omodels.workbook.files.grid import Grid
from omodels.workbook.tables.table import Table

# For all sheets together, with their labels.
MOST_CELLS_KEPT = 40_000


def kept_of(tables: Mapping[str, Table]) -> dict[str, dict[str, Any]]:
    """A hash of each table, and the smallest tables whole."""
    kept: dict[str, dict[str, Any]] = {}
    room = MOST_CELLS_KEPT
    for name, table in sorted(tables.items(), key=lambda each: _size(each[1])):
        keys, columns = (
            [[label_text(label) for label in key] for key in table.keys],
            list(map(label_text, table.columns)),
        )
        numbers = np.where(table.empty | np.isnan(table.values), np.nan, table.values + 0.0)
        kept[name] = {"sha256": _hash(keys, columns, numbers)}
        if (room := room - _size(table)) >= 0:
            kept[name]["packed"] = _packed(table, keys, columns, numbers)
    return {name: kept[name] for name in tables}


def unpacked(packed: str) -> Table:
    """Its labels are text, and an empty cell is NaN. It knows the address of each cell."""
    head, _, numbers = zlib.decompress(base64.b64decode(packed)).partition(b"\n")
    about = json.loads(head)
    down, across = (tuple(map(tuple, side)) for side in about.get("jumps", ((), ())))
    return Table(
        Grid(about["sheet"], [], about["top"], about["left"], transposed=about["transposed"], jumps=(down, across)),
        list(map(tuple, about["keys"])),
        about["columns"],
        np.frombuffer(numbers, "<f8").reshape(len(about["keys"]), len(about["columns"])),
        about["row_places"],
        about["column_places"],
        long_rows=None if about["long_rows"] is None else np.array(about["long_rows"], np.intp),
    )


def _size(table: Table) -> int:
    return len(table) * (len(table.columns) + len(table.label_places))


def label_text(label: Any) -> str:
    return " + ".join(map(str, label)) if isinstance(label, tuple) else "" if label is None else str(label)


def _hash(keys: list[list[str]], columns: list[str], numbers: NDArray[np.float64]) -> str:
    """The same in any order of rows and columns."""
    down, across = (sorted(range(len(side)), key=side.__getitem__) for side in (keys, columns))
    digest = hashlib.sha256(json.dumps([[keys[row] for row in down], sorted(columns)]).encode())
    digest.update(np.ascontiguousarray(numbers.take(down, 0).take(across, 1), "<f8").data)
    return digest.hexdigest()


def _packed(table: Table, keys: list[list[str]], columns: list[str], numbers: NDArray[np.float64]) -> str:
    origin = table.origin
    about = {
        "sheet": origin.name,
        "top": origin.top,
        "left": origin.left,
        "transposed": origin.transposed,
        "jumps": origin.jumps,
        "keys": keys,
        "columns": columns,
        "row_places": table.row_places,
        "column_places": table.column_places,
        "long_rows": None if table.long_rows is None else table.long_rows.tolist(),
    }
    content = json.dumps(about, default=int).encode() + b"\n" + numbers.astype("<f8").tobytes()
    return base64.b64encode(zlib.compress(content, 1)).decode()
