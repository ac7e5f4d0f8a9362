"""Charts of the series and of its errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts, Axes
from omodels.report.charts import bars, difference_views, lines
from omodels.report.content import Chart

_MOST_SERIES = 10
_MOST_MAPS = 6


def series(axes: Axes, accounts: Mapping[int, Accounts]) -> Chart:
    def largest(labels: Any, axis: int) -> dict[str, dict[int, float]]:
        sums = np.array([each.purchasers.sum(axis=axis) for each in accounts.values()])
        places = np.argsort(-np.abs(sums).sum(axis=0), kind="stable")[:_MOST_SERIES]
        return {labels[place]: dict(zip(accounts, sums[:, place].tolist(), strict=True)) for place in places}

    layers = {
        name: {year: float(each.flows[layer].sum()) for year, each in accounts.items()}
        for layer, name in enumerate(axes.layers)
    }
    views = {
        "the largest products": lines(largest(axes.products, 1)),
        "the largest uses": lines(largest(axes.uses, 0)),
        "by layer": bars(layers, stacked=True),
    }
    return Chart("The series", "Use at purchasers' prices, in current prices.", views, ("year", "use, <unit>"))


def volumes(indices: Any, base_year: int) -> Chart:
    whole = {key[0]: row.to_dict() for key, row in indices.iterrows() if key[1] == "all"}
    caption = f"Chained volume indices of all use, {base_year} = 100."
    return Chart("Volumes", caption, {"volumes": lines(whole)}, ("year", "index"))


def errors(axes: Axes, measured: Any, pairs: Mapping[str, tuple[Vector, Vector]]) -> list[Chart]:
    by_table: dict[str, dict[int, float]] = {}
    for (name, year), error in measured["weighted_absolute"].items():
        by_table.setdefault(name, {})[year] = error
    maps = {}
    for name, (table, true) in list(pairs.items())[-_MOST_MAPS:]:
        view = next(iter(difference_views(axes.products, axes.uses, table, true, "true value").items()))
        maps[f"{name}, {view[0]}"] = view[1]
    caption = "The sum of absolute errors over the sum of absolute true values."
    return [
        Chart("The errors", caption, {"errors": bars(by_table, ".1%")}, ("year", "error")),
        Chart("Where the errors lie", "The projected table less the true one.", maps, ("use", "product")),
    ]
