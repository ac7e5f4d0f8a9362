"""Shadow prices, and the limits that bind."""

from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.environ import value

from omodels.algebra.naming import labels
from omodels.models.multiregional.data.economy import ALL, NATION, Economy
from omodels.models.multiregional.results.forecast import Forecast
from omodels.report.content import ResultTable, listed

# Each equation's resource, and the sign that turns its dual into the gain from one more unit.
_RESOURCES = {
    "product_is_supplied": ("product", -1),
    "capital_good_is_supplied": ("product", -1),
    "transport_is_supplied": ("product", -1),
    "labour_suffices": ("labour", 1),
    "investment_suffices": ("investment", 1),
    "regional_trade_is_balanced": ("currency", -1),
    "national_trade_is_balanced": ("currency", -1),
    "region_gets_its_share": ("final demand", -1),
}
_LIMITS = (
    "premise_holds",
    "labour_suffices",
    "national_trade_is_balanced",
    "regional_trade_is_balanced",
    "quota_holds",
    "new_capacity_suffices",
    "output_reaches_floor",
    "old_capacity_suffices",
)


def tables(economy: Economy, done: Sequence[Forecast]) -> list[ResultTable]:
    prices, limits = [], []
    order = {label: n for n, label in enumerate([*economy.regions, *economy.sectors])}
    for each in done:
        found = []
        for name, (resource, sign) in _RESOURCES.items():
            for key, _, row in _rows(each, name):
                region, sector = (*(key or [NATION]), "")[:2]
                found.append((each.period.year, resource, region, sector, sign * float(each.point.duals[row]) + 0.0))
        products = sorted((row for row in found if row[1] == "product"), key=lambda row: (order[row[2]], order[row[3]]))
        prices += [row for row in found if row[1] != "product"] + products
        for name in _LIMITS:
            found = [
                (
                    each.period.year,
                    name,
                    ", ".join(key),
                    _limit(each, name, key, equation),
                    float(each.point.duals[row]),
                )
                for key, equation, row in _rows(each, name)
                if each.point.binding[row]
            ]
            limits += sorted(found, key=lambda row: -abs(row[-1]))
    about = (
        "The final demand that one more unit of a product, of labour, of the period's investment or of currency gives."
    )
    binding = "The limits that bind, and the change in final demand per unit of each."
    priced = listed(["year", "resource", "region", "sector", "price"], prices, 4)
    bound = listed(["year", "equation", "labels", "limit", "dual"], limits, 3)
    return [
        ResultTable("shadow_prices", about, priced, "general"),
        ResultTable("binding_limits", binding, bound, "general"),
    ]


def _rows(forecast: Forecast, name: str) -> Iterator[tuple[list[Any], Any, int]]:
    for equation in (forecast.model.component(name) or {}).values():
        *key, year = labels(equation)
        if year == forecast.period.year and (row := forecast.point.row(equation)) is not None:
            yield key, equation, row


def _limit(forecast: Forecast, name: str, key: list[Any], equation: Any) -> float:
    """A limit that binds is at the level of what it limits, even where it depends on the period before."""
    m, index = forecast.model, (*key, forecast.period.year)
    if name == "premise_holds":
        return float(value(m.premise_growth[index]))
    if name.endswith("capacity_suffices"):
        return float(m.component(f"{name[:3]}_output")[index].value)
    if name == "output_reaches_floor":
        return float(value(m.output[index]))
    if name == "quota_holds":
        _, flow, sector, direction = key
        traded = m.component(flow)
        return float(sum(traded[r, h, sector, index[-1]].value for r, h in m.borders if direction in (h, ALL)))
    return float(value(equation.lower if equation.has_lb() else equation.upper))
