"""The national table, read and checked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.text import fold, number
from omodels.kernels.margins import Mask, Vector
from omodels.models.regionalise.declaration import NATIONAL
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets.regional_tables import Columns, sort_columns
from omodels.workbook.tables.table import Table

_MOST_DISCREPANCY = 0.01


@dataclass(frozen=True)
class Nation:
    """`cells` are by product and use. The uses are the sectors, the final uses, exports and, last, imports."""

    table: Table
    final_uses: Sequence[str]
    cells: Vector
    output: Vector
    labour: Vector | None

    @property
    def used(self) -> Vector:
        return _net_use(self.cells)

    @property
    def inputs(self) -> Vector:
        return np.asarray(self.cells[:, : len(self.cells)].sum(axis=0))


def read_nation(reader: Reader) -> Nation:
    table = reader.table(NATIONAL)
    reader.stop_if_faults()
    padded = _with_a_column_for_each(reader, table)
    columns = sort_columns(reader, padded, padded.columns, reader.sets["sectors"])
    columns = _with_output_found(reader, padded, columns)
    accounts, cells = columns.accounts_in(padded.values), _cells(padded, columns)
    used, imports = _net_use(cells), cells[:, -1]
    has_inputs = np.asarray(cells[:, : len(cells)].any(axis=0))
    only_imported = ~has_inputs & _agree(used, 0 * used, imports)
    output = accounts.get("output", np.where(only_imported, 0.0, np.maximum(used, 0)))
    for row, product in enumerate(table.labels):
        facts = f'the uses of "{product}" less its imports are {number(used[row])}'
        if not _agree(used[row], output[row], imports[row]):
            if "output" in accounts:
                where = table.cell(row, columns.accounts["output"])
                reader.fault(where, f"uses less imports are {number(used[row])}, but output is {number(output[row])}.")
            else:
                reader.fault(table.label_cell(row), f"{facts}, which no output can be. Correct the row.")
        elif columns.sectors[row] >= len(table.columns) and output[row]:
            advice = "Only a product that is wholly imported needs none."
            reader.fault(table.label_cell(row), f'no column for the sector "{product}". {advice}')
        elif has_inputs[row] and not output[row]:
            reader.fault(table.header_cell(columns.sectors[row]), f'"{product}" has inputs, but no output.')
    return Nation(table, list(columns.uses), cells, output, accounts.get("labour"))


def _cells(table: Table, columns: Columns) -> Vector:
    accounts, at_home = columns.accounts_in(table.values), table.values[:, [*columns.sectors, *columns.uses.values()]]
    return np.column_stack([at_home, accounts["exports"], accounts["imports"]])


def _net_use(cells: Vector) -> Vector:
    return np.asarray(cells[:, :-1].sum(axis=1) - cells[:, -1])


def _agree(used: Vector, output: Vector, imports: Vector) -> Mask:
    return np.asarray(np.abs(output - used) <= _MOST_DISCREPANCY * (output + np.abs(imports)))


def _with_a_column_for_each(reader: Reader, table: Table) -> Table:
    """No sector makes a product that is only imported, so a table may have no column for it."""
    headed = set(map(reader.sets["sectors"].find, table.columns))
    imports = [place for place, name in enumerate(table.columns) if fold(name) == "imports"]
    absent = [label for label, row in zip(table.labels, table.values, strict=True) if row[imports].any()]
    absent = [label for label in absent if label not in headed]
    values = np.pad(table.values, ((0, 0), (0, len(absent))))
    return replace(table, columns=[*table.columns, *absent], values=values)


def _with_output_found(reader: Reader, table: Table, columns: Columns) -> Columns:
    """Counted as a final use, a column of output under another name would double every output."""
    for name, place in columns.uses.items() if "output" not in columns.accounts else ():
        others = replace(columns, uses={use: each for use, each in columns.uses.items() if use != name})
        cells, levels = _cells(table, others), table.values[:, place]
        adds_up = len(levels) > 1 and levels.any() and _agree(_net_use(cells), levels, cells[:, -1]).all()
        if others.uses and (adds_up or re.search(r"\boutputs?\b|выпуск", name.casefold().replace("_", " "))):
            reader.warnings.append(f'{table.header_cell(place)}: "{name}" is read as output, not as a final use.')
            return replace(others, accounts=columns.accounts | {"output": place})
    return columns
