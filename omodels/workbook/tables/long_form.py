"""Turns a list with one number a line into the table that it stands for."""

from dataclasses import replace

import numpy as np

from omodels._basics.text import fold
from omodels.errors import Fault
from omodels.workbook.declaration import Numbers, Sheet
from omodels.workbook.tables.table import Table


def as_a_list(sheet: Sheet) -> Sheet:
    assert sheet.across is not None
    return replace(sheet, labels=(*sheet.labels, sheet.across), across=None)


def pivoted(listed: Table, rule: Numbers, margins: tuple[str, ...]) -> tuple[Table, list[Fault]]:
    """The last label becomes the column. A line that is absent counts as an empty cell."""
    rows: dict[tuple[str, ...], int] = {}
    columns: dict[str, int] = {}
    places = [(rows.setdefault(key[:-1], len(rows)), columns.setdefault(key[-1], len(columns))) for key in listed.keys]
    lines, faults = np.full((len(rows), len(columns)), -1), []
    for line, place in enumerate(places):
        if lines[place] >= 0:
            labels = ", ".join(listed.keys[line])
            faults.append(
                Fault(listed.label_cell(line), f'"{labels}" is already at {listed.label_cell(lines[place])}. Keep one.')
            )
        lines[place] = line
    firsts = [np.where(lines < 0, len(listed), lines).min(axis=axis) for axis in (1, 0)]
    for row, column in np.argwhere(lines < 0).tolist() if rule.blank == "error" else ():
        labels = ", ".join((*listed.keys[firsts[0][row]][:-1], listed.keys[firsts[1][column]][-1]))
        faults.append(Fault(listed.label_cell(firsts[0][row]), f'there is no line for "{labels}".'))
    absent = np.full(lines.shape, 0.0 if rule.blank == "zero" else np.nan)
    absent[[fold(key[-1]) in margins for key in rows]] = absent[:, [fold(label) in margins for label in columns]] = (
        np.nan
    )
    on_sheet = np.array(listed.row_places)
    table = Table(
        listed.origin,
        list(rows),
        list(columns),
        np.where(lines < 0, absent, listed.values[lines, 0]),
        on_sheet[firsts[0]].tolist(),
        [listed.column_places[0]] * len(columns),
        listed.label_places[:-1],
        [(row, listed.label_places[-1]) for row in on_sheet[firsts[1]].tolist()],
        empty=(lines < 0) | listed.empty[lines, 0],
        long_rows=np.where(lines < 0, on_sheet[firsts[0]][:, None], on_sheet[lines]),
    )
    return table, faults
