"""The forecast, as figures and tables."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pyomo.environ import value

from omodels._basics.arithmetic import ratio
from omodels._basics.text import listing
from omodels.models.multiregional import charts, prices
from omodels.models.multiregional.data import Data
from omodels.models.multiregional.economy import NATION, Economy, Tables
from omodels.models.multiregional.forecast import Forecast
from omodels.models.multiregional.growth_law import FASTEST, SLOWEST, exponential_total, piecewise_total
from omodels.report.content import Figure, Findings, ResultTable, crossed, listed

_COLUMNS = (
    *("final_demand", "investment", "fixed_demand", "shipping", "exports", "imports", "net_shipments", "surplus"),
    *("output", "value_added", "labour"),
)


def add_findings(findings: Findings, data: Data, done: Sequence[Forecast]) -> None:
    economy, base_year = data.economy, data.scenario.settings.base_year
    growth, before = {}, data.base
    for each in done:
        year, length = each.period.year, each.period.length
        growth[f"{year - length + 1}-{year}"] = frame = _growth(economy, before, each.tables, length)
        about = f"Mean yearly growth in {year - length + 1}-{year}, where 100 is none (the paper's tables 1 and 2)."
        findings.tables.append(ResultTable(f"growth_{year}", about, frame, "index"))
        findings.figures += [
            Figure(f"final_demand_{year}", value(each.model.final_demand[year]), "The maximised final demand, z."),
            Figure(
                f"gdp_growth_{year}",
                frame[NATION]["Gross regional product"] / 100 - 1,
                "The mean yearly rate.",
                share=True,
            ),
        ]
        before = each.tables
    if data.scenario.settings.investment_law == "exponential" and economy.capital:
        about = "The largest share by which the LP understates a period's investment."
        findings.figures.append(
            Figure(
                "investment_error",
                max((error for _, error in _law_errors(done, data.scenario.settings.investment_error)), default=0.0),
                about,
                share=True,
            )
        )
    findings.tables += [_outputs(economy, data.base, done), *_flows(economy, done), *prices.tables(economy, done)]
    for year, tables in {base_year: data.base, **dict(_by_year(data, done))}.items():
        about = (
            f"The input-output tables of {year}. Output and imports equal the sum of the columns up to exports, "
            "net shipments to other regions and the unused surplus."
        )
        findings.tables.append(
            ResultTable(f"tables_{year}", about, _frame(economy, tables), shown=year == done[-1].period.year)
        )
    findings.charts += charts.of_forecast(economy, growth, {base_year: data.base}, done)


def law_warnings(data: Data, done: Sequence[Forecast]) -> list[str]:
    settings = data.scenario.settings
    if settings.investment_law != "exponential":
        return []
    far = [
        name for name, error in _law_errors(done, settings.investment_error) if error > settings.investment_error + 1e-9
    ]
    outside = (
        f"outside {SLOWEST:.0%} to {FASTEST:.0%} a year, where the LP understates it by more than investment_error"
    )
    return [f"Investment grows {outside}: {listing(far, most=4)}. exponential_exact has no error."] if far else []


def _law_errors(done: Sequence[Forecast], error: float) -> Iterator[tuple[str, float]]:
    for each in done:
        m, t = each.model, each.period.year
        for r, g in product(m.regions, m.capital_sectors):
            before, last = max(value(m.investment_before[r, g, t]), 0), m.investment[r, g, t].value or 0.0
            exact = exponential_total(before, last, each.period.length)
            row = each.point.row(m.investment_suffices[r, g, t])
            if row is not None and each.point.binding[row] and last > 1e-6 * before > 0:
                pieces = before * piecewise_total(last / before, each.period.length, error)
                yield f"{g} in {r} up to {t}", max(1 - pieces / exact, 0)


def _growth(economy: Economy, before: Tables, after: Tables, years: int) -> pd.DataFrame:
    rows = {"Outputs": "output", "Gross regional product": "gdp", **{group: group for group in economy.groups}}
    rows |= {"Final demand": "final_demand", "Investments": "investment"}
    places = list(dict.fromkeys([NATION, *economy.regions]))
    levels = [np.array([tables.indicator(economy, name) for name in rows.values()]) for tables in (after, before)]
    changes = ratio(*(np.column_stack([each.sum(axis=1), each])[:, : len(places)] for each in levels))
    return crossed(100 * np.where(changes >= 0, changes, np.nan) ** (1 / years), list(rows), places, "indicator")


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


def _frame(economy: Economy, tables: Tables) -> pd.DataFrame:
    columns = {name: getattr(tables, name) for name in _COLUMNS}
    columns["surplus"] = np.where(np.abs(tables.surplus) < 1e-12 * tables.output.sum(), 0.0, tables.surplus)
    cells = np.concatenate([tables.intermediate, np.stack(list(columns.values()), axis=2)], axis=2)
    index = pd.MultiIndex.from_product([economy.regions, economy.sectors], names=["region", "product"])
    return pd.DataFrame(cells.reshape(len(index), -1), index, [*economy.sectors, *columns])


def _outputs(economy: Economy, before: Tables, done: Sequence[Forecast]) -> ResultTable:
    rows: list[tuple[Any, ...]] = []
    for each in done:
        output = each.tables.output
        growth = ratio(output, before.output) ** (1 / each.period.length) - 1
        numbers = np.stack([before.output, output - each.new_output, each.new_output, output, growth], axis=2)
        keys = product([each.period.year], economy.regions, economy.sectors)
        rows += [(*key, *line) for key, line in zip(keys, numbers.reshape(-1, 5).tolist(), strict=True)]
        before = each.tables
    header = ["year", "region", "sector", "before", "old_capacity", "new_capacity", "output", "yearly_growth"]
    style: Any = dict.fromkeys(header[3:7], "amount") | {"yearly_growth": "percent"}
    return ResultTable("outputs", "Each sector's output on old and on new capacity.", listed(header, rows, 3), style)


def _flows(economy: Economy, done: Sequence[Forecast]) -> list[ResultTable]:
    regions, sectors = economy.regions, economy.sectors
    shipments = [
        (each.period.year, regions[r], regions[s], sectors[j], float(each.shipments[r, s, j]))
        for each in done
        for r, s, j in np.argwhere(each.shipments).tolist()
    ]
    trade = [
        (
            each.period.year,
            regions[r],
            economy.directions[h],
            sectors[j],
            *(float(f[r, h, j]) for f in (each.exports, each.imports)),
        )
        for each in done
        for r, h, j in np.argwhere(each.exports + each.imports).tolist()
    ]
    about = "Shipments between adjacent regions, transit included."
    return [
        *(
            [ResultTable("shipments", about, listed(["year", "from", "to", "product", "amount"], shipments, 4))]
            if economy.links
            else []
        ),
        ResultTable(
            "trade",
            "Foreign trade at each border.",
            listed(["year", "region", "direction", "product", "exports", "imports"], trade, 4),
        ),
    ]
