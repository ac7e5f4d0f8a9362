"""The Central Bank holds the exchange rate by buying what currency is left, and issues the cash (s6.8)."""

from omodels.algebra.declarations import declare_account, declare_agent
from omodels.algebra.types import Model, Relation
from omodels.models.iemcc.model.agents import bank, exporter, importer
from omodels.models.iemcc.model.agents.holdings import declare_holdings
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import MONEY, Symbol

PLANS = (
    Symbol("foreign_reserves", "ZVR", "currency", "Gold and currency reserves"),
    Symbol("cash_issued", "M0", MONEY, "Cash issued"),
)


def add(m: Model, clock: Clock) -> None:
    b: Model = m.central_bank
    rate, lender, treasury = m.given.exchange_rate, m.bank, m.state.treasury_account
    accounts = [lender.reserves, lender.currency, lender.central_deposits, lender.central_debt, treasury]
    declare_agent(b, [m.market.deposit_rate, m.trader.exports, m.trader.imports, m.owner.capital_export, *accounts])
    dollars = {
        "export earnings": ("exporter", lambda t: exporter.dollars_earned(m, t)),
        "foreign inflow": ("exporter", lambda t: bank.foreign_inflow(m, clock, t) / rate[t]),
        "importer's currency": ("importer", lambda t: -importer.dollars_paid(m, t)),
        "owner's currency": ("owner", lambda t: -m.owner.capital_export[t]),
        "bank's currency": ("bank", lambda t: -bank.currency_bought(m, clock, t)),
    }
    left_over = declare_account(b, "currency", m.quarters, dollars, lambda t: clock.change(b.foreign_reserves, t))
    flows = {
        **{
            name: (party, lambda t, name=name: -rate[t] * b.currency_flow[name, t])
            for name, (party, _) in dollars.items()
        },
        "central deposits": ("bank", lambda t: bank.placed_centrally(m, clock, t)),
        "central interest": ("bank", lambda t: -bank.central_interest(m, t)),
        "reserves": ("bank", lambda t: clock.change(lender.reserves, t)),
        "treasury account": ("state", lambda t: clock.change(treasury, t)),
    }
    surplus = declare_account(b, "money", m.quarters, flows, lambda t: -clock.change(b.cash_issued, t))
    held = {
        "foreign reserves": lambda t: rate[t] * b.foreign_reserves[t],
        "cash": lambda t: -b.cash_issued[t],
        "reserves": lambda t: -lender.reserves[t],
        "central deposits": lambda t: -bank.at_central_bank(m, t),
        "treasury account": lambda t: -treasury[t],
    }
    declare_holdings(b, held)

    @b.Constraint(m.quarters)
    def currency_is_balanced(b: Model, t: int) -> Relation:
        """The currency that nobody else buys goes into the reserves: G3 (s6.11.17) [currency/time]."""
        return left_over(t) == 0

    @b.Constraint(m.quarters)
    def money_is_balanced(b: Model, t: int) -> Relation:
        """What the Central Bank pays out and does not get back is new cash: G4 (6.55) [money/time]."""
        return surplus(t) == 0
