"""Marks such as (D), which stand in a published table for numbers that are withheld."""

import re
from dataclasses import replace
from typing import Any

from omodels._basics.text import fold
from omodels.errors import Fault
from omodels.workbook.files.grid import Grid, as_text, count_filled
from omodels.workbook.tables.text_numbers import readings

_LIKE_A_MARK = re.compile(
    r'"([(\[]\s*[^\W\d]{1,3}\s*[)\]]|[^\W\d]|[*#†]+|\.\.+|[…:])" (?:is not a number|means "not av)'
)


class Mark(str):
    """It counts as a number in finding the table, and is then read as NaN. As a label it is text like any other."""

    __slots__ = ()


def with_marks(grid: Grid, marks: frozenset[str]) -> Grid:
    """`marks` are folded. The first column and a first row of words are labels, among which D may be an industry."""
    kinds = str | float | int if any(char.isdigit() for mark in marks for char in mark) else str
    first = next((row for row in grid.rows if count_filled(row) > 1), None)
    worded = first is not None and not any(not isinstance(cell, str) or readings(cell) for cell in first)
    header = first if worded else None

    def marked(cell: Any) -> Any:
        return Mark(as_text(cell)) if isinstance(cell, kinds) and cell and fold(as_text(cell)) in marks else cell

    rows = [row if row is header else [*row[:1], *map(marked, row[1:])] for row in grid.rows]
    return replace(grid, rows=rows, marked=True)


def with_advice(faults: list[Fault]) -> list[Fault]:
    """Each text that looks like a mark gets it once."""
    told, advised = set(), []
    for fault in faults:
        if (found := _LIKE_A_MARK.match(fault.message)) and found[1] not in told:
            told.add(found[1])
            advice = f"If it marks a suppressed figure, list {found[1]} in the setting suppressed."
            fault = replace(fault, message=f"{fault.message} {advice}")
        advised.append(fault)
    return advised
