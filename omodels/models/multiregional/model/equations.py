"""Equations (1)-(11) of the paper's Supplement 3.

The multiregional model has many regions and one period. The national model has one region and all periods.
"""

from collections.abc import Sequence

from pyomo.environ import ConcreteModel, Constraint, NonNegativeReals, Param, Set, Var, maximize, quicksum

from omodels.algebra.declarations import declare_history
from omodels.algebra.pyomo_internals import quick_lookups
from omodels.algebra.types import Model, Relation, Term, relation
from omodels.models.multiregional.data.economy import ALL
from omodels.models.multiregional.data.periods import Period
from omodels.models.multiregional.data.scenario import Scenario
from omodels.models.multiregional.model import components
from omodels.models.multiregional.model.growth_law import exponential_total, growth_steps, linear_total
from omodels.models.multiregional.model.history import base_year
from omodels.models.multiregional.model.indicators import add_indicators, add_premises
from omodels.models.multiregional.model.limits import follows, stated
from omodels.models.multiregional.model.structure import add_structure


def build(scenario: Scenario, periods: Sequence[Period], editable: bool = True) -> Model:
    economy, settings = scenario.economy, scenario.settings
    m: Model = ConcreteModel("multiregional")
    components.add_sets(m, scenario, periods)
    components.add_parameters(m, scenario, periods, editable)
    components.add_variables(m)
    with quick_lookups(m):
        _flows(m)
        _product_balances(m)
        _labour_and_capacity(m)
        _investment(m, settings.investment_law, settings.investment_error)
        _foreign_trade(m)
        add_structure(m, economy, periods, settings.inertia, editable)
        _final_demand(m, bool(settings.inertia))
        add_indicators(m, economy)
        add_premises(m, periods[0])
    components.declare_sizes(m, economy, periods[0])
    if periods[0].year == scenario.ends[0]:
        declare_history(m, lambda: base_year(economy, periods[0]))
    return m


def _flows(m: Model) -> None:
    @m.Expression(m.regions, m.sectors, m.years)
    def output(m: Model, r: str, j: str, t: int) -> Term:
        """Output on old and on new capacity."""
        return m.old_output[r, j, t] + m.new_output[r, j, t]

    @m.Expression(m.regions, m.sectors, m.years)
    def intermediate_use(m: Model, r: str, i: str, t: int) -> Term:
        """What all sectors use of a product."""
        on_old = quicksum(m.old_input[r, i, j, t] * m.old_output[r, j, t] for j in m.sectors)
        on_new = quicksum(m.new_input[r, i, j, t] * m.new_output[r, j, t] for j in m.sectors)
        return on_old + on_new

    @m.Expression(m.regions, m.sectors, m.years)
    def maximised_demand(m: Model, r: str, i: str, t: int) -> Term:
        """A product's part in a region's maximised final demand."""
        return m.demand_pattern[r, i, t] * m.regional_demand[r, t]

    @m.Expression(m.regions, m.sectors, m.years)
    def net_inflow(m: Model, r: str, i: str, t: int) -> Term:
        """What arrives from other regions and from abroad, less what leaves."""
        if i not in m.transportable:
            return 0
        shipped = quicksum(m.shipment[s, r, i, t] - m.shipment[r, s, i, t] for s in m.neighbours[r])
        return shipped + quicksum(m.imports[r, h, i, t] - m.exports[r, h, i, t] for h in m.gates[r])

    @m.Expression(m.regions, m.transport_sectors, m.years)
    def shipping(m: Model, r: str, k: str, t: int) -> Term:
        """A region's transport of what leaves it, arrives in it or crosses it."""
        leaving = quicksum(
            m.origin_transport[r, s, k, j, t] * m.shipment[r, s, j, t] for s in m.neighbours[r] for j in m.transportable
        )
        arriving = quicksum(
            m.destination_transport[s, r, k, j, t] * m.shipment[s, r, j, t]
            for s in m.neighbours[r]
            for j in m.transportable
        )
        exported = quicksum(
            m.export_transport[r, h, k, j, t] * m.exports[r, h, j, t] for h in m.gates[r] for j in m.transportable
        )
        imported = quicksum(
            m.import_transport[r, h, k, j, t] * m.imports[r, h, j, t] for h in m.gates[r] for j in m.transportable
        )
        return leaving + arriving + exported + imported


def _product_balances(m: Model) -> None:
    def left_over(r: str, i: str, t: int) -> Term:
        return m.output[r, i, t] - m.intermediate_use[r, i, t] - m.maximised_demand[r, i, t] + m.net_inflow[r, i, t]

    @m.Constraint(m.regions, m.ordinary_sectors, m.years)
    def product_is_supplied(m: Model, r: str, i: str, t: int) -> Relation:
        """A product's supply covers its uses (1)."""
        return left_over(r, i, t) >= m.fixed_demand[r, i, t] + m.kept_demand[r, i, t]

    @m.Constraint(m.regions, m.capital_sectors, m.years)
    def capital_good_is_supplied(m: Model, r: str, g: str, t: int) -> Relation:
        """A capital good's supply covers investment too (2)."""
        return left_over(r, g, t) - m.investment[r, g, t] >= m.fixed_demand[r, g, t] + m.kept_demand[r, g, t]

    @m.Constraint(m.regions, m.transport_sectors, m.years)
    def transport_is_supplied(m: Model, r: str, k: str, t: int) -> Relation:
        """The supply of transport covers shipments and foreign trade too (3)."""
        return left_over(r, k, t) - m.shipping[r, k, t] >= m.fixed_demand[r, k, t] + m.kept_demand[r, k, t]


def _labour_and_capacity(m: Model) -> None:
    # An edit can have a row written anew, at a time when m.years has the years of all solves.
    years = m.years

    def working(r: str, j: str, t: int) -> Term:
        return m.old_output[r, j, t] + m.new_output[r, j, t]

    @m.Expression(m.regions, m.sectors, m.years)
    def labour_use(m: Model, r: str, j: str, t: int) -> Term:
        """A sector's employment."""
        return m.old_labour[r, j, t] * m.old_output[r, j, t] + m.new_labour[r, j, t] * m.new_output[r, j, t]

    @m.Constraint(m.regions, m.years)
    def labour_suffices(m: Model, r: str, t: int) -> Relation:
        """Employment stays within the labour supply (4)."""
        return quicksum(m.labour_use[r, j, t] for j in m.sectors) <= m.labour_supply[r, t]

    @m.Constraint(m.regions, m.sectors, m.years)
    def old_capacity_suffices(m: Model, r: str, j: str, t: int) -> Relation:
        """Output on old capacity keeps to its limit (7)."""
        carried = 0 if t == years.first() else m.old_capacity_ratio[r, j, t] * working(r, j, m.years.prev(t))
        return m.old_output[r, j, t] - carried <= stated(m.old_capacity, r, j, t)

    @m.Constraint(m.regions, m.sectors, m.years)
    def new_capacity_suffices(m: Model, r: str, j: str, t: int) -> Relation:
        """Output on new capacity keeps to its limit (7)."""
        if (r, j, t) not in m.new_capacity and not follows(m.new_capacity_ratio, r, j, t):
            return Constraint.Skip
        carried = 0 if t == years.first() else m.new_capacity_ratio[r, j, t] * working(r, j, m.years.prev(t))
        return m.new_output[r, j, t] - carried <= stated(m.new_capacity, r, j, t)

    @m.Constraint(m.regions, m.sectors, m.years)
    def output_reaches_floor(m: Model, r: str, j: str, t: int) -> Relation:
        """Output does not fall below its floor. This limit is not in the paper."""
        if (r, j, t) not in m.output_floor and not follows(m.output_floor_ratio, r, j, t):
            return Constraint.Skip
        carried = 0 if t == years.first() else m.output_floor_ratio[r, j, t] * m.output[r, j, m.years.prev(t)]
        return m.output[r, j, t] - carried >= stated(m.output_floor, r, j, t)


def _investment(m: Model, law: str, law_error: float) -> None:
    @m.Expression(m.regions, m.capital_sectors, m.years)
    def investment_before(m: Model, r: str, g: str, t: int) -> Term:
        """Investment in the year before the period: u0."""
        carried = 0 if t == m.years.first() else m.base_investment_ratio[r, g, t] * m.investment[r, g, m.years.prev(t)]
        return stated(m.base_investment, r, g, t) + carried

    if law == "exponential":
        _growth_paths(m, law_error)
    else:
        total = linear_total if law == "linear" else exponential_total

        @m.Expression(m.regions, m.capital_sectors, m.years)
        def period_investment(m: Model, r: str, g: str, t: int) -> Term:
            """Investment over all years of the period: f(u0, u1)."""
            return total(m.investment_before[r, g, t], m.investment[r, g, t], m.length[t])

    @m.Constraint(m.regions, m.capital_sectors, m.years)
    def investment_suffices(m: Model, r: str, g: str, t: int) -> Relation:
        """The period's investment maintains old capacity and builds the new (5)."""
        on_old = quicksum(m.old_capital[r, g, j, t] * m.old_output[r, j, t] for j in m.sectors)
        on_new = quicksum(m.new_capital[r, g, j, t] * m.new_output[r, j, t] for j in m.sectors)
        return on_old + on_new - m.period_investment[r, g, t] <= 0


def _growth_paths(m: Model, error: float) -> None:
    """The exponential law, piecewise linear: u0 is divided among paths that each grow at one rate."""
    growth = {(k, t): step for t in m.years for k, step in enumerate(growth_steps(m.length[t], error))}
    totals = {(k, t): exponential_total(1.0, step, m.length[t]) for (k, t), step in growth.items()}
    m.paths = Set(dimen=2, initialize=list(growth), doc="The paths of investment in each period.")
    m.paths_in = Set(m.years, initialize=lambda m, t: [k for k, year in growth if year == t], doc="A period's paths.")
    m.path_growth = Param(m.paths, initialize=growth, doc="u1 / u0 on a path.")
    m.path_total = Param(m.paths, initialize=totals, doc="f(u0, u1) / u0 on a path.")
    m.growth_path = Var(m.regions, m.capital_sectors, m.paths, within=NonNegativeReals, doc="The part of u0 on a path.")

    @m.Constraint(m.regions, m.capital_sectors, m.years)
    def paths_start_at_base(m: Model, r: str, g: str, t: int) -> Relation:
        """The paths divide the investment of the year before the period."""
        return quicksum(m.growth_path[r, g, k, t] for k in m.paths_in[t]) - m.investment_before[r, g, t] == 0

    @m.Constraint(m.regions, m.capital_sectors, m.years)
    def paths_end_within_investment(m: Model, r: str, g: str, t: int) -> Relation:
        """The last year's investment covers that of the paths."""
        reached = quicksum(m.path_growth[k, t] * m.growth_path[r, g, k, t] for k in m.paths_in[t])
        return reached - m.investment[r, g, t] <= 0

    @m.Expression(m.regions, m.capital_sectors, m.years)
    def period_investment(m: Model, r: str, g: str, t: int) -> Term:
        """Investment over all years of the period: f(u0, u1)."""
        earlier = quicksum(
            (m.path_total[k, t] - m.path_growth[k, t]) * m.growth_path[r, g, k, t] for k in m.paths_in[t]
        )
        return earlier + m.investment[r, g, t]


def _foreign_trade(m: Model) -> None:
    @m.Expression(m.regions, m.years)
    def local_price_gain(m: Model, r: str, t: int) -> Term:
        """What world prices add to the balance of trade in what is not transportable, at the borders' mean price."""
        earned = quicksum(
            m.local_exports[r, j, t] * (m.export_price[s, h, j, t] - 1)
            for s, h in m.outlets[r]
            for j in m.local_sectors
        )
        paid = quicksum(
            m.local_imports[r, j, t] * (m.import_price[s, h, j, t] - 1)
            for s, h in m.outlets[r]
            for j in m.local_sectors
        )
        return (earned - paid) / m.outlet_count[r]

    @m.Expression(m.regions, m.years)
    def trade_balance(m: Model, r: str, t: int) -> Term:
        """The currency that a region's trade earns, less what it pays."""
        earned = quicksum(
            m.export_price[r, h, j, t] * m.exports[r, h, j, t] for h in m.gates[r] for j in m.transportable
        )
        paid = quicksum(m.import_price[r, h, j, t] * m.imports[r, h, j, t] for h in m.gates[r] for j in m.transportable)
        return earned - paid + m.kept_exports[r, t] - m.kept_imports[r, t] + m.local_price_gain[r, t]

    @m.Constraint(m.regions, m.years)
    def regional_trade_is_balanced(m: Model, r: str, t: int) -> Relation:
        """A region's trade balance reaches its limit (6)."""
        if (r, t) not in m.regional_trade_balance:
            return Constraint.Skip
        return m.trade_balance[r, t] >= m.regional_trade_balance[r, t]

    @m.Constraint(m.years)
    def national_trade_is_balanced(m: Model, t: int) -> Relation:
        """The nation's trade balance reaches its limit (10)."""
        return quicksum(m.trade_balance[r, t] for r in m.regions) >= m.national_trade_balance[t]

    @m.Constraint(m.quotas)
    def quota_holds(m: Model, side: str, flow: str, j: str, direction: str, t: int) -> Relation:
        """A product's exports or imports keep to their quota (8)."""

        def traded(year: int) -> Term:
            return quicksum(m.component(flow)[r, h, j, year] for r, h in m.borders if direction in (ALL, h))

        carried = 0 if t == m.years.first() else m.quota_ratio[side, flow, j, direction, t] * traded(m.years.prev(t))
        level = stated(m.quota, side, flow, j, direction, t)
        return relation(traded(t) - carried, ">=" if side == "least" else "<=", level)


def _final_demand(m: Model, inertia: bool) -> None:
    @m.Constraint(m.regions, m.years)
    def region_gets_its_share(m: Model, r: str, t: int) -> Relation:
        """Each region gets its share of final demand (9)."""
        return m.regional_demand[r, t] - m.demand_share[r, t] * m.final_demand[t] >= 0

    @m.Objective(sense=maximize)
    def total_demand(m: Model) -> Term:
        """Final demand in the last year of the period (11), less any cost of inertia, added up over the periods."""
        if inertia:
            return quicksum(m.weight[t] * (m.final_demand[t] - m.inertia_cost[t]) for t in m.years)
        return quicksum(m.weight[t] * m.final_demand[t] for t in m.years)
