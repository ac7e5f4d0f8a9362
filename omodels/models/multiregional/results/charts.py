"""Charts of growth, specialisation and shipments."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.tables import Tables
from omodels.models.multiregional.results.forecast import Forecast
from omodels.report.charts import bars, heat_map, sankey
from omodels.report.content import Chart

_MOST_SHIPMENTS = 40


def of_forecast(
    economy: Economy, growth: Mapping[str, Any], base: Mapping[int, Tables], done: Sequence[Forecast]
) -> list[Chart]:
    rows = list(next(iter(growth.values())).index)
    views = {
        name: bars({period: (frame.loc[name] / 100 - 1).to_dict() for period, frame in growth.items()}, ".1%")
        for name in [*rows[:1], *rows[2:], rows[1]]
    }
    caption = f"The mean yearly rate in {next(iter(growth)) if len(growth) == 1 else 'each period'}."
    charts = [Chart("Growth by region", caption, views, ("region", "{}, growth a year"))]
    tables = {**base, **{each.period.year: each.tables for each in done}}
    if len(economy.regions) == 1:
        outputs = {
            str(year): dict(zip(economy.sectors, each.output[0].tolist(), strict=True)) for year, each in tables.items()
        }
        return [
            *charts,
            Chart("Output by sector", "In each year.", {"output": bars(outputs)}, ("sector", "output, <unit>")),
        ]
    caption = "A sector's share in a region's output, over its share in the nation's. Above 1, the region specialises."
    charts.append(
        Chart(
            "Specialisation",
            caption,
            {str(year): _specialisation(economy, each) for year, each in tables.items()},
            ("region", "sector"),
        )
    )
    if views := {str(each.period.year): _shipments(economy, each) for each in done if each.shipments.any()}:
        caption = "The largest flows of all products together, from a region on the left to its neighbour on the right."
        charts.append(Chart("Shipments", caption, views))
    return charts


def _specialisation(economy: Economy, tables: Tables) -> dict[str, Any]:
    output = tables.output
    quotients = ratio(ratio(output, output.sum(axis=1, keepdims=True)), output.sum(axis=0) / output.sum())
    view = heat_map(economy.sectors, economy.regions, quotients.T.tolist(), ".1f", signed=True)
    view["data"][0] |= {"zmid": 1, "zmin": 0, "zmax": 2}
    return view | {"measure": "share in the region, over that in the nation"}


def _shipments(economy: Economy, forecast: Forecast) -> dict[str, Any]:
    flows = forecast.shipments.sum(axis=2)
    flows[flows < np.sort(flows.ravel())[-min(_MOST_SHIPMENTS, flows.size)]] = 0
    return sankey(economy.regions, economy.regions, flows.tolist(), ("region", "region"))
