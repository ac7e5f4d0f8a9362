"""Reads the sheet `constraints`, the setting `drop`, and the user's own tables that the formulas name."""

import ast
import re
from collections.abc import Iterator
from typing import Any

from omodels.algebra.formulas.labels import names_in
from omodels.algebra.formulas.sheet import Line, SheetEdits, UserTable
from omodels.algebra.formulas.syntax import FormulaError, parse_formula, parse_loops
from omodels.workbook.declaration import CONSTRAINTS, Labels, Numbers, Sheet
from omodels.workbook.reader import Reader
from omodels.workbook.tables.locating import label_columns


def read_edits(reader: Reader, drop: str, drop_cell: str) -> SheetEdits:
    """Call this after the model has read its own sheets, which a formula cannot name."""
    lines = list(_lines(reader))
    trees = [part for line in lines for part in (line.formula, *line.loops)]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    looped = names_in([node for node in nodes if isinstance(node, ast.comprehension)])
    used = dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name) and node.id not in looped)
    tables = {name: _table(reader, name) for name in used if reader.is_spare(name)}
    return SheetEdits(reader.book.name, lines, tables, drop, drop_cell)


def _lines(reader: Reader) -> Iterator[Line]:
    taken: dict[str, str]
    table, taken = reader.table(CONSTRAINTS, is_label=lambda text: bool(re.search("[<>=≤≥]", text))), {}
    for row, (typed, loops, formula, meaning) in enumerate(table.keys):
        cells = table.label_cell(row), table.label_cell(row, 1), table.label_cell(row, 2)
        name = re.sub(r"[\s-]+", "_", typed or f"line_{row + 1}")
        if not all(part.isidentifier() and not part.startswith("_") for part in name.split(".")):
            reader.fault(cells[0], f'"{typed}" cannot be a name. Begin with a letter, and use letters, digits and _.')
        elif taken.setdefault(name, cells[0]) != cells[0]:
            reader.fault(cells[0], f'"{name}" is already at {taken[name]}. Choose another name.')
        parsed: list[Any] = []
        for parse, text, cell in ((parse_loops, loops or "", cells[1]), (parse_formula, formula, cells[2])):
            try:
                parsed.append(parse(text))
            except FormulaError as error:
                reader.fault(cell, str(error))
        if len(parsed) == 2:
            yield Line(name, parsed[0], parsed[1], meaning or f"From {cells[2]}.", cells)


def _table(reader: Reader, name: str) -> UserTable:
    """Its labels are the columns of text at its left. With several columns of numbers, their headings are one more."""
    grid = reader.grid(name)
    headings = label_columns(grid) if grid else []
    labels = tuple(Labels(heading or "label") for heading in headings or [""])
    table = reader.table(Sheet(name, "", labels, (Numbers("value", blank="not given"),), Labels("column"), True))
    keyed = len(table.columns) > 1 or any(isinstance(_label(each), int) for each in table.columns)
    values, cells = {}, {}
    for row, key in enumerate(table.keys):
        for column, heading in enumerate(table.columns):
            labelled = tuple(map(_label, (*key, heading) if keyed else key))
            index = labelled if len(labelled) > 1 else labelled[0]
            values[index], cells[index] = float(table.values[row, column]), table.cell(row, column)
    return UserTable(values, cells)


def _label(text: str) -> str | int:
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,8}", text) else text
