"""The data of a multiregional instance, read and checked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.text import listing, number
from omodels.models.multiregional import declaration as sheets
from omodels.models.multiregional import parameters
from omodels.models.multiregional.assignments import read_assignments
from omodels.models.multiregional.base_year import Stranded, balanced_nationally, routed
from omodels.models.multiregional.coefficients import Scenario, expected_periods, transport_coefficients
from omodels.models.multiregional.economy import Economy, Tables
from omodels.models.multiregional.period import Premise
from omodels.models.multiregional.read_economy import read_economy
from omodels.models.multiregional.read_tables import read_base
from omodels.models.multiregional.validation import check_period
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import as_year
from omodels.workbook.tables.table import Table

_DEFAULT_YEARS = 10
_MOST_YEARS = 100


@dataclass(frozen=True)
class Data:
    """`base` has its trade at the borders, and the transport of its shipments in a column of its own."""

    scenario: Scenario
    base: Tables

    @property
    def economy(self) -> Economy:
        return self.scenario.economy

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        """The cells behind an element of the Pyomo model, whose last label is the year."""
        *labels, year = index or (None,)
        if component == "premise_growth":
            return [each.cell for each in self.scenario.premises if (*each.key, each.year) == index]
        if component == "quota":
            side, flow, sector, direction = labels
            component, labels = f"{side}_{flow}", [sector]
            if direction in self.economy.directions:
                component, labels = f"{component}_{'to' if flow == 'exports' else 'from'}", [direction, sector]
        return self.scenario.overrides.cells(component, year, labels) if component in parameters.COEFFICIENTS else []


def read(reader: Reader, settings: sheets.MultiregionalSettings) -> Data:
    ends, national = period_ends(reader, settings), settings.scope == "national"
    tables = read_base(reader, settings)
    economy = whole = read_economy(reader, tables)
    rates, overrides, premises = map(reader.table, sheets.SCENARIO_SHEETS[2:])
    for table in (rates, overrides, premises):
        _check_years(reader, table, ends, table is rates)
    if national:
        economy, tables = economy.as_one(), tables.summed()
    scenario = Scenario(
        settings,
        economy,
        ends,
        read_assignments(reader, rates, sheets.SCENARIO, parameters.SCENARIO, economy, national),
        read_assignments(reader, overrides, sheets.COEFFICIENTS, parameters.COEFFICIENTS, economy, national),
        _premises(reader, premises, ends, national),
        float(np.mean([*whole.links.values()] or [*whole.borders.values()])) or 1.0,
    )
    reader.stop_if_faults()
    tables = balanced_nationally(economy, tables, reader.warnings)
    try:
        tables = routed(economy, tables, transport_coefficients(scenario, ends[0]), reader.warnings)
    except Stranded as error:
        reader.fault(sheets.LINKS.name, str(error))
    for period in expected_periods(scenario, tables):
        check_period(reader, scenario, period, tables)
    return Data(scenario, tables)


def period_ends(reader: Reader, settings: sheets.MultiregionalSettings) -> list[int]:
    """A period may be written 2020 or 2011-2020."""
    default = [settings.base_year + _DEFAULT_YEARS]
    parts = re.split(r"[,;\s]+", re.sub(r"\d+\s*[-–]\s*", "", settings.periods or "").strip(" ,;"))
    ends = [as_year(part) or 0 for part in parts if part] or default
    if not all(0 < end - start <= _MOST_YEARS for start, end in zip([settings.base_year, *ends], ends, strict=False)):
        message = f"give rising years after {settings.base_year}, at most {_MOST_YEARS} apart, such as {default[0]}."
        reader.setting_fault("periods", message)
        raise reader.error()
    return ends


def _check_years(reader: Reader, table: Table, ends: Sequence[int], complete: bool) -> None:
    lacking = [str(year) for year in ends if year not in table.column_of]
    if table.columns and lacking and (complete or len(lacking) == len(ends)):
        where = span(table.header_cell(0), table.header_cell(-1))
        reader.fault(where, f"missing year, which the setting periods has: {listing(lacking)}.")
    for column, year in enumerate(table.columns):
        if year not in ends:
            reader.warnings.append(f"{table.header_cell(column)}: no period ends in {year}, so this is not used.")


def _premises(reader: Reader, table: Table, ends: Sequence[int], national: bool) -> list[Premise]:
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
