"""The sheet of a sweep's scenarios, each of which changes some numbers of the other sheets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omodels._basics.text import number, plain_name, suggest
from omodels.errors import Fault
from omodels.workbook.declaration import Labels, Sheet, optional_numbers
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.text_numbers import NotANumber
from omodels.workbook.tables.totals.doubts import NOT_TOTALS

SCENARIOS = Sheet(
    "scenarios",
    "For omodels sweep. Each line sets, multiplies or adds to some numbers of a sheet, or sets a setting.",
    (Labels("scenario"), Labels("sheet"), *(Labels(name, optional=True) for name in ("row", "column", "value"))),
    optional_numbers("factor", "add"),
    unique=False,
)


@dataclass(frozen=True)
class DataChange:
    """The numbers become `factor` times themselves plus `add`, or with no factor just `add`."""

    sheet: str
    rows: Sequence[int]
    columns: Sequence[int]
    factor: float | None
    add: float
    cell: str


@dataclass(frozen=True)
class Scenario:
    settings: dict[str, Any]
    changes: list[DataChange]

    def changed(self, sheet: Sheet, table: Table, faults: list[Fault]) -> Table:
        for change in (each for each in self.changes if each.sheet == sheet.name):
            values, places = table.values.copy(), np.ix_(change.rows, change.columns)
            values[places] = change.add if change.factor is None else change.factor * values[places] + change.add
            for column in change.columns:
                rule = sheet.numbers[0 if sheet.across else column]
                if rule.least is not None and (least := np.fmin.reduce(values[:, column])) < rule.least:
                    faults.append(Fault(change.cell, f"this gives {number(least)} in {sheet.name}. {rule.why_least}"))
            table = replace(table, values=values)
        return table


def read_scenarios(reader: Reader, name: str) -> dict[str, Scenario]:
    """The reader must have read the model's sheets."""
    tables = {plain_name(sheet): (sheet, table) for sheet, table in reader.tables.items() if len(table)}
    lines = reader.table(replace(SCENARIOS, name=name, required=True))
    # Each scenario must count the same lines as this reading did.
    counted = {NOT_TOTALS: "; ".join(sorted(reader.doubts.counted))} if reader.doubts.counted else {}
    scenarios: dict[str, Scenario] = defaultdict(lambda: Scenario(dict(counted), []))
    for n, ((scenario, sheet, row, column, level), (factor, add)) in enumerate(
        zip(lines.keys, lines.values.tolist(), strict=True)
    ):
        at_fault = 1
        try:
            if plain_name(sheet) == "settings":
                if not row:
                    raise BadLabel("give the setting's name under row.")
                scenarios[scenario].settings[row] = level
                continue
            if plain_name(sheet) not in tables:
                advice = suggest(sheet, [each for each, _ in tables.values()])
                raise BadLabel(f'"{sheet}" is not a sheet that the model reads. {advice}')
            sheet, table = tables[plain_name(sheet)]
            at_fault = 2
            rows = _rows(table, row)
            at_fault = 3
            known = LabelSet(table.columns, "column", sheet)
            columns = [table.column_of[known.match(column)]] if column else list(range(len(table.columns)))
            at_fault = 4
            scenarios[scenario].changes.append(
                DataChange(
                    sheet,
                    rows,
                    columns,
                    *_amounts(None if level is None else reader.number(level, name), factor, add),
                    lines.label_cell(n),
                )
            )
        except (BadLabel, NotANumber) as error:
            reader.fault(lines.label_cell(n, at_fault), str(error))
    reader.stop_if_faults()
    return dict(scenarios)


def _rows(table: Table, typed: str | None) -> list[int]:
    """All rows, or those with these first labels, which commas separate."""
    texts = [["+".join(each) if isinstance(each, tuple) else str(each or "") for each in key] for key in table.keys]
    starts = [[", ".join(labels[:count]) for count in range(1, len(labels) + 1)] for labels in texts]
    if not typed:
        return list(range(len(table)))
    known = LabelSet(dict.fromkeys(each for own in starts for each in own), "row", table.name)
    wanted = known.match(typed)
    return [row for row, own in enumerate(starts) if wanted in own]


def _amounts(level: float | None, factor: float, add: float) -> tuple[float | None, float]:
    if (level is None) == (np.isnan(factor) and np.isnan(add)):
        raise BadLabel("give either a value, or a factor or something to add.")
    if level is None:
        return 1.0 if np.isnan(factor) else factor, 0.0 if np.isnan(add) else add
    return None, level
