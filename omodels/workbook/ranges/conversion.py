"""Transposes a table, maps its labels and changes its unit.

The table is first read as it stands, so that its totals are found among its own lines, and faults name its own cells.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.text import number
from omodels.errors import Fault
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import Grid
from omodels.workbook.ranges.adding import Adding
from omodels.workbook.ranges.links import LinkSheet, Side
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.tabulation import Tabulation, tabulate
from omodels.workbook.tables.totals.doubts import Doubts


@dataclass(frozen=True)
class Conversion:
    transpose: bool = False
    mapping: LinkSheet | None = None
    factor: float = 1.0

    def tabulate(
        self,
        grid: Grid,
        sheet: Sheet,
        sets: Mapping[str, LabelSet],
        is_label: Callable[[str], bool] | None,
        doubts: Doubts,
    ) -> Tabulation:
        loose, wider = replace(sheet, numbers=tuple(replace(each, least=None) for each in sheet.numbers)), dict(sets)
        swapped = self.transpose and sheet.across is not None and len(sheet.labels) == 1
        sides = self._sides(sheet) if swapped or self.mapping else []
        if labels := [side.loosened(wider, f"side {n}") for n, side in enumerate(sides)]:
            if swapped:
                # No word in the corner may turn the table back.
                labels = [replace(labels[1], name=labels[0].name), replace(labels[0], name="heading")]
            loose = replace(loose, labels=tuple(labels[: len(sheet.labels)]), across=sheet.across and labels[-1])
        read = tabulate(_turned(grid) if self.transpose and not swapped else grid, loose, wider, is_label, doubts)
        if not (read.found and len(read.table)):
            return read
        subtotals = [
            (cell, level * self.factor, across if swapped else down, down if swapped else across)
            for cell, level, down, across in read.table.subtotals
        ]
        if subtotals and self.mapping:
            read.warnings.append(f"{grid.name} is mapped, so its own totals are not used. Give the totals on sheets.")
        notes = self._after_transposing(read, swapped) if self.transpose else []
        mapped = (
            Adding(read, sheet, sides, sets, self.mapping.sheet if self.mapping else "").carry_out() if sides else []
        )
        if self.factor != 1:
            totals = tuple((cell, level * self.factor, parts) for cell, level, parts in read.table.open_totals)
            read.table = replace(read.table, values=read.table.values * self.factor + 0.0, open_totals=totals)
            notes.append(f"Every number is multiplied by {number(self.factor, 10)}.")
        read.faults += self._out_of_bounds(read.table, sheet)
        reading = read.table.reading
        # A mapping's new labels are not the old ones, even where they are spelt alike.
        names = {1 - side if swapped else side: own for side, own in reading.names.items() if not self.mapping}
        heading = "" if swapped or self.mapping else reading.heading
        read.table = replace(
            read.table,
            reading=replace(reading, notes=(*reading.notes, *notes, *mapped), names=names, heading=heading),
            subtotals=() if self.mapping else subtotals,
        )
        return read

    def _sides(self, sheet: Sheet) -> list[Side]:
        named = [(each, "column" if each.name == "column" else "row") for each in sheet.labels]
        named += [(sheet.across, "column")] if sheet.across else []
        return [Side(each, self.mapping.on(side) if self.mapping else []) for each, side in named]

    def _after_transposing(self, read: Tabulation, swapped: bool) -> list[str]:
        table, guess = read.table, f"{read.table.name} is read transposed."
        read.warnings = [text for text in read.warnings if text != guess]
        table = replace(
            table, reading=replace(table.reading, notes=tuple(n for n in table.reading.notes if n != guess))
        )
        read.table = _transposed(table) if swapped else table
        if table.origin.transposed == swapped:
            read.warnings.append(
                f"{table.name} is not transposed, though ranges says so: its labels fit as they stand."
            )
            return []
        return ["It is transposed."]

    def _out_of_bounds(self, table: Table, sheet: Sheet) -> list[Fault]:
        rules = sheet.numbers * len(table.columns) if sheet.across else sheet.numbers
        least = np.array([-np.inf if rule.least is None else rule.least for rule in rules])
        faults = [
            Fault(table.cell(r, c), f"after ranges, this is {number(table.values[r, c])}. {_allowed(sheet, c)}".strip())
            for r, c in np.argwhere((table.values < least) | np.isinf(table.values)).tolist()
        ]
        signs = [self.factor, *(link.weight for link in (self.mapping.links if self.mapping else ()))]
        if min(signs) < 0 and {"lower", "upper", "sense"} & {each.name for each in sheet.named}:
            faults.append(Fault(table.label_cell(0), "a negative factor or weight would reverse these limits."))
        return faults


def _allowed(sheet: Sheet, column: int) -> str:
    rule = sheet.numbers[0 if sheet.across else column]
    return "It must be finite." if rule.least is None else f"It must be at least {rule.least:g}. {rule.why_least}"


def _turned(grid: Grid) -> Grid:
    turned = grid.turned()
    labels = None if grid.header is None else max(grid.header - (turned.top - grid.top), 0)
    return replace(turned, header=grid.labels, labels=labels)


def _transposed(table: Table) -> Table:
    turned = replace(
        table,
        keys=[(label,) for label in table.columns],
        columns=table.labels,
        values=table.values.T,
        empty=table.empty.T,
    )
    if table.long_rows is not None:
        return replace(
            turned,
            long_rows=table.long_rows.T,
            row_places=[row for row, _ in table.header_places],
            column_places=table.column_places[:1] * len(table),
            label_places=[column for _, column in table.header_places[:1]],
            header_places=[(row, table.label_places[0]) for row in table.row_places],
        )
    return replace(
        turned,
        origin=replace(table.origin, transposed=not table.origin.transposed),
        row_places=table.column_places,
        column_places=table.row_places,
        label_places=[row for row, _ in table.header_places[:1]],
        header_places=[(table.label_places[0], row) for row in table.row_places],
    )
