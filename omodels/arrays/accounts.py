"""The accounts of a social accounting matrix that is given as an array or a frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from omodels._basics.text import number, suggest
from omodels.arrays.operands import MOST_LOCATED, SOURCE, Operand
from omodels.balancing.grand_totals import totals_differ
from omodels.errors import Fault, InputError
from omodels.kernels.margins import Vector


@dataclass(frozen=True)
class Accounts:
    """`columns` has each row's own column. `open_rows` are the accounts with no total."""

    columns: NDArray[np.intp]
    open_rows: NDArray[np.intp]


def as_accounts(table: Operand, across: Vector, down: Vector, faults: list[Fault]) -> tuple[Accounts, Vector, Vector]:
    """It also returns the totals, with each on both sides of its account."""
    columns = _own_columns(table, faults)
    theirs = down[columns]
    for row in np.flatnonzero(totals_differ(across, theirs))[:MOST_LOCATED].tolist():
        message = f"this account's row total is {number(across[row], 12)}, but its column total is"
        advice = "Give one, and None for the other."
        faults.append(Fault(f"row_totals[{table.rows[row]!r}]", f"{message} {number(theirs[row], 12)}. {advice}"))
    both = np.where(np.isnan(across), theirs, across)
    return Accounts(columns, np.flatnonzero(np.isnan(both))), both, both[np.argsort(columns)]


def _own_columns(table: Operand, faults: list[Fault]) -> NDArray[np.intp]:
    rows, columns = table.rows, table.columns
    if list(rows) == list(columns) and len(set(rows)) == len(rows):
        return np.arange(len(rows))
    found = []
    if not table.labelled:
        found.append(Fault("prior", f"rows_equal_columns needs a square table, but its shape is {table.values.shape}."))
    elif len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        found.append(Fault("prior", "a label is repeated, so its rows cannot be joined to its columns."))
    else:
        lone_rows, lone_columns = (
            [label for label in side if label not in other]
            for side, other in ((rows, set(columns)), (columns, set(rows)))
        )
        for noun, other, labels, free in (
            ("row", "column", lone_rows, lone_columns),
            ("column", "row", lone_columns, lone_rows),
        ):
            for label in labels[:MOST_LOCATED]:
                advice = suggest(str(label), map(str, free)) if len(labels) < 50 else ""
                found.append(Fault("prior", f"the {noun} {label!r} has no {other} of that label. {advice}".strip()))
    if found:
        raise InputError(SOURCE, [*found, *faults])
    place = {label: n for n, label in enumerate(columns)}
    return np.array([place[label] for label in rows])
