"""A prior that holds its own totals, in a row and a column labelled target."""

from dataclasses import dataclass, replace
from typing import Any

from omodels._basics.text import fold, listing, nearest
from omodels.models.balance.declaration import PRIOR
from omodels.workbook.files.grid import Unreadable
from omodels.workbook.names import names_sheets
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class Prior:
    """The cells, with the targets of the rows, of the columns and of the whole table where it has them."""

    cells: Table
    row_targets: Table | None = None
    column_targets: Table | None = None
    corner: Table | None = None


def sheet_with_targets(reader: Reader) -> str | None:
    """A sheet that stands alone needs only one of them, and if it cannot be read, that is the fault to report."""
    prior = reader.find_sheet(PRIOR.name)
    others = (name for name in reader.book.sheets if fold(name) != "settings" and name not in names_sheets(reader))
    names = [prior] if prior else list(others)
    found = [name for name in names if _has_targets(reader, name, alone=len(names) == 1)]
    if len(found) > 1:
        reader.fault(PRIOR.name, f'the sheets {listing(found)} each have targets. Call the one to balance "prior".')
    return next(iter(found), None)


def read_prior(reader: Reader) -> Prior:
    name = reader.find_sheet(PRIOR.name) or sheet_with_targets(reader) or PRIOR.name
    table = reader.table(replace(PRIOR, name=name))
    row, column = _place(table.labels), _place(table.columns)
    if (row is None) != (column is None) or fold(name) != PRIOR.name:
        _refuse_a_slip(reader, table, row, column)
    if row is None and column is None:
        return Prior(table)
    rows = [place for place in range(len(table)) if place != row]
    columns = [place for place in range(len(table.columns)) if place != column]
    cells = table.only(rows, columns)
    if not (rows and columns):
        reader.fault(table.label_cell(0), "this table has targets but no cells.")
    reader.sets["rows"] = LabelSet(cells.labels, "row", name)
    reader.sets["columns"] = LabelSet(cells.columns, "column", name)
    return Prior(
        cells,
        None if column is None else table.only(rows, [column]),
        None if row is None else table.only([row], columns),
        None if row is None or column is None else table.only([row], [column]),
    )


def _place(labels: list[Any]) -> int | None:
    return next((place for place, label in enumerate(labels) if fold(label) in PRIOR.margins), None)


def _is_nearly_target(cell: Any) -> bool:
    return isinstance(cell, str) and 4 < len(cell) < 10 and nearest(cell, PRIOR.margins, cutoff=0.8) is not None


def _refuse_a_slip(reader: Reader, table: Table, row: int | None, column: int | None) -> None:
    for place, labels, cell in ((row, table.labels, table.label_cell), (column, table.columns, table.header_cell)):
        for end in {0, len(labels) - 1} if place is None and labels else ():
            if _is_nearly_target(labels[end]):
                reader.fault(cell(end), f'"{labels[end]}" would be read as a line of flows. Did you mean "target"?')


def _has_targets(reader: Reader, name: str, alone: bool) -> bool:
    try:
        rows = reader.load(name).rows
    except Unreadable:
        return alone
    texts = ([cell for cell in row if isinstance(cell, str) and cell.lstrip()[:1] in "tT" and cell] for row in rows)
    if alone:
        return any(_is_nearly_target(cell.strip()) for row in texts for cell in row)
    return sum(any(fold(cell) in PRIOR.margins for cell in row) for row in texts) > 1
