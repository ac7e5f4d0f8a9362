"""The Trader turns GDP and imports into exports, consumption and investment, at no profit (s4, s6.6)."""

from pyomo.environ import log

from omodels.algebra.declarations import declare_account, declare_agent
from omodels.algebra.types import Model, Relation, Term
from omodels.blocks.ces import Ces
from omodels.models.iemcc.model.agents.owner import arrears
from omodels.models.iemcc.model.agents.problem import Roles
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import FLOW, Symbol

PLANS = (
    Symbol("domestic_product", "X", FLOW, "The domestic product"),
    Symbol("exports", "E", FLOW, "Exports"),
    Symbol("imports", "I", FLOW, "Imports"),
)
# It has no budget, and its technology is stated only through its conditions.
ROLES = Roles(identities=("W2", "W3"))


def add(m: Model, clock: Clock) -> None:
    b: Model = m.trader
    p, given, market = m.parameters, m.given, m.market
    output, investment, consumption = m.producer.output, m.producer.investment, m.household.consumption
    prices = [
        market.component(f"{name}_price") for name in ("export", "import", "domestic", "gdp", "consumer", "investment")
    ]
    declare_agent(b, [*prices, output, investment, consumption])
    f, g, h = (
        Ces(*(getattr(p, f"{name}_{part}") for part in ("scale", "share", "exponent")))
        for name in ("gdp", "consumption", "investment")
    )
    flows = {
        "sales of GDP": ("producer", lambda t: -market.gdp_price[t] * output[t]),
        "private consumption": ("household", lambda t: market.consumer_price[t] * consumption[t]),
        "public consumption": ("state", lambda t: market.consumer_price[t] * given.paid_public_consumption[t]),
        "arrears": ("owner", lambda t: arrears(m, t)),
        "private investment": (
            "producer",
            lambda t: market.investment_price[t] * (investment[t] - given.public_investment[t]),
        ),
        "public investment": ("state", lambda t: market.investment_price[t] * given.public_investment[t]),
        "exports": ("exporter", lambda t: market.export_price[t] * b.exports[t]),
        "imports": ("importer", lambda t: -market.import_price[t] * b.imports[t]),
    }
    declare_account(b, "money", m.quarters, flows)

    def sold(part: int, t: int) -> Term:
        return output[t] * f.per_unit(market.gdp_price[t], market.domestic_price[t], market.export_price[t])[part]

    def bought(part: int, t: int) -> Term:
        inputs = market.import_price[t], market.domestic_price[t]
        consumed = (consumption[t] + given.public_consumption[t]) * g.per_unit(market.consumer_price[t], *inputs)[part]
        return consumed + investment[t] * h.per_unit(market.investment_price[t], *inputs)[part]

    @b.Constraint(m.quarters)
    def gdp_breaks_even(b: Model, t: int) -> Relation:
        """A unit of GDP costs what its best split earns: T3 (4.20) [1]."""
        return log(market.gdp_price[t]) == f.log_unit_cost(market.domestic_price[t], market.export_price[t])

    @b.Constraint(m.quarters)
    def consumption_breaks_even(b: Model, t: int) -> Relation:
        """The consumer product sells at its least cost: T4 (4.17) [1]."""
        return log(market.consumer_price[t]) == g.log_unit_cost(market.import_price[t], market.domestic_price[t])

    @b.Constraint(m.quarters)
    def investment_breaks_even(b: Model, t: int) -> Relation:
        """The investment product sells at its least cost: T5 (4.18) [1]."""
        return log(market.investment_price[t]) == h.log_unit_cost(market.import_price[t], market.domestic_price[t])

    @b.Constraint(m.quarters)
    def domestic_product_is_supplied(b: Model, t: int) -> Relation:
        """The domestic part of GDP follows its relative price: T6 (4.20) [product/time]."""
        return b.domestic_product[t] == sold(0, t)

    @b.Constraint(m.quarters)
    def exports_are_supplied(b: Model, t: int) -> Relation:
        """So does the exported part: T7 (4.20) [product/time]."""
        return b.exports[t] == sold(1, t)

    @b.Constraint(m.quarters)
    def imports_are_demanded(b: Model, t: int) -> Relation:
        """Imports go into consumption and investment: T8 (4.9) [product/time]."""
        return b.imports[t] == bought(0, t)

    @b.Constraint(m.quarters)
    def domestic_product_is_demanded(b: Model, t: int) -> Relation:
        """So does the domestic product: T9 (4.9) [product/time]."""
        return b.domestic_product[t] == bought(1, t)
