"""Several valuation layers, converted as one table, with the supply and the value added that go with them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omodels._basics.text import listing, plain_name
from omodels.kernels.margins import Vector
from omodels.models.convert import declaration as sheets
from omodels.workbook.declaration import Labels
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table

_OTHER_SHEETS = ("settings", "about", "ranges", "constraints", "summary", "contents", "history", "duals")
_RESULTS = ("converted", "totals", "errors", "row_shares", "column_shares")


@dataclass(frozen=True)
class Layers:
    """`cells` are by layer, row and column."""

    names: Sequence[str]
    cells: Vector

    def by_shares(self, rows: Vector, columns: Vector) -> "Layers":
        return Layers(self.names, rows.T @ self.cells @ columns)

    @cached_property
    def weights(self) -> Vector:
        """Each layer's part in a change of a cell: by its size there, or in an empty cell by its size in the row."""
        sizes = np.abs(self.cells)
        for axes in ((2,), (1, 2)):
            sizes = np.where(sizes.any(axis=0), sizes, np.abs(self.cells).sum(axis=axes, keepdims=True))
        sizes = np.where(sizes.any(axis=0), sizes, 1.0)
        return np.asarray(sizes / sizes.sum(axis=0))

    def adding_up_to(self, table: Vector) -> Vector:
        """`converted_layer` of the model, for a run with no edits."""
        return np.asarray(self.cells + self.weights * (table - self.cells.sum(axis=0)))


def read_layers(reader: Reader, setting: str | None) -> dict[str, Table]:
    """The tables to convert, by name. The old rows are those of any of them."""
    if setting is None:
        return {sheets.TABLE.name: reader.table(sheets.TABLE)}
    first, *others = _names(reader, setting)
    tables = {first: reader.table(replace(sheets.TABLE, name=first))}
    if not tables[first].values.size:
        raise reader.error()
    for name in others:
        rows = reader.sets["old rows"]
        table = reader.table(
            replace(sheets.LAYER, name=name, labels=(Labels("row", defines="rows of a layer"),), required=True)
        )
        keys = [(label if label in rows.labels else rows.find(label) or label,) for label in table.labels]
        for row in (row for row, key in enumerate(keys) if key in keys[:row]):
            reader.fault(table.label_cell(row), f'"{keys[row][0]}" is listed twice. Keep one.')
        tables[name] = table = replace(table, keys=keys)
        if extra := [label for label in table.labels if label not in rows.labels]:
            reader.sets["old rows"] = LabelSet([*rows.labels, *extra], rows.noun, "the layers")
    for table in filter(len, tables.values()):
        if lacking := [f'"{label}"' for label in reader.sets["old rows"].labels if label not in table.row_of]:
            reader.warnings.append(f"{table.name} has no row {listing(lacking)}, which another layer has. It is 0.")
    return tables


def _names(reader: Reader, setting: str) -> list[str]:
    names = [name.strip() for name in re.split("[,;]", setting) if name.strip()]
    taken = set(map(plain_name, (*_OTHER_SHEETS, *_RESULTS, *(sheet.name for sheet in sheets.SHEETS))))
    for name in names:
        if plain_name(name) in taken:
            reader.setting_fault("layers", f'"{name}" is named twice, or is the name of another sheet.')
        taken.add(plain_name(name))
    if not names:
        reader.setting_fault("layers", "name at least one layer.")
    reader.stop_if_faults()
    return names
