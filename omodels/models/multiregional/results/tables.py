"""The forecast, as tables of growth, output, shipments, trade and input-output flows."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from omodels._basics.arithmetic import ratio
from omodels.models.multiregional.data import Data
from omodels.models.multiregional.data.economy import NATION, Economy
from omodels.models.multiregional.data.tables import Levels, Tables
from omodels.models.multiregional.results.forecast import Forecast
from omodels.report.content import ResultTable, crossed, listed
from omodels.workbook.shared_sheets.regional_tables import regional_frame

_COLUMNS = (
    *("final_demand", "investment", "fixed_demand", "shipping", "exports", "imports", "net_shipments", "surplus"),
    *("output", "value_added", "labour"),
)


def mean_growth(economy: Economy, before: Levels, after: Levels, years: int) -> pd.DataFrame:
    rows = {"Outputs": "output", "Gross regional product": "gdp", **{group: group for group in economy.groups}}
    rows |= {"Final demand": "final_demand", "Investments": "investment"}
    places = list(dict.fromkeys([NATION, *economy.regions]))
    levels = [np.array([each.indicators[name] for name in rows.values()]) for each in (after, before)]
    changes = ratio(*(np.column_stack([each.sum(axis=1), each])[:, : len(places)] for each in levels))
    return crossed(100 * np.where(changes >= 0, changes, np.nan) ** (1 / years), list(rows), places, "indicator")


def outputs(economy: Economy, before: Tables, done: Sequence[Forecast]) -> ResultTable:
    rows: list[tuple[Any, ...]] = []
    for each in done:
        output = each.tables.output
        rates = ratio(output, before.output) ** (1 / each.period.length) - 1
        numbers = np.stack([before.output, each.old_output, each.new_output, output, rates], axis=2)
        keys = product([each.period.year], economy.regions, economy.sectors)
        rows += [(*key, *line) for key, line in zip(keys, numbers.reshape(-1, 5).tolist(), strict=True)]
        before = each.tables
    header = ["year", "region", "sector", "before", "old_capacity", "new_capacity", "output", "yearly_growth"]
    style: Any = dict.fromkeys(header[3:7], "amount") | {"yearly_growth": "percent"}
    return ResultTable("outputs", "Each sector's output on old and on new capacity.", listed(header, rows, 3), style)


def flows(economy: Economy, done: Sequence[Forecast]) -> list[ResultTable]:
    regions, sectors = economy.regions, economy.sectors
    shipments = [
        (each.period.year, regions[r], regions[s], sectors[j], float(each.shipments[r, s, j]))
        for each in done
        for r, s, j in np.argwhere(each.shipments).tolist()
    ]
    trade = [
        (each.period.year, regions[r], economy.directions[h], sectors[j], each.exports[r, h, j], each.imports[r, h, j])
        for each in done
        for r, h, j in np.argwhere(each.exports + each.imports).tolist()
    ]
    shipped = listed(["year", "from", "to", "product", "amount"], shipments, 4)
    traded = listed(["year", "region", "direction", "product", "exports", "imports"], trade, 4)
    tables = [ResultTable("trade", "Foreign trade at each border.", traded)]
    about = "Shipments between adjacent regions, transit included."
    return [ResultTable("shipments", about, shipped), *tables] if economy.links else tables


def input_output(data: Data, done: Sequence[Forecast]) -> Iterator[ResultTable]:
    regions, sectors = data.economy.regions, data.economy.sectors
    for year, tables in [(data.scenario.settings.base_year, data.base), *_by_year(data, done)]:
        columns = {name: getattr(tables, name) for name in _COLUMNS}
        columns["surplus"] = np.where(np.abs(tables.surplus) < 1e-12 * tables.output.sum(), 0.0, tables.surplus)
        about = (
            f"The input-output tables of {year}. Output and imports equal the sum of the columns up to exports, "
            "net shipments to other regions and the unused surplus."
        )
        frame = regional_frame(regions, sectors, sectors, tables.intermediate, columns)
        yield ResultTable(f"tables_{year}", about, frame, shown=year == done[-1].period.year)


def _by_year(data: Data, done: Sequence[Forecast]) -> Iterator[tuple[int, Tables]]:
    """For the nation also the years between: a mix of a period's ends, which balances since both do."""
    settings, before = data.scenario.settings, data.base
    for each in done:
        years, after = each.period.length, each.tables
        growth = float(ratio(after.investment.sum(), before.investment.sum(), 1.0))
        curved = settings.investment_law != "linear" and growth > 0 and abs(growth - 1) > 1e-9
        for k in range(1, years) if settings.scope == "national" else ():
            weight = (growth ** (k / years) - 1) / (growth - 1) if curved else k / years
            yield each.period.year - years + k, before.towards(after, weight)
        yield each.period.year, after
        before = after
