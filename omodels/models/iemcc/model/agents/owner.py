"""The Owner spreads capital over the two firms, and takes their dividends abroad (s6.5)."""

from pyomo.environ import Constraint, exp, maximize, value
from pyomo.mpec import Complementarity, complements

from omodels.algebra.declarations import OUTSIDE, declare_account, declare_agent
from omodels.algebra.types import Model, Relation, Term
from omodels.models.iemcc.model.agents.problem import Carried, Problem, Roles, Utility, at
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import RATE, Symbol

PLANS = (
    Symbol("required_return", "rho_C", RATE, "The return that the Owner requires"),
    Symbol("capital_export", "V_C", "currency/time", "Capital exported"),
)


def arrears(m: Model, t: int) -> Term:
    """The public consumption that the State does not pay for."""
    return m.market.consumer_price[t] * (m.given.public_consumption[t] - m.given.paid_public_consumption[t])


def add(m: Model, clock: Clock) -> None:
    b: Model = m.owner
    p, rate, firm, lender = m.parameters, m.given.exchange_rate, m.producer, m.bank
    reported = [
        each.component(name) for each in (firm, lender) for name in ("own_capital", "rate_of_return", "dividends")
    ]
    scales = [firm.output, firm.current_account, firm.loans, firm.debt_premium, lender.funds]
    declare_agent(b, [m.market.gdp_price, m.market.consumer_price, *reported, *scales])
    flows = {
        "producer's dividends": ("producer", lambda t: firm.dividends[t]),
        "bank's dividends": ("bank", lambda t: lender.dividends[t]),
        "arrears": ("trader", lambda t: -arrears(m, t)),
        "owner's currency": ("central_bank", lambda t: -rate[t] * b.capital_export[t]),
    }
    surplus = declare_account(b, "money", m.quarters, flows)
    dollars = {
        "owner's currency": ("central_bank", lambda t: b.capital_export[t]),
        "capital export": (OUTSIDE, lambda t: -b.capital_export[t]),
    }
    declare_account(b, "currency", m.quarters, dollars)
    bounded = p.financial_weight.is_parameter_type() and value(p.financial_weight) == 0

    @b.Objective(sense=maximize)
    def utility(b: Model) -> Term:
        """The capital exported, in levels and discounted. It acts through the conditions (6.47) [currency]."""
        return sum(exp(-p.owner_risk * t) * m.money_trend[t] * b.capital_export[t] for t in m.quarters)

    b.utility.deactivate()
    _prices(b, m)

    def excess_holding(t: int) -> Term:
        premium = p.producer_holding_slope * b.producer_premium[t]
        financial = firm.current_account[t] - (1 + firm.debt_premium[clock.after(t)]) * firm.loans[t]
        wanted = m.market.gdp_price[t] * firm.output[t] * (p.producer_holding_intercept + premium)
        return firm.own_capital[t] - wanted - p.financial_weight * financial

    @b.Constraint(m.quarters)
    def money_is_balanced(b: Model, t: int) -> Relation:
        """Dividends, less the State's arrears, go abroad: O4 (s6.5.3) [money/time]."""
        return surplus(t) == 0

    @b.Constraint(m.quarters)
    def return_is_required(b: Model, t: int) -> Relation:
        """Roubles must earn the rate of risk and the dollar's rise: O1 (6.47) [1/time]."""
        return b.required_return[t] == 1 - exp(-p.owner_risk) * rate[t] / rate[t + 1]

    @b.Complementarity(m.quarters)
    def producer_holding_is_chosen(b: Model, t: int) -> Relation:
        """Capital in the Producer rises with its excess return, from 0: O2 (6.47) [money]."""
        if clock.firms_keep_capital and clock.is_end(t):
            return Complementarity.Skip
        if bounded:
            return complements(firm.own_capital[t] >= 0, excess_holding(t) >= 0)
        return complements(firm.own_capital[t], excess_holding(t) == 0)

    @b.Constraint(m.quarters)
    def bank_holding_is_chosen(b: Model, t: int) -> Relation:
        """Capital in the Bank rises with its excess return: O3 (6.47) [money]."""
        if clock.firms_keep_capital and clock.is_end(t):
            return Constraint.Skip
        premium = b.bank_premium[t] / p.bank_holding_slope
        return lender.own_capital[t] == p.bank_holding_intercept * lender.funds[t] * exp(premium)


def _prices(b: Model, m: Model) -> None:
    @b.Expression(m.quarters)
    def producer_premium(b: Model, t: int) -> Term:
        """What is gained on a rouble more of capital in the Producer [1/time]."""
        return m.producer.rate_of_return[t] - b.required_return[t]

    @b.Expression(m.quarters)
    def bank_premium(b: Model, t: int) -> Term:
        """What is gained on a rouble more of capital in the Bank [1/time]."""
        return m.bank.rate_of_return[t] - b.required_return[t]

    @b.Expression(m.quarters)
    def producer_worth(b: Model, t: int) -> Term:
        """What a rouble in the Producer is worth to the Owner [1]."""
        return 1

    @b.Expression(m.quarters)
    def bank_worth(b: Model, t: int) -> Term:
        """What a rouble in the Bank is worth to the Owner [1]."""
        return 1


def _problem(m: Model, clock: Clock) -> Problem:
    """Its capital in each firm grows by that firm's return, less the dividends that it takes."""
    b, p = m.owner, m.parameters
    firms = (m.producer, b.producer_worth), (m.bank, b.bank_worth)

    def left_in(firm: Model, t: int) -> Term:
        carried = firm.own_capital[t - 1] / p.money_growth if t > clock.first else 0
        return carried - firm.dividends[t] - (1 - firm.rate_of_return[t]) * firm.own_capital[t]

    return Problem(
        plans=[b.capital_export, *(plan for firm, _ in firms for plan in (firm.dividends, firm.own_capital))],
        costs=[
            (m.producer.own_capital, lambda t: -b.producer_premium[t]),
            (m.bank.own_capital, lambda t: -b.bank_premium[t]),
        ],
        open_prices=[b.producer_premium, b.bank_premium, b.producer_worth, b.bank_worth],
        # It holds no cash, so its rouble is one that it need not pay of the arrears.
        carried=[Carried(m.given.paid_public_consumption, at(m.market.consumer_price), lag=0)],
        rate_of_return=b.required_return,
        net_worth=lambda: sum(worth[clock.last] * firm.own_capital[clock.last] for firm, worth in firms),
        gains=lambda t: sum(worth[t] * left_in(firm, t) for firm, worth in firms),
        utility=Utility(b.capital_export, lambda _: p.growth + p.inflation - p.owner_risk),
    )


ROLES = Roles(
    constraints=("money_is_balanced",),
    conditions=("return_is_required",),
    closing="return_is_required",
    also_derived=("producer_premium", "bank_premium"),
    only_derived=("producer_worth", "bank_worth"),
    problem=_problem,
)
