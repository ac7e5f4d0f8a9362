"""Charts of the series and of its errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts, Axes
from omodels.report.charts import bars, difference_views, lines
from omodels.report.content import Chart, Findings

_MOST_SERIES = 10
_MOST_MAPS = 6
_SUMS = {"purchasers": "At purchasers' prices", "basic": "At basic prices"}


def _spoken(findings: Findings, table: str, previous_prices: bool = False) -> str:
    """A layer, or a sum of layers."""
    name = findings.name(table, "layer")
    return (_SUMS.get(table, table.replace("_", " ")) if name == table else name) + ", deflated" * previous_prices


def series(findings: Findings, axes: Axes, accounts: Mapping[int, Accounts]) -> Chart:
    def largest(labels: Any, kind: str, axis: int) -> dict[str, dict[int, float]]:
        sums = np.array([each.purchasers.sum(axis=axis) for each in accounts.values()])
        places = np.argsort(-np.abs(sums).sum(axis=0), kind="stable")[:_MOST_SERIES]
        return {
            findings.name(labels[place], kind): dict(zip(accounts, sums[:, place].tolist(), strict=True))
            for place in places
        }

    layers = {
        _spoken(findings, name): {year: float(each.flows[layer].sum()) for year, each in accounts.items()}
        for layer, name in enumerate(axes.layers)
    }
    views = {
        "the largest products": lines(largest(axes.products, "product", 1)),
        "the largest uses": lines(largest(axes.uses, "use", 0)),
        "by layer": bars(layers, stacked=True),
    }
    return Chart("Use over the years", "Use at purchasers' prices, in current prices.", views, ("year", "use, <unit>"))


def volumes(findings: Findings, indices: Any, base_year: int) -> Chart:
    whole = {_spoken(findings, key[0]): row.to_dict() for key, row in indices.iterrows() if key[1] == "all"}
    caption = f"Chained volume indices of all use, {base_year} = 100."
    return Chart("Volumes", caption, {"volumes": lines(whole)}, ("year", f"volume, {base_year} = 100"))


def errors(
    findings: Findings, axes: Axes, pairs: Mapping[tuple[str, int, bool], tuple[Vector, Vector]], shares: Any
) -> list[Chart]:
    """`pairs` are the projected and the true tables, and `shares` their errors, in the same order."""
    by_table: dict[str, dict[int, float]] = {}
    for (name, year, previous), error in zip(pairs, shares, strict=True):
        by_table.setdefault(_spoken(findings, name, previous), {})[year] = error
    maps = {}
    for (name, year, previous), (table, true) in list(pairs.items())[-_MOST_MAPS:]:
        view = next(iter(difference_views(axes.products, axes.uses, table, true, "true value").values()))
        maps[f"{_spoken(findings, name, previous)}, {year}"] = view
    caption = "The sum of absolute errors over the sum of absolute true values."
    return [
        Chart(
            "The errors", caption, {"errors": bars(by_table, ".1%")}, ("year", "error, as a share of the true table")
        ),
        Chart("Where the errors lie", "The projected table less the true one.", maps, ("use", "product")),
    ]
