"""The data of a conversion, read and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.text import number
from omodels.balancing.grand_totals import TotalsDiffer, reconciled
from omodels.balancing.method import ChosenMethod, chosen_method
from omodels.kernels.margins import Vector
from omodels.models.convert import declaration as sheets
from omodels.models.convert.layers import Layers, read_layers
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table

# Shares typed as 0.333, 0.333 and 0.333 are meant to add up to 1.
_ROUNDING = 2e-3


@dataclass(frozen=True)
class Side:
    """The rows or the columns. `known` and `start` are shares by old and new label; NaN is not known or not given.

    `unheld` are the old labels whose shares need not add up to 1, since an edit has dropped that.
    """

    noun: str
    old: Sequence[str]
    new: Sequence[str]
    sums: Vector
    known: Vector
    start: Vector
    totals: Vector
    links: Table
    controls: Table
    unheld: Sequence[int] = ()

    @property
    def unknown(self) -> Vector:
        return np.asarray(np.isnan(self.known) & (self.start > 0))


@dataclass(frozen=True)
class Data:
    """With `layers`, `table` is their sum. `by_industry` are the tables of supply and value added, where given."""

    method: ChosenMethod
    revise: bool
    table: Vector
    sides: tuple[Side, Side]
    fixed: Table
    actual: Vector | None
    layers: Layers | None
    by_industry: Mapping[str, Table]


def read(reader: Reader, settings: sheets.ConvertSettings) -> Data:
    tables = read_layers(reader, settings.layers)
    first = next(iter(tables.values()))
    old = reader.sets["old rows"].labels if settings.layers else first.labels
    cells = np.array([table.aligned(old, first.columns, 0.0) for table in tables.values()])
    layers = Layers(list(tables), cells) if settings.layers else None
    beside = {sheet.name: reader.table(sheet) for sheet in (sheets.SUPPLY, sheets.VALUE_ADDED) if layers}
    summed = cells.sum(axis=0)
    rows = _side(reader, 0, old, summed.sum(axis=1), first.name)
    columns = _side(reader, 1, first.columns, summed.sum(axis=0), first.name)
    fixed, actual = reader.table(sheets.FIXED), reader.table(sheets.ACTUAL)
    if not any(map(reader.find_sheet, (sheet.name for sheet in sheets.LINKS))):
        reader.table(replace(sheets.LINKS[0], required=True))
    for row, column in np.argwhere(summed < 0).tolist() if settings.method == "ras" else []:
        table = list(tables.values())[int(cells[:, row, column].argmin())]
        reader.fault(table.cells_at(old[row], first.columns[column])[0], "ras takes no negative cell. Use gras.")
    method = chosen_method(reader, settings)
    reader.stop_if_faults()
    if np.isfinite(rows.totals).all() and np.isfinite(columns.totals).all():
        try:
            across, down, note = reconciled(rows.totals, columns.totals, settings.reconcile)
            rows, columns = replace(rows, totals=across), replace(columns, totals=down)
            reader.warnings += [note] if note else []
        except TotalsDiffer as error:
            reader.fault(rows.controls.column_span(0), str(error))
            reader.stop_if_faults()
    for side in (rows, columns):
        if not settings.revise and abs(side.totals.sum() - side.sums.sum()) > 1e-10 * np.abs(side.sums).sum():
            reader.fault(
                side.controls.column_span(0),
                f"these totals add up to {number(side.totals.sum(), 12)} and the table to "
                f"{number(side.sums.sum(), 12)}. Correct them, or set revise to yes.",
            )
    true = actual.aligned(rows.new, columns.new) if len(actual) else None
    by_industry = {name: table for name, table in beside.items() if len(table)}
    return Data(method, settings.revise, summed, (rows, columns), fixed, true, layers, by_industry)


def _side(reader: Reader, axis: int, old: Sequence[str], sums: Vector, sheet: str) -> Side:
    noun = ("row", "column")[axis]
    links = reader.table(sheets.LINKS[axis])
    if old and reader.find_sheet(links.name) is None:
        reader.sets[f"new {noun}s"] = LabelSet(old, noun, sheet)
    elif (defined := reader.sets.get(f"new {noun}s")) is not None:
        defined.noun = f"new {noun}"
    controls = reader.table(sheets.TOTALS[axis])
    linked = [new for _, new in links.keys] if len(links) else old
    new = list(dict.fromkeys([*controls.labels, *linked]))
    known, start = _shares(reader, links, old, new) if len(links) and old else (_unchanged(old, new),) * 2
    totals = controls.aligned(new, ["total"])[:, 0]
    return Side(noun, old, new, sums, known, start, totals, links, controls)


def _unchanged(old: Sequence[str], new: Sequence[str]) -> Vector:
    return np.where(np.equal.outer(np.array(old, object), np.array(new, object)), 1.0, 0.0)


def _shares(reader: Reader, links: Table, old: Sequence[str], new: Sequence[str]) -> tuple[Vector, Vector]:
    known, start = np.full((len(old), len(new)), np.nan), np.zeros((len(old), len(new)))
    column_of = {label: column for column, label in enumerate(new)}
    lines: dict[str, list[int]] = {label: [] for label in old}
    for line, label in enumerate(links.labels):
        lines[label].append(line)
    for row, (label, own) in enumerate(lines.items()):
        if not own:
            continue
        places = [column_of[links.keys[line][1]] for line in own]
        shares, guesses = links.values[own].T
        unknown, left = np.isnan(shares), 1 - np.nansum(shares)
        for line in np.array(own)[unknown & (guesses == 0)].tolist():
            reader.fault(links.cell(line, 1), "a guess must be above 0. To forbid the link, give it the share 0.")
        if left < -_ROUNDING or (left > _ROUNDING and not unknown.any()):
            advice = "Write 25% or 0.25 for a quarter." if left < 0 else "Leave one empty to have it estimated."
            where = links.cell(own[int(np.nanargmax(shares))], 0)
            reader.fault(where, f'the shares of "{label}" add up to {number(1 - left)}, not 1. {advice}')
        elif left <= 1e-12 or not unknown.any():
            known[row, places] = start[row, places] = np.nan_to_num(shares) / (1 - left)
        else:
            known[row, places] = shares
            start[row, places] = np.where(unknown, _guessed(guesses, unknown, left), shares)
    return known, start


def _guessed(guesses: Vector, unknown: Vector, left: float) -> Vector:
    """Links with no guess share equally what the guesses leave, or else count as an average one."""
    guesses = np.where(unknown, guesses, 0.0)
    blank, guessed = np.isnan(guesses), np.nansum(guesses)
    if blank.any():
        guesses[blank] = (left - guessed) / blank.sum() if guessed < left else guessed / (unknown & ~blank).sum()
    return np.asarray(left * guesses / (guesses.sum() or 1.0))
