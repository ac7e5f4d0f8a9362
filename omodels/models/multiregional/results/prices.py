"""Shadow prices."""

from collections.abc import Sequence

from omodels.models.multiregional.data.economy import NATION, Economy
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


def table(economy: Economy, done: Sequence[Forecast]) -> ResultTable:
    prices = []
    order = {label: n for n, label in enumerate([*economy.regions, *economy.sectors])}
    for each in done:
        found = []
        for name, (resource, usual) in _RESOURCES.items():
            for key, equation, row in each.rows(name):
                # An edit may have written the inequality the other way round.
                sign = (equation.has_ub() - equation.has_lb()) or usual
                region, sector = (*(key or [NATION]), "")[:2]
                found.append((each.period.year, resource, region, sector, sign * float(each.point.duals[row]) + 0.0))
        products = sorted((row for row in found if row[1] == "product"), key=lambda row: (order[row[2]], order[row[3]]))
        prices += [row for row in found if row[1] != "product"] + products
    about = (
        "What one more unit of a product, of labour, of the period's investment or of currency adds to the objective, "
        "which is final demand unless an edit replaces it."
    )
    return ResultTable(
        "shadow_prices", about, listed(["year", "resource", "region", "sector", "price"], prices, 4), "general"
    )
