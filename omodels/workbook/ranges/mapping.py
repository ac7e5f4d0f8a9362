"""Reads a mapping sheet, which says what each label of a table becomes."""

import math
from collections import defaultdict
from dataclasses import replace

from omodels._basics.text import fold, number
from omodels.workbook.declaration import MAPPING, Sheet
from omodels.workbook.files.grid import as_text
from omodels.workbook.ranges.links import Link, LinkSheet
from omodels.workbook.reader import Reader
from omodels.workbook.tables.text_numbers import NotANumber


def amount(text: str, reader: Reader, sheet: str) -> float:
    """A number or a fraction, and 1 for an empty cell."""
    above, slash, below = text.partition("/")
    over = reader.number(above.strip(), sheet) if text else 1.0
    under = reader.number(below.strip(), sheet) if slash else 1.0
    if not under or not math.isfinite(over / under):
        raise NotANumber(f"{text} is not a finite number.")
    return over / under


def read_mapping(reader: Reader, name: str) -> LinkSheet:
    table, links = reader.table(_declared(reader, name)), []
    alike = defaultdict(list)
    for row, (source, target, typed, side) in enumerate(table.keys):
        try:
            link = Link(source, target or "", amount(typed or "", reader, name), side, table.label_cell(row))
        except NotANumber as error:
            reader.fault(table.label_cell(row, 2), str(error))
            continue
        if not target and link.weight:
            advice = "Give its new label, or the weight 0 to leave it out."
            reader.fault(table.label_cell(row, 1), f'"{source}" goes nowhere. {advice}')
        links.append(link)
        for each in [side] if side else ["row", "column"]:
            alike[source, each].append((link, typed))
    for (source, _), own in alike.items():
        if len(own) < 2:
            continue
        cell, weights = own[1][0].cell, [link.weight for link, _ in own]
        if not all(typed for _, typed in own) or len({link.target for link, _ in own}) < len(own):
            advice = "Keep one, or split it among several labels with a weight on each line."
            reader.fault(cell, f'"{source}" is already at {own[0][0].cell}, and would count twice. {advice}')
        elif min(weights) >= 0 and abs(sum(weights) - 1) > 1e-9:
            reader.warnings.append(f'{cell}: the weights of "{source}" sum to {number(sum(weights), 10)}, not to 1.')
    return LinkSheet(name, tuple(links))


def _declared(reader: Reader, name: str) -> Sheet:
    """Under other headings, `to` is the second column, which only a required one can be."""
    grid = reader.grid(name)
    headed = any(fold(as_text(cell)) == "to" for row in (grid.rows[:30] if grid else ()) for cell in row)
    source, target, *others = MAPPING.labels
    return replace(MAPPING, name=name, labels=(source, replace(target, optional=headed), *others), required=True)
