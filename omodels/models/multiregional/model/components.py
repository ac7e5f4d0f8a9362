"""The sets, parameters and variables of the model. The last label of each is the year in which a period ends."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from pyomo.environ import NonNegativeReals, Param, Set, Var

from omodels._basics.arithmetic import ratio
from omodels.algebra.declarations import declare_horizon
from omodels.algebra.pyomo_internals import store_unchecked
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import ALL, Economy
from omodels.models.multiregional.data.periods import Period
from omodels.models.multiregional.data.scenario import Scenario
from omodels.models.multiregional.model import limits

# These are many, and a parameter that can be changed makes every term with it several times slower to build.
# So they are constants in a run where no Python can change them.
_MANY = ("_input", "_capital", "_transport")
_SETS = {"region": "regions", "capital": "capital_sectors", "transport": "transport_sectors"}
FLOWS = ("old_output", "new_output", "shipment", "exports", "imports", "investment", "regional_demand", "final_demand")
QUOTAS = [(side, flow) for flow in ("exports", "imports") for side in ("least", "most")]


def add_sets(m: Model, scenario: Scenario, periods: Sequence[Period]) -> None:
    economy = scenario.economy
    regions, sectors, axes = economy.regions, economy.sectors, economy.axes
    links = [(regions[r], regions[s]) for r, s in economy.links]
    borders = [(regions[r], economy.directions[h]) for r, h in economy.borders]
    mobile = [sector for sector, moves in zip(sectors, economy.transportable, strict=True) if moves]
    m.years = Set(initialize=[period.year for period in periods], doc="The last year of each period.")
    declare_horizon(m.years, scenario.ends)
    m.regions = Set(initialize=regions, doc="The regions: r.")
    m.sectors = Set(initialize=sectors, doc="The sectors and their products: i, j.")
    m.capital_sectors = Set(initialize=axes["capital"], doc="The capital-forming sectors: g.")
    m.transport_sectors = Set(initialize=axes["transport"], doc="The transport sectors: tau.")
    ordinary = [sector for sector in sectors if sector not in (*axes["capital"], *axes["transport"])]
    m.ordinary_sectors = Set(initialize=ordinary, doc="The other sectors.")
    m.transportable = Set(initialize=mobile, doc="The sectors whose product can be shipped and traded.")
    kept = periods[0].kept
    traded = (kept["exports"] != 0) | (kept["imports"] != 0)
    local = [sector for sector, has_trade in zip(sectors, traded.any(axis=0), strict=True) if has_trade]
    m.local_sectors = Set(initialize=local, doc="The sectors that are not transportable, and yet have foreign trade.")
    m.directions = Set(initialize=economy.directions, doc="The directions of foreign trade: h.")
    m.indicators = Set(initialize=scenario.indicators, doc="What growth is reported for, or a premise is about.")
    m.links = Set(dimen=2, initialize=links, doc="Adjacent regions, in both orders.")
    m.borders = Set(dimen=2, initialize=borders, doc="The regions where each direction's trade enters.")
    m.neighbours = Set(m.regions, initialize=lambda m, r: [s for one, s in links if one == r], doc="Adjacent regions.")
    m.gates = Set(
        m.regions, initialize=lambda m, r: [h for one, h in borders if one == r], doc="A region's directions."
    )
    outlets = {r: [border for border in borders if border[0] == r] or borders for r in regions}
    m.outlets = Set(m.regions, dimen=2, initialize=outlets, doc="A region's borders, or all if it has none.")
    m.outlet_count = Param(m.regions, initialize={r: len(each) for r, each in outlets.items()}, doc="Their number.")


def add_parameters(m: Model, scenario: Scenario, periods: Sequence[Period], editable: bool) -> None:
    economy, coefficients = scenario.economy, scenario.overrides.parameters
    for name, parameter in coefficients.items():
        if name.split("_")[0] not in ("least", "most"):
            arrays = {period.year: _stated(period, name) for period in periods}
            mutable = editable or not name.endswith(_MANY)
            add_parameter(m, economy, name, parameter.axes, arrays, parameter.meaning, mutable)
    by_product = ("region", "product")
    meaning = "the flows that stay as in the base year: other investment, and trade in what is not transportable"
    add_parameter(m, economy, "kept_demand", by_product, {each.year: each.kept_demand for each in periods}, meaning)
    for name, flow in (("kept_investment", "investment"), ("kept_exports", "exports"), ("kept_imports", "imports")):
        arrays = {period.year: period.kept[flow].sum(axis=1) for period in periods}
        add_parameter(m, economy, name, ("region",), arrays, f"the part of {flow} that stays as in the base year")
    for flow in ("exports", "imports"):
        arrays = {period.year: period.kept[flow] for period in periods}
        add_parameter(m, economy, f"local_{flow}", by_product, arrays, f"the kept {flow} that world prices revalue")
    for name in ("old_capacity", "new_capacity", "output_floor", "base_investment"):
        arrays = {period.year: period.ratios[name] for period in periods[1:]}
        meaning = f"what {name} gains per unit in the period before, if that is in this model"
        add_parameter(m, economy, f"{name}_ratio", coefficients[name].axes, arrays, meaning)
    quotas = list(_quotas(economy, periods))
    m.quotas = Set(dimen=5, initialize=[key for key, *_ in quotas], doc="Side, flow, sector, direction and year.")
    levels = {key: level for key, level, factor in quotas if not factor}
    _add_stored(m, "quota", [m.quotas], levels, "A quota: q, p.")
    about = "What a quota gains per unit traded in the period before, if that is in this model."
    _add_stored(m, "quota_ratio", [m.quotas], {key: factor for key, _, factor in quotas}, about)
    growth = {(*premise.key, period.year): premise.growth for period in periods for premise in period.premises}
    m.premises = Set(dimen=4, initialize=list(growth), doc="Indicator, region or nation, sense and year.")
    m.premise_growth = Param(m.premises, initialize=growth, mutable=True, doc="The yearly growth in a premise.")
    m.length = Param(m.years, initialize={each.year: each.length for each in periods}, doc="A period's years: T.")
    weights = {period.year: period.weight for period in periods}
    m.weight = Param(m.years, initialize=weights, mutable=True, doc="A period's weight in the objective.")


def _stated(period: Period, name: str) -> Vector:
    """A limit that follows the period before has no level yet, and an edit must not take it for 0."""
    values = period.values[name]
    return np.where(period.ratios[name] > 0, np.nan, values) if name in period.ratios else values


def add_parameter(
    m: Model,
    economy: Economy,
    name: str,
    axes: Sequence[str],
    arrays: dict[int, Vector],
    meaning: str,
    mutable: bool = True,
) -> None:
    """An element that is NaN is left out."""
    sets, keys = [getattr(m, _SETS.get(axis, "sectors")) for axis in axes], [economy.axes[axis] for axis in axes]
    paired = {"to": (m.links, economy.links), "direction": (m.borders, economy.borders)}.get("".join(axes[1:2]))
    values: dict[Any, float] = {}
    for year, array in arrays.items():
        labels: Any = product(*keys, [year])
        if paired is not None:
            array = array[tuple(np.array(list(paired[1]), int).reshape(-1, 2).T)]
            labels = (pair + rest for pair, rest in product(paired[0], product(*keys[2:], [year])))
        values.update(zip(labels if axes else [year], array.ravel().tolist(), strict=True))
    if any(np.isnan(array).any() for array in arrays.values()):
        values = {key: level for key, level in values.items() if level == level}
    sets = sets if paired is None else [paired[0], *sets[2:]]
    _add_stored(m, name, [*sets, m.years], values, f"{meaning[0].upper()}{meaning[1:]}.", mutable)


def _add_stored(m: Model, name: str, sets: list[Any], values: dict[Any, float], doc: str, mutable: bool = True) -> None:
    rules: dict[str, Any] = {}
    if name in limits.USED_BY:
        rules["validate"] = limits.on_new_limit(name, values)
        if name != "regional_trade_balance":
            rules["initialize"] = limits.on_reading(name)
    elif name.endswith("_ratio"):
        rules["validate"] = limits.on_new_ratio(name.removesuffix("_ratio"))
    setattr(m, name, Param(*sets, mutable=mutable, doc=doc, **rules))
    m.component(name).clear()
    store_unchecked(m.component(name), values)


def _quotas(economy: Economy, periods: Sequence[Period]) -> Iterator[tuple[tuple[Any, ...], float, float]]:
    for period, (side, flow) in product(periods, QUOTAS):
        name = f"{side}_{flow}"
        levels = np.vstack([period.values[name], period.values[f"{name}_{'to' if flow == 'exports' else 'from'}"]])
        factors = np.zeros(levels.shape)
        factors[0] = period.ratios.get(name, 0.0)
        wanted = ~np.isnan(levels) & economy.transportable & ((levels > 0) | (factors > 0) | (side == "most"))
        for h, j in np.argwhere(wanted).tolist():
            key = side, flow, economy.sectors[j], [ALL, *economy.directions][h], period.year
            yield key, float(levels[h, j]), float(factors[h, j])


def add_variables(m: Model) -> None:
    by_sector = m.regions, m.sectors, m.years
    traded = m.borders, m.transportable, m.years

    def variable(*sets: Any, doc: str) -> Any:
        return Var(*sets, within=NonNegativeReals, doc=f"{doc} In the tables' unit, for the period's last year.")

    m.old_output = variable(*by_sector, doc="Output on capacity that worked when the period began: x0.")
    m.new_output = variable(*by_sector, doc="Output on capacity that is built in the period: x1.")
    m.shipment = variable(m.links, m.transportable, m.years, doc="A shipment from one region to the next: x_rs.")
    m.exports = variable(*traded, doc="Exports: v.")
    m.imports = variable(*traded, doc="Imports: w.")
    m.investment = variable(m.regions, m.capital_sectors, m.years, doc="Gross investment: u1.")
    m.regional_demand = variable(m.regions, m.years, doc="A region's maximised final demand: z_r.")
    m.final_demand = variable(m.years, doc="The nation's maximised final demand: z.")


def declare_sizes(m: Model, economy: Economy, period: Period) -> None:
    """A flow of a product is about as large as a region's supply of it."""
    start = period.start
    supply = np.maximum(
        start.output + start.imports, start.output + start.imports - start.net_shipments - start.exports
    )
    shares = ratio(start.output.sum(axis=1, keepdims=True), start.output.sum(), 1.0)
    usual = np.maximum(supply.sum(axis=0), 1e-6 * supply.sum() or 1.0) * np.maximum(shares, 1e-6)
    cells = list(product(economy.regions, economy.sectors))
    size, invested_by = (
        dict(zip(cells, np.maximum(levels, share * usual).ravel().tolist(), strict=True))
        for levels, share in ((start.output, 0.3), (start.investment, 0.1))
    )
    # Under another objective, the period before may have had no final demand.
    demands = start.final_demand.sum(axis=1)
    demands = np.where(demands > 1e-6 * usual.sum(axis=1), demands, usual.sum(axis=1))
    demand = dict(zip(economy.regions, demands.tolist(), strict=True))
    declare_size(m.old_output, lambda r, j, t: size[r, j])
    declare_size(m.new_output, lambda r, j, t: size[r, j])
    declare_size(m.shipment, lambda r, s, j, t: min(size[r, j], size[s, j]))
    declare_size(m.exports, lambda r, h, j, t: size[r, j])
    declare_size(m.imports, lambda r, h, j, t: size[r, j])
    declare_size(m.investment, lambda r, g, t: invested_by[r, g])
    if m.component("growth_path") is not None:
        declare_size(m.growth_path, lambda r, g, k, t: invested_by[r, g])
    declare_size(m.regional_demand, lambda r, t: demand[r])
    declare_size(m.final_demand, sum(demand.values()))
    declare_size(m.total_demand, sum(demand.values()) / len(size))
