"""The forecast, and its errors in the layout of the paper's tables 2 to 5."""

import math
from collections.abc import Mapping
from typing import Any

from pyomo.environ import value

from omodels.algebra.types import Model
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.forecast import Forecast
from omodels.report.content import ResultTable, listed


def tables(m: Model, data: Data, forecast: Forecast) -> list[ResultTable]:
    years, flows = data.future_years, forecast.flows
    if data.inverse:
        noun, labels = "income", data.incomes
        totals = {(i, t): sum(flows[i, j, t] for j in data.uses) for i in labels for t in years}
    else:
        noun, labels = "use", data.uses
        totals = {(j, t): sum(flows[i, j, t] for i in data.incomes) for j in labels for t in years}
    by_flow = [(t, i, *(flows[i, j, t] for j in data.uses)) for t in years for i in data.incomes]
    by_total = [(t, *(totals[k, t] for k in labels)) for t in years]
    made = [
        ResultTable("forecast", "The forecast of each flow.", listed(["year", "income", *data.uses], by_flow, 2)),
        ResultTable(f"forecast_{noun}s", f"The forecast of each {noun}.", listed(["year", *labels], by_total, 1)),
    ]
    if forecast.dummies:
        frame = listed(["year", "follows", "change", "downturn", "upturn"], forecast.dummies, 2)
        about = "The change in each followed use before dummies are added, and the dummies that it chooses."
        made.append(ResultTable("forecast_dummies", about, frame, {"change": "amount"}))
    if any(t in years for _, t in data.actual):
        made += _error_tables(m, data, totals, {k: (k,) for k in labels}, "", noun)
        if data.groups:
            group_of = {part: name for name, parts in data.groups.items() for part in parts}
            columns = {group_of.get(k, k): data.groups[group_of[k]] if k in group_of else (k,) for k in labels}
            made += _error_tables(m, data, totals, columns, "_grouped", f"{noun} or group")
    return made


def _error_tables(
    m: Model,
    data: Data,
    totals: Mapping[tuple[str, int], float],
    columns: Mapping[str, tuple[str, ...]],
    suffix: str,
    noun: str,
) -> list[ResultTable]:
    own: list[tuple[Any, ...]] = []
    structural: list[tuple[Any, ...]] = []
    for t in data.future_years:
        actuals = [sum(data.actual.get((k, t), math.nan) for k in parts) for parts in columns.values()]
        misses = [sum(totals[k, t] for k in parts) - a for parts, a in zip(columns.values(), actuals, strict=True)]
        whole = sum(actuals)
        if math.isnan(whole):
            # Incomes and uses have the same total, so the given side stands in.
            whole = sum(value((m.use if data.inverse else m.income)[k, t]) for k in m.drivers)
        own.append((t, *(_ratio(miss, actual) for miss, actual in zip(misses, actuals, strict=True))))
        structural.append((t, *(_ratio(miss, whole) for miss in misses)))
    header, about = ["year", *columns], f"The forecast less the actual value of each {noun}, as a share of"
    return [
        ResultTable(f"forecast_errors{suffix}", f"{about} that value.", listed(header, own, 1), "percent"),
        ResultTable(
            f"structure_errors{suffix}", f"{about} the year's total.", listed(header, structural, 1), "percent"
        ),
    ]


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
