"""Writes results.xlsx."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from omodels._xlsx import new_workbook, write_table
from omodels.report.cells import formats_of, header_of, rows_of
from omodels.report.content import Findings
from omodels.report.summary import summary_rows

_MOST_ROWS = 2**20 - 1
_LONGEST_NAME = 31


def write_spreadsheet(path: Path, record: Mapping[str, Any], findings: Findings) -> None:
    notes = [(kind, None, text) for kind in ("error", "warning") for text in record[f"{kind}s"]]
    write_tables(path, [*summary_rows(record, findings), *notes], findings)


def write_tables(path: Path, summary: Sequence[Sequence[Any]], findings: Findings) -> None:
    taken = {"summary", "contents", "history"}
    parts = [
        (_sheet_name(table.name, taken), table, first)
        for table in findings.tables
        for first in range(0, max(len(table.frame), 1), _MOST_ROWS)
    ]
    with new_workbook(path) as book:
        write_table(book, "summary", ["name", "value", "meaning"], summary)
        write_table(book, "contents", ["sheet", "meaning"], [(name, table.meaning) for name, table, _ in parts])
        for name, table, first in parts:
            rows = rows_of(table, first + _MOST_ROWS)[first:]
            formats = [each.excel for each in formats_of(table)]
            write_table(book, name, header_of(table), rows, formats, table.frame.index.nlevels)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Excel wants short names, distinct in any letter case, without some signs."""
    base = re.sub(r"[\[\]:*?/\\']", "_", wanted)
    name, copy = base[:_LONGEST_NAME], 1
    while name.casefold() in taken:
        copy += 1
        name = f"{base[: _LONGEST_NAME - 1 - len(str(copy))]}_{copy}"
    taken.add(name.casefold())
    return name
