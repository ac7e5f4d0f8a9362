"""The Exporter sells abroad at no profit, and brings in non-residents' deposits (s6.10)."""

from omodels.algebra.declarations import OUTSIDE, declare_account, declare_agent
from omodels.algebra.types import Model, Relation, Term
from omodels.models.iemcc.model.agents.bank import foreign_inflow
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import Symbol

PLANS: tuple[Symbol, ...] = ()


def dollars_earned(m: Model, t: int) -> Term:
    return m.given.world_export_price[t] * m.trader.exports[t]


def duty(m: Model, t: int) -> Term:
    """Less the tax that is refunded."""
    return (m.given.export_duty[t] - m.parameters.export_refund) * m.given.exchange_rate[t] * dollars_earned(m, t)


def add(m: Model, clock: Clock) -> None:
    b: Model = m.exporter
    given, price, rate = m.given, m.market.export_price, m.given.exchange_rate
    declare_agent(b, [price, m.market.deposit_rate, m.trader.exports])
    flows = {
        "exports": ("trader", lambda t: -price[t] * m.trader.exports[t]),
        "export earnings": ("central_bank", lambda t: rate[t] * dollars_earned(m, t)),
        "export duty": ("state", lambda t: -duty(m, t)),
        "foreign inflow": ("central_bank", lambda t: foreign_inflow(m, clock, t)),
        "foreign deposits": ("bank", lambda t: -foreign_inflow(m, clock, t)),
    }
    declare_account(b, "money", m.quarters, flows)
    dollars = {
        "sales abroad": (OUTSIDE, lambda t: dollars_earned(m, t)),
        "export earnings": ("central_bank", lambda t: -dollars_earned(m, t)),
        "non-residents": (OUTSIDE, lambda t: foreign_inflow(m, clock, t) / rate[t]),
        "foreign inflow": ("central_bank", lambda t: -foreign_inflow(m, clock, t) / rate[t]),
    }
    declare_account(b, "currency", m.quarters, dollars)

    @b.Constraint(m.quarters)
    def exports_break_even(b: Model, t: int) -> Relation:
        """The export price is the world's, after duty and refund: T1 (s6.10) [money/product]."""
        return price[t] == rate[t] * given.world_export_price[t] * (
            1 + m.parameters.export_refund - given.export_duty[t]
        )
