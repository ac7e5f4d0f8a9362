"""The forecast, and its errors in the layout of the paper's tables 2 to 5."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.environ import value

from omodels._basics.arithmetic import ratio
from omodels.algebra.types import Component, Model
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.results.estimates import by_flow, level
from omodels.report.content import ResultTable, listed


def tables(m: Model, data: Data, dummies: Sequence[tuple[Any, ...]]) -> list[ResultTable]:
    """`dummies` has a row for each year and followed use."""
    years, noun = data.future_years, "income" if data.inverse else "use"
    totals = [(t, *(value(m.forecast_total[k, t]) for k in data.driven)) for t in years]
    made = [
        ResultTable("forecast", "The forecast of each flow.", by_flow(data, years, lambda *cell: level(m.flow[cell]))),
        ResultTable(f"forecast_{noun}s", f"The forecast of each {noun}.", listed(["year", *data.driven], totals, 1)),
    ]
    if dummies:
        frame = listed(["year", "follows", "change", "downturn", "upturn"], dummies, 2)
        about = "The change in each followed use before dummies are added, and the dummies that it chooses."
        made.append(ResultTable("forecast_dummies", about, frame, {"change": "amount"}))
    if len(m.known):
        made += _error_tables(m, data, {k: (k,) for k in data.driven}, "", noun)
        if data.groups:
            made += _error_tables(m, data, data.grouped, "_grouped", f"{noun} or group")
    return made


def _error_tables(
    m: Model, data: Data, columns: Mapping[str, tuple[str, ...]], suffix: str, noun: str
) -> list[ResultTable]:
    def by_column(component: Component, t: int) -> Any:
        return np.array(
            [sum(value(component[k, t]) if (k, t) in m.known else math.nan for k in each) for each in columns.values()]
        )

    own: list[tuple[Any, ...]] = []
    structural: list[tuple[Any, ...]] = []
    for t in data.future_years:
        actuals, misses = by_column(m.actual, t), by_column(m.forecast_miss, t)
        whole = actuals.sum()
        if math.isnan(whole):
            # Incomes and uses have the same total, so the given side stands in.
            whole = sum(value((m.use if data.inverse else m.income)[k, t]) for k in m.drivers)
        own.append((t, *ratio(misses, actuals).tolist()))
        structural.append((t, *ratio(misses, whole).tolist()))
    header, about = ["year", *columns], f"The forecast less the actual value of each {noun}, as a share of"
    return [
        ResultTable(f"forecast_errors{suffix}", f"{about} that value.", listed(header, own, 1), "percent"),
        ResultTable(
            f"structure_errors{suffix}", f"{about} the year's total.", listed(header, structural, 1), "percent"
        ),
    ]
