"""The identities that are not imposed, and the conditions that the model assumes. Each is an expression: its miss."""

from collections.abc import Sequence

from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import exp, log

from omodels.algebra.types import Component, Model, Term, shown_by_name
from omodels.blocks.ces import Ces
from omodels.models.iemcc.model.agents import bank, household, producer
from omodels.models.iemcc.model.clock import Clock

# An identity W must be 0, and a condition R must not be above 0.
CHECKS = {
    "W1": "unheld_cash",
    "W2": "unspent_gdp",
    "W3": "unsplit_gdp",
    "W4": "producer_windfall",
    "W5": "bank_windfall",
    "W6": "household_windfall",
    "R1": "loss_on_accounts",
    "R2": "deposit_outflow",
    "R3": "gain_on_cash",
    "R4 J": "negative_investment",
    "R4 C": "negative_consumption",
    "R4 E": "negative_exports",
    "R5 Producer": "producer_loss",
    "R5 Bank": "bank_loss",
}


def add(m: Model, clock: Clock) -> None:
    _markets(m.checks, m)
    _own_capital(m.checks, m, clock)
    _regimes(m.checks, m, clock)


def gdp(m: Model, t: int) -> Term:
    return abs(m.market.gdp_price[t] * m.producer.output[t])


def _markets(c: Model, m: Model) -> None:
    p, market, firm, trader = m.parameters, m.market, m.producer, m.trader
    f = Ces(p.gdp_scale, p.gdp_share, p.gdp_exponent)

    @c.Expression(m.quarters)
    def unheld_cash(c: Model, t: int) -> Term:
        """Walras' law: the cash issued is the cash held."""
        return (m.central_bank.cash_issued[t] - m.household.cash[t]) / gdp(m, t)

    @c.Expression(m.quarters)
    def unspent_gdp(c: Model, t: int) -> Term:
        """GDP equals its uses at current prices."""
        consumed = market.consumer_price[t] * (m.household.consumption[t] + m.given.public_consumption[t])
        traded = market.export_price[t] * trader.exports[t] - market.import_price[t] * trader.imports[t]
        spent = consumed + market.investment_price[t] * firm.investment[t] + traded
        return (market.gdp_price[t] * firm.output[t] - spent) / gdp(m, t)

    @c.Expression(m.quarters)
    def unsplit_gdp(c: Model, t: int) -> Term:
        """GDP is the CES function of its two parts."""
        return 1 - exp(f.log_level(log(trader.domestic_product[t]), log(trader.exports[t]))) / firm.output[t]


def _lump_sums(b: Model, plans: Sequence[Component], besides: str) -> list[str]:
    """The flows that none of an agent's plans moves."""
    own, t = set(map(id, plans)), b.model().quarters.first()
    return [
        name
        for name in next(b.money_flow.index_set().subsets())
        if name != besides
        and not any(id(each.parent_component()) in own for each in identify_variables(b.money_flow[name, t]))
    ]


def _own_capital(c: Model, m: Model, clock: Clock) -> None:
    firm, lender, saver = m.producer, m.bank, m.household
    # The Producer chooses its labour, and the Bank its funds.
    of_firm = _lump_sums(firm, [*firm.component_objects()], "wages")
    shared = [firm.loans, firm.current_account, saver.deposits, saver.new_deposits]
    of_lender = _lump_sums(lender, [*lender.component_objects(), *shared], "foreign deposits")
    of_saver = _lump_sums(saver, [*saver.component_objects()], "")

    def windfall(b: Model, t: int, before: Term, lump_sums: list[str], gains: Term) -> Term:
        grown = (1 - b.rate_of_return[t]) * b.own_capital[t] - before / m.parameters.money_growth
        return (grown - sum(b.money_flow[name, t] for name in lump_sums) - gains) / gdp(m, t)

    @c.Expression(m.quarters)
    def producer_windfall(c: Model, t: int) -> Term:
        """The Producer's own capital grows by its return."""
        before = producer.net_worth(m, t - 1, t) if t == clock.first else firm.own_capital[t - 1]
        forgone = firm.liquidity_cost[t] * firm.spare_liquidity[t] + firm.borrowing_cost[t] * firm.new_loans[t]
        installed = firm.installation_cost[t] * (firm.investment[t] - m.given.public_investment[t])
        gains = firm.capital_price[t] * m.given.public_investment[t] + installed - forgone - firm.dividends[t]
        return windfall(firm, t, before, of_firm, gains)

    @c.Expression(m.quarters)
    def bank_windfall(c: Model, t: int) -> Term:
        """The Bank's own capital grows by its return."""
        b = lender
        before = bank.net_worth(m, t - 1, t) if t == clock.first else b.own_capital[t - 1]
        spare = b.liquidity_price[t] * b.spare_liquidity[t] + b.capital_price[t] * b.spare_capital[t]
        held = b.funding_price[t] * b.spare_funds[t] + b.currency_cost[t] * b.currency[t]
        forgone = spare + held + b.lending_cost[t] * b.new_loans[t]
        return windfall(b, t, before, of_lender, b.account_gain[t] * firm.current_account[t] - forgone - b.dividends[t])

    @c.Expression(m.quarters)
    def household_windfall(c: Model, t: int) -> Term:
        """The Household's own capital grows by its return."""
        before = household.net_worth(m, t - 1, t) if t == clock.first else saver.own_capital[t - 1]
        used = m.market.consumer_price[t] * saver.goods[t] / saver.inverse_user_cost[t]
        return windfall(saver, t, before, of_saver, -used - saver.cash_cost[t] * saver.cash[t])


def _regimes(c: Model, m: Model, clock: Clock) -> None:
    given, firm, growth = m.given, m.producer, m.parameters.money_growth

    @c.Expression(m.quarters)
    def loss_on_accounts(c: Model, t: int) -> Term:
        """The Bank gains from current accounts, and so accepts them all."""
        return -m.bank.account_gain[t]

    @c.Expression(m.quarters)
    def deposit_outflow(c: Model, t: int) -> Term:
        """The Bank's gross inflow of deposits is not negative."""
        now = m.household.deposits[t] + given.foreign_deposits[t]
        before = m.household.deposits[t - 1] + given.foreign_deposits[t - 1]
        return (before / growth - (1 + given.deposit_withdrawal[t]) * now) / gdp(m, t)

    @c.Expression(m.quarters)
    def gain_on_cash(c: Model, t: int) -> Term:
        """The Owner's required return is not negative, so it holds no cash."""
        return -m.owner.required_return[t]

    @c.Expression(m.quarters)
    def negative_investment(c: Model, t: int) -> Term:
        """Investment is positive."""
        return -firm.investment[t] / abs(firm.output[t])

    @c.Expression(m.quarters)
    def negative_consumption(c: Model, t: int) -> Term:
        """Consumption is positive."""
        return -m.household.consumption[t] / abs(firm.output[t])

    @c.Expression(m.quarters)
    def negative_exports(c: Model, t: int) -> Term:
        """The export volume is positive."""
        return -m.trader.exports[t] / abs(firm.output[t])

    @c.Expression()
    def producer_loss(c: Model) -> Term:
        """The Producer's discounted dividends have a positive sum. Otherwise its plan minimises them."""
        return -present_value(firm.dividends, firm.rate_of_return, growth) / gdp(m, clock.first)

    @c.Expression()
    def bank_loss(c: Model) -> Term:
        """The Bank's discounted dividends have a positive sum. Otherwise its plan minimises them."""
        return -present_value(m.bank.dividends, m.bank.rate_of_return, growth) / gdp(m, clock.first)


@shown_by_name
def present_value(paid: Component, returns: Component, growth: Term) -> Term:
    """The sum of payments, each discounted by (1 - return) * growth for every quarter before it."""
    # Joining spans in pairs keeps the expression shallow.
    spans = [(paid[t], (1 - returns[t]) * growth) for t in paid]
    while len(spans) > 1:
        pairs = zip(spans[::2], spans[1::2], strict=False)
        joined = [(early + factor * late, factor * further) for (early, factor), (late, further) in pairs]
        spans = joined + spans[2 * len(joined) :]
    return spans[0][0]
