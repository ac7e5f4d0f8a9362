"""What the user expects of the periods: their ends, rates, coefficients and premises."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from omodels._basics.text import number
from omodels.models.multiregional.data.assignments import Assignments
from omodels.models.multiregional.data.economy import NATION, Economy
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets.regional import MultiregionalSettings
from omodels.workbook.shared_sheets.regional_tables import INDICATORS
from omodels.workbook.tables.labels import as_year
from omodels.workbook.tables.table import Table

_DEFAULT_YEARS = 10
_MOST_YEARS = 100


@dataclass(frozen=True)
class Premise:
    indicator: str
    region: str | None
    sense: str
    year: int
    growth: float
    cell: str

    @property
    def key(self) -> tuple[str, str, str]:
        return self.indicator, self.region or NATION, self.sense


@dataclass(frozen=True)
class Scenario:
    settings: MultiregionalSettings
    economy: Economy
    ends: Sequence[int]
    rates: Assignments
    overrides: Assignments
    premises: Sequence[Premise]
    mean_distance: float

    @property
    def indicators(self) -> list[str]:
        return list(dict.fromkeys([*INDICATORS, *self.economy.groups, *(each.indicator for each in self.premises)]))


def period_ends(reader: Reader, settings: MultiregionalSettings) -> list[int]:
    """A period may be written 2020 or 2011-2020."""
    default = [settings.base_year + _DEFAULT_YEARS]
    parts = re.split(r"[,;\s]+", re.sub(r"\d+\s*[-–]\s*", "", settings.periods or "").strip(" ,;"))
    ends = [as_year(part) or 0 for part in parts if part] or default
    if not all(0 < end - start <= _MOST_YEARS for start, end in zip([settings.base_year, *ends], ends, strict=False)):
        message = f"give rising years after {settings.base_year}, at most {_MOST_YEARS} apart, such as {default[0]}."
        reader.setting_fault("periods", message)
        raise reader.error()
    return ends


def read_premises(reader: Reader, table: Table, ends: Sequence[int], national: bool) -> list[Premise]:
    premises = []
    for row, column, growth in table.given():
        (indicator, region, sense), cell = table.keys[row], table.cell(row, column)
        if not -1 < growth <= 1:
            reader.fault(cell, f"{number(growth)} is not a yearly growth rate. Write 0.044 for 4.4%.")
        elif national and region is not None:
            reader.warnings.append(f"{table.label_cell(row)}: the national model does not use a premise for a region.")
        elif table.columns[column] in ends:
            premises.append(Premise(indicator, region, sense, table.columns[column], growth, cell))
    return premises
