"""The forecast, as figures, tables and charts."""

from collections.abc import Sequence

from pyomo.environ import value

from omodels.models.multiregional.data import Data
from omodels.models.multiregional.data.economy import NATION
from omodels.models.multiregional.results import cautions, charts, investment, limits, prices, tables
from omodels.models.multiregional.results.answer import answer
from omodels.models.multiregional.results.forecast import Forecast
from omodels.report.content import Figure, Findings, ResultTable


def add_findings(findings: Findings, data: Data, done: Sequence[Forecast], warnings: list[str]) -> None:
    economy, growth, before = data.economy, {}, done[0].period.before
    for each in done:
        year, years = each.period.year, f"{each.period.first_year}-{each.period.year}"
        growth[years] = frame = tables.mean_growth(economy, before, each.levels, each.period.length)
        about = f"Mean yearly growth in {years}, where 100 is none (the paper's tables 1 and 2)."
        findings.tables.append(ResultTable(f"growth_{year}", about, frame, "index"))
        rate = frame[NATION]["Gross regional product"] / 100 - 1
        findings.figures += [
            Figure(
                f"final_demand_{year}", value(each.model.final_demand[year]), "The maximised final demand.", amount=True
            ),
            Figure(f"gdp_growth_{year}", rate, f"The mean yearly rate in {years}.", share=True),
        ]
        before = each.levels
    if data.scenario.settings.investment_law == "exponential" and economy.capital:
        investment.add_law_error(findings, data, done, warnings)
    findings.tables += [tables.outputs(economy, data.base, done), *tables.flows(economy, done)]
    findings.tables += [prices.table(economy, done), limits.table(done), *tables.input_output(data, done)]
    warnings += cautions.of_plan(findings, economy, done, data.scenario.settings.inertia)
    findings.charts += charts.of_forecast(economy, growth, {data.scenario.settings.base_year: data.base}, done)
    findings.answer += answer(findings, economy, done)
