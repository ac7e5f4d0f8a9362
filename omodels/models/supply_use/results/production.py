"""Supply, value added and GDP, as tables."""

from collections.abc import Mapping

import numpy as np

from omodels.models.supply_use.data.production import Made, Production
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.targets import Year
from omodels.models.supply_use.declaration import dated
from omodels.report.content import Figure, Findings, ResultTable, crossed


def add_production(findings: Findings, data: Data, production: Production, series: Mapping[int, Year]) -> None:
    done = {year: (entry.accounts, entry.made) for year, entry in series.items() if entry.made is not None}
    lines = {year: production.valuation.gdp(*each) for year, each in done.items()}
    last = max(lines)
    frame = crossed(
        np.array([list(each.values()) for each in lines.values()]).T, list(lines[last]), list(lines), "line"
    )
    about = "GDP in current prices, as value added plus net taxes on products, and as final use less imports."
    findings.tables.insert(1, ResultTable("gdp", about, frame))
    findings.figures.append(
        Figure(f"gdp_{last}", lines[last]["gdp_by_production"], "By production, in current prices.", amount=True)
    )
    for year, (_, made) in done.items():
        findings.tables += _tables(data, production, series[year], made, year == last)


def _tables(data: Data, production: Production, entry: Year, made: Made, shown: bool) -> list[ResultTable]:
    axes, year, valuation = data.axes, entry.targets.year, production.valuation
    frame = crossed(made.value_added, production.components, production.industries, "component")
    tables = [ResultTable(dated("value_added", year), f"Each industry's value added in {year}.", frame, shown=shown)]
    if made.supply is None:
        return tables
    if not data.industries:
        frame = crossed(made.supply, axes.products, production.industries, "product")
        about = f"The output of each product by each industry in {year}."
        tables.append(ResultTable(dated("supply", year), about, frame, shown=shown))
    used = valuation.use_of_output(entry.accounts, production.suppliers[production.nearest(year)])
    for name, table, what in (
        ("use_of_output", used, "domestic output, with margins as purchases of their services"),
        ("use_of_imports", valuation.use_of_imports(entry.accounts), "imports, with the adjustment rows"),
    ):
        frame = crossed(table, axes.products, axes.uses, "product")
        tables.append(ResultTable(dated(name, year), f"The use in {year} of {what}.", frame, shown=False))
    return tables
