"""The charts of the report, drawn from the result tables."""

from collections.abc import Mapping
from typing import Any

from pyomo.environ import value

from omodels.algebra.types import Model
from omodels.models.quadrant_iv.data import Data
from omodels.report.charts import heat_map, history_and_forecast, sankey
from omodels.report.content import Chart


def charts(m: Model, data: Data, tables: Mapping[str, Any]) -> list[Chart]:
    driver, driven = ("use", "income") if data.inverse else ("income", "use")
    kinds = "income", "use"
    flows = {str(t): sankey(data.incomes, data.uses, _by_year(tables["flows"], t), kinds) for t in data.years}
    alphas = tables["alphas"].dropna(how="all")
    rows = [f"{label}, {'rising' if kind == 'alpha_up' else 'falling'}" for label, kind in alphas.index]
    errors = {
        str(t): heat_map(data.incomes, data.uses, _by_year(tables["errors"], t), ".1%", signed=True)
        for t in data.years[1:]
    }
    for name, table in (("mean size", tables["mean_error"]), ("largest size", tables["max_error"])):
        errors[name] = heat_map(data.incomes, data.uses, table.to_numpy().tolist(), ".1%")
    made = [
        Chart("Who pays for what", "Incomes are on the left, and the uses that they finance on the right.", flows),
        Chart(
            "Who pays for a change in a use" if data.inverse else "Where a change in an income goes",
            f"How a change in each {driver} is shared among the {driven}s. What the data leave open is left out.",
            {"": heat_map(rows, list(alphas.columns), alphas.to_numpy().tolist(), ".3f")},
            (driven, f"change in the {driver}"),
        ),
        Chart(
            "The errors",
            f"How far each flow strays from its equation, as a share of its {driver}.",
            errors,
            ("use", "income"),
        ),
    ]
    if "forecast" in tables:
        made.append(_forecast(m, data, tables[f"forecast_{driven}s"], driven))
    return made


def _by_year(table: Any, year: int) -> Any:
    return table[table.index.get_level_values(0) == year].to_numpy().tolist()


def _forecast(m: Model, data: Data, totals: Any, noun: str) -> Chart:
    history = {k: {t: value(m.component(noun)[k, t]) for t in data.years} for k in data.driven}
    actual = {k: {t: value(m.actual[k, t]) for t in data.future_years if (k, t) in m.known} for k in data.driven}
    caption = f"Each {noun}, with its forecast dotted." + " Hollow marks are actual values." * any(actual.values())
    return Chart(
        "The forecast",
        caption,
        {"": history_and_forecast(history, totals.to_dict(), actual)},
        ("year", f"{noun}, <unit>"),
    )
