"""Reads the sheets `constraints` and `own_variables`, the setting `drop`, and the tables that the formulas name."""

import ast
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

from omodels.algebra.formulas.additions import OwnVariable
from omodels.algebra.formulas.labels import names_in
from omodels.algebra.formulas.sheet import Line, SheetEdits, UserTable
from omodels.algebra.formulas.syntax import GOAL, FormulaError, parse_formula, parse_loops
from omodels.workbook.declaration import CONSTRAINTS, OWN_VARIABLES, Labels, Numbers, Sheet
from omodels.workbook.reader import Reader
from omodels.workbook.tables.layouts.locating import label_columns


def read_edits(reader: Reader, drop: str, drop_cell: str) -> SheetEdits:
    """Call this after the model has read its own sheets, which a formula cannot name."""
    taken: dict[str, str] = {}
    variables, lines = list(_variables(reader, taken)), list(_lines(reader, taken))
    trees = [part for line in lines for part in (line.formula, *line.loops)]
    trees += [loop for each in variables for loop in each.loops]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    looped = names_in([node for node in nodes if isinstance(node, ast.comprehension)])
    used = dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name) and node.id not in looped)
    tables = {name: _table(reader, name) for name in used if reader.is_spare(name)}
    label_sets = [each for each in reader.sets.values() if lines and each.aliases]
    return SheetEdits(reader.book.name, lines, tables, drop, drop_cell, variables=variables, label_sets=label_sets)


def own_variables(reader: Reader) -> list[OwnVariable]:
    """For a model whose own sheets may name them."""
    return list(_variables(reader, {}))


def _variables(reader: Reader, taken: dict[str, str]) -> Iterator[OwnVariable]:
    table = reader.table(OWN_VARIABLES, is_label=str.isidentifier)
    for row, (typed, loops, kind, meaning) in enumerate(table.keys):
        cells = table.label_cell(row), table.label_cell(row, 1)
        lower, upper = (None if math.isnan(each) else each for each in table.values[row].tolist())
        if lower is not None and upper is not None and lower > upper:
            reader.fault(table.cell(row, 0), "the lower bound is above the upper one.")
        name, parsed = _name(reader, typed, cells[0], taken), _parsed(reader, parse_loops, loops or "", cells[1])
        yield OwnVariable(name, parsed or [], (lower, upper), kind or "real", meaning or f"From {cells[0]}.", cells)


def _lines(reader: Reader, taken: dict[str, str]) -> Iterator[Line]:
    table = reader.table(CONSTRAINTS, is_label=lambda text: bool(re.search("[<>=≤≥]", text) or GOAL.match(text)))
    goals: dict[str, str] = {}
    for row, (typed, loops, formula, meaning) in enumerate(table.keys):
        cells = table.label_cell(row), table.label_cell(row, 1), table.label_cell(row, 2)
        name = _name(reader, typed or f"line_{row + 1}", cells[0], taken)
        parsed = _parsed(reader, parse_loops, loops or "", cells[1]), _parsed(reader, parse_formula, formula, cells[2])
        if isinstance(parsed[1], ast.Call) and parsed[0]:
            reader.fault(cells[1], "an objective is one term, so it has no loops. Write sum(... for t in years).")
        if (
            isinstance(parsed[1], ast.Call)
            and (first := goals.setdefault(name.rpartition(".")[0], cells[2])) != cells[2]
        ):
            reader.fault(cells[2], f"there is an objective at {first} already. Keep one, or add the two together.")
        if None not in parsed:
            yield Line(name, *parsed, meaning or f"From {cells[2]}.", cells)


def _name(reader: Reader, typed: str, cell: str, taken: dict[str, str]) -> str:
    name = re.sub(r"[\s-]+", "_", typed)
    if not all(part.isidentifier() and not part.startswith("_") for part in name.split(".")):
        reader.fault(cell, f'"{typed}" cannot be a name. Begin with a letter, and use letters, digits and _.')
    elif taken.setdefault(name, cell) != cell:
        reader.fault(cell, f'"{name}" is already at {taken[name]}. Choose another name.')
    return name


def _parsed(reader: Reader, parse: Callable[[str], Any], text: str, cell: str) -> Any:
    try:
        return parse(text)
    except FormulaError as error:
        reader.fault(cell, str(error))
        return None


def _table(reader: Reader, name: str) -> UserTable:
    """Its labels are the columns of text at its left. With several columns of numbers, their headings are one more."""
    grid = reader.grid(name)
    headings = label_columns(grid) if grid else []
    labels = tuple(Labels(heading or "label", picked=True) for heading in headings or [""])
    table = reader.table(
        Sheet(name, "", labels, (Numbers("value", blank="not given"),), Labels("column", picked=True), True)
    )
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
