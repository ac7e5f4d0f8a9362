"""Writes results.xlsx."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from omodels._basics.xlsx import new_workbook, write_table
from omodels.report.cells import formats_of, header_of, rows_of
from omodels.report.content import Findings, ResultTable
from omodels.report.summary import summary_sheet

MOST_ROWS, MOST_COLUMNS = 2**20 - 1, 2**14
_LONGEST_NAME = 31


def write_spreadsheet(path: Path, record: Mapping[str, Any], findings: Findings) -> None:
    write_tables(path, summary_sheet(record, findings), findings)


def write_tables(path: Path, summary: Sequence[Sequence[Any]], findings: Findings) -> None:
    parts = sheets_of(findings)
    contents = [(name, part.meaning, part.name, part.frame.index.nlevels, part.blank) for name, part in parts]
    with new_workbook(path) as book:
        write_table(book, "summary", ["name", "value", "meaning"], summary)
        write_table(book, "contents", ["sheet", "meaning", "table", "label_columns", "empty_means"], contents)
        for name, table in parts:
            formats = [each.excel for each in formats_of(table)]
            write_table(book, name, header_of(table), _Rows(table), formats, table.frame.index.nlevels)


@dataclass(frozen=True)
class _Rows:
    table: ResultTable

    def __len__(self) -> int:
        return len(self.table.frame)

    def __getitem__(self, rows: slice) -> list[list[Any]]:
        return rows_of(replace(self.table, frame=self.table.frame.iloc[rows]))


def sheets_of(findings: Findings) -> list[tuple[str, ResultTable]]:
    """Each sheet's name, and its part of a table."""
    taken = {"summary", "contents", "history"}
    return [(_sheet_name(table.name, taken), part) for table in findings.tables for part in _sheetfuls(table)]


def _sheetfuls(table: ResultTable) -> Iterator[ResultTable]:
    """What lies beyond a sheet's last row or column would be dropped without a word."""
    (rows, columns), width = table.frame.shape, MOST_COLUMNS - table.frame.index.nlevels
    for top in range(0, max(rows, 1), MOST_ROWS):
        for left in range(0, max(columns, 1), width):
            yield replace(table, frame=table.frame.iloc[top : top + MOST_ROWS, left : left + width])


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Excel wants short names, distinct in any letter case, without some signs."""
    base = re.sub(r"[\[\]:*?/\\']", "_", wanted)
    name, copy = base[:_LONGEST_NAME], 1
    while name.casefold() in taken:
        copy += 1
        name = f"{base[: _LONGEST_NAME - 1 - len(str(copy))]}_{copy}"
    taken.add(name.casefold())
    return name
