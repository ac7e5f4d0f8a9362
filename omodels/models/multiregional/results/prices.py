"""Shadow prices."""

from collections.abc import Sequence

import numpy as np

from omodels.kernels.margins import Mask
from omodels.models.multiregional.data.economy import NATION, Economy
from omodels.models.multiregional.results.forecast import Forecast
from omodels.problem.point import Point
from omodels.proofs.auxiliary import LpSolver
from omodels.proofs.optimal_face import FaceUnknown
from omodels.report.content import ResultTable, listed
from omodels.solvers.ties.open_duals import open_duals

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


def open_rows(point: Point, lp: LpSolver) -> Mask | None:
    """The rows of resources whose price is one of many. None if that could not be found out."""
    m, marks = point.translation.model, np.zeros(point.translation.problem.shape[0], bool)
    places = (point.row(each) for name in _RESOURCES for each in (m.component(name) or {}).values())
    rows = np.array([row for row in places if row is not None], np.intp)
    try:
        marks[rows] = open_duals(point, rows, lp) if len(rows) else False
    except FaceUnknown:
        return None
    return marks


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
                unique = "not known" if each.open_rows is None else "no" if each.open_rows[row] else "yes"
                price = sign * float(each.point.duals[row]) + 0.0
                found.append((each.period.year, resource, region, sector, price, unique))
        products = sorted((row for row in found if row[1] == "product"), key=lambda row: (order[row[2]], order[row[3]]))
        prices += [row for row in found if row[1] != "product"] + products
    about = (
        "What one more unit of a product, of labour, of the period's investment or of currency adds to the objective, "
        "which is final demand unless an edit replaces it. Where a price is not unique, one more unit adds less than "
        "one unit fewer takes away, and a solver may give any price between the two."
    )
    return ResultTable(
        "shadow_prices",
        about,
        listed(["year", "resource", "region", "sector", "price", "unique"], prices, 4),
        "general",
    )
