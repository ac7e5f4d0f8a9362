"""The data of a multiregional instance, read and checked."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omodels.models.multiregional.data.assignments import read_assignments
from omodels.models.multiregional.data.base_year import Stranded, balanced_nationally, routed
from omodels.models.multiregional.data.checks import check_period, check_years
from omodels.models.multiregional.data.economy import Economy, read_economy
from omodels.models.multiregional.data.periods import expected_periods, transport_coefficients
from omodels.models.multiregional.data.scenario import Scenario, period_ends, read_premises
from omodels.models.multiregional.data.tables import Routes, Tables, read_base
from omodels.workbook.names import names_so_far
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets import regional as sheets
from omodels.workbook.shared_sheets import regional_parameters as parameters
from omodels.workbook.shared_sheets.regional_tables import regional_names


@dataclass(frozen=True)
class Data:
    """`base` has its trade at the borders, and the transport of its shipments in a column of its own."""

    scenario: Scenario
    base: Tables
    routes: Routes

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
    economy = whole = read_economy(reader, tables.investment.sum(axis=0))
    rates, overrides, premises = map(reader.table, sheets.SCENARIO_SHEETS[2:])
    for table in (rates, overrides, premises):
        check_years(reader, table, ends, table is rates)
    economy = replace(economy, names=regional_names(names_so_far(reader)))
    if national:
        economy, tables = economy.as_one(), tables.summed()
    scenario = Scenario(
        settings,
        economy,
        ends,
        read_assignments(reader, rates, sheets.SCENARIO, parameters.SCENARIO, economy, national),
        read_assignments(reader, overrides, sheets.COEFFICIENTS, parameters.COEFFICIENTS, economy, national),
        read_premises(reader, premises, ends, national),
        float(np.mean([*whole.links.values()] or [*whole.borders.values()])) or 1.0,
    )
    reader.stop_if_faults()
    tables = balanced_nationally(economy, tables, reader.warnings)
    try:
        tables, routes = routed(economy, tables, transport_coefficients(scenario, ends[0]), reader.warnings)
    except Stranded as error:
        reader.fault(sheets.LINKS.name, str(error))
        raise reader.error() from None
    for period in expected_periods(scenario, tables):
        check_period(reader, scenario, period, tables)
    return Data(scenario, tables, routes)
