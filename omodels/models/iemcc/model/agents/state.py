"""The State taxes and spends by a scenario, and keeps the rest at the Central Bank (s6.7)."""

from omodels.algebra.declarations import declare_account, declare_agent
from omodels.algebra.types import Model, Relation
from omodels.models.iemcc.model.agents import exporter, importer
from omodels.models.iemcc.model.agents.holdings import declare_holdings
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import MONEY, PAYMENT, Symbol

PLANS = (
    Symbol("revenue", "Bud", PAYMENT, "Budget revenue"),
    Symbol("treasury_account", "Ng", MONEY, "The treasury account"),
)


def add(m: Model, clock: Clock) -> None:
    b: Model = m.state
    given, market = m.given, m.market
    bases = [m.producer.taxes, m.trader.exports, m.trader.imports]
    declare_agent(b, [market.consumer_price, market.investment_price, market.import_price, *bases])
    flows = {
        "taxes": ("producer", lambda t: m.producer.taxes[t]),
        "export duty": ("exporter", lambda t: exporter.duty(m, t)),
        "import duty": ("importer", lambda t: importer.duty(m, t)),
        "public consumption": ("trader", lambda t: -market.consumer_price[t] * given.paid_public_consumption[t]),
        "public investment": ("trader", lambda t: -market.investment_price[t] * given.public_investment[t]),
        "subsidies": ("producer", lambda t: -given.subsidies[t]),
        "transfers": ("household", lambda t: -given.transfers[t]),
        "treasury account": ("central_bank", lambda t: -clock.change(b.treasury_account, t)),
    }
    surplus = declare_account(b, "money", m.quarters, flows)
    declare_holdings(b, {"treasury account": lambda t: b.treasury_account[t]})

    @b.Constraint(m.quarters)
    def revenue_is_collected(b: Model, t: int) -> Relation:
        """Revenue is taxes and duties: G1 (6.54) [money/time]."""
        return b.revenue[t] == sum(b.money_flow[name, t] for name in ("taxes", "export duty", "import duty"))

    @b.Constraint(m.quarters)
    def money_is_balanced(b: Model, t: int) -> Relation:
        """What is not spent goes into the treasury account: G2 (6.53) [money/time]."""
        return surplus(t) == 0
