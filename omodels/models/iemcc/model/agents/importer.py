"""The Importer buys abroad and sells at home, at no profit (s6.9)."""

from omodels.algebra.declarations import OUTSIDE, declare_account, declare_agent
from omodels.algebra.types import Model, Relation, Term
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import Symbol

PLANS: tuple[Symbol, ...] = ()


def dollars_paid(m: Model, t: int) -> Term:
    return m.given.world_import_price[t] * m.trader.imports[t]


def duty(m: Model, t: int) -> Term:
    """With the tax on imports."""
    return (m.given.import_duty[t] + m.parameters.import_tax) * m.market.import_price[t] * m.trader.imports[t]


def add(m: Model, clock: Clock) -> None:
    b: Model = m.importer
    given, price, rate = m.given, m.market.import_price, m.given.exchange_rate
    declare_agent(b, [price, m.trader.imports])
    flows = {
        "imports": ("trader", lambda t: price[t] * m.trader.imports[t]),
        "import duty": ("state", lambda t: -duty(m, t)),
        "importer's currency": ("central_bank", lambda t: -rate[t] * dollars_paid(m, t)),
    }
    declare_account(b, "money", m.quarters, flows)
    dollars = {
        "importer's currency": ("central_bank", lambda t: dollars_paid(m, t)),
        "purchases abroad": (OUTSIDE, lambda t: -dollars_paid(m, t)),
    }
    declare_account(b, "currency", m.quarters, dollars)

    @b.Constraint(m.quarters)
    def imports_break_even(b: Model, t: int) -> Relation:
        """After duty and tax, the import price pays the world's: T2 (6.56) [money/product]."""
        return price[t] * (1 - given.import_duty[t] - m.parameters.import_tax) == rate[t] * given.world_import_price[t]
