"""Recognises a row or column of totals, so that it is checked and not counted twice."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omodels._text import fold, number
from omodels.errors import Fault
from omodels.workbook.table import Table

_WORDS = ("total", "totals", "grandtotal", "sum", "итого", "всего", "сумма")


def without_totals(table: Table, across: bool, is_label: Callable[[str], bool]) -> tuple[Table, list[Fault], list[str]]:
    """Takes a table whose labels are still text. Returns the rest of it, with faults and warnings."""
    rows = _parts(table.labels, is_label) if table.columns else list(range(len(table)))
    columns = _parts(table.columns, is_label) if across else list(range(len(table.columns)))
    faults, warnings = [], []
    # In a list, only the first column of numbers adds up: deviations and bounds do not.
    summed = columns if across else columns[:1]
    for row in sorted(set(range(len(table))) - set(rows)):
        warnings.append(f"{table.label_cell(row)}: this row holds totals, and is not counted.")
        misses = _misses(table.values[row, summed], table.values[np.ix_(rows, summed)])
        faults += [Fault(table.cell(row, summed[place]), message) for place, message in misses]
    for column in sorted(set(range(len(table.columns))) - set(columns)):
        warnings.append(f"{table.header_cell(column)}: this column holds totals, and is not counted.")
        misses = _misses(table.values[rows, column], table.values[np.ix_(rows, columns)].T)
        faults += [Fault(table.cell(rows[place], column), message) for place, message in misses]
    return table.only(rows, columns), faults, warnings


def _parts(labels: Sequence[Any], is_label: Callable[[str], bool]) -> list[int]:
    parts = [place for place, label in enumerate(labels) if fold(label).rstrip(":") not in _WORDS or is_label(label)]
    return parts or list(range(len(labels)))


def _misses(totals: NDArray[np.float64], parts: NDArray[np.float64]) -> list[tuple[int, str]]:
    """Each printed number may be off by half of its last digit."""
    sums = parts.sum(axis=0)
    digits = next((d for d in range(9) if np.allclose(parts, parts.round(d), rtol=1e-12, atol=0, equal_nan=True)), 9)
    allowed = 0.5 * 10.0**-digits * (len(parts) + 1) + 1e-9 * np.abs(parts).sum(axis=0)
    advice = "Correct it, or rename the line if it is not a total."
    return [
        (place, f"this total is {number(totals[place], 10)}, but its parts sum to {number(sums[place], 10)}. {advice}")
        for place in np.flatnonzero((totals != 0) & (np.abs(totals - sums) > allowed)).tolist()
    ]
