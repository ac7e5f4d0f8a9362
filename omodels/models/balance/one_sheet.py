"""A prior that carries its totals in a row and a column labelled `target`."""

from dataclasses import replace
from typing import Any

import numpy as np

from omodels._basics.text import fold, listing
from omodels.models.balance.declaration import PRIOR
from omodels.workbook.files.grid import Unreadable
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table


def sheet_with_targets(reader: Reader) -> str | None:
    names = [prior] if (prior := reader.find_sheet(PRIOR.name)) else list(reader.book.sheets)
    found = [name for name in names if _has_targets(reader, name)]
    if len(found) > 1:
        reader.fault(PRIOR.name, f'the sheets {listing(found)} each have targets. Call the one to balance "prior".')
    return next(iter(found), None)


def read_prior(reader: Reader) -> tuple[Table, Table | None, Table | None]:
    """The prior, and the totals of its rows and of its columns where it holds them."""
    name = reader.find_sheet(PRIOR.name) or sheet_with_targets(reader) or PRIOR.name
    table = reader.table(replace(PRIOR, name=name))
    row, column = _place(table.labels), _place(table.columns)
    if row is None and column is None:
        return table, None, None
    rows = [place for place in range(len(table)) if place != row]
    columns = [place for place in range(len(table.columns)) if place != column]
    prior = table.only(rows, columns)
    if not (rows and columns):
        reader.fault(table.label_cell(0), "this table has targets but no cells.")
    reader.sets["rows"] = LabelSet(prior.labels, "row", name)
    reader.sets["columns"] = LabelSet(prior.columns, "column", name)

    def totals(part: Table) -> Table:
        """An empty cell is 0 in the table, but "not given" among the targets."""
        return replace(part, values=np.where(part.empty, np.nan, part.values))

    across = None if column is None else totals(table.only(rows, [column]))
    return prior, across, None if row is None else totals(table.only([row], columns))


def _is_target(cell: Any) -> bool:
    return isinstance(cell, str) and fold(cell) in ("target", "targets")


def _place(labels: list[Any]) -> int | None:
    return next((place for place, label in enumerate(labels) if _is_target(label)), None)


def _has_targets(reader: Reader, name: str) -> bool:
    try:
        rows = reader.load(name).rows
    except Unreadable:
        return False
    return sum(any(_is_target(cell) for cell in row if isinstance(cell, str) and len(cell) > 5) for row in rows) > 1
