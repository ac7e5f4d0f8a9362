"""The Household works, consumes, saves and holds cash (s6.4)."""

from pyomo.environ import exp, log, maximize, value
from pyomo.mpec import complements

from omodels.algebra.declarations import declare_account, declare_agent
from omodels.algebra.types import Model, Relation, Term, shown_by_name
from omodels.models.iemcc.model.agents.holdings import declare_holdings
from omodels.models.iemcc.model.agents.problem import Carried, Problem, Roles, Utility, at
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import FLOW, MONEY, PAYMENT, RATE, Symbol

PLANS = (
    Symbol("consumption", "C", FLOW, "The Household's purchases"),
    Symbol("goods", "Q_H", "product", "Its stock of consumer goods"),
    Symbol("deposits", "S", MONEY, "Its deposits"),
    Symbol("new_deposits", "V", PAYMENT, "New deposits"),
    Symbol("cash", "A_H", MONEY, "Its cash"),
    Symbol("deposit_discount", "nu", "1", "The multiplier that keeps new deposits from falling below 0"),
    Symbol("rate_of_return", "rho_H", RATE, "The Household's return"),
    Symbol("inverse_user_cost", "q", "time", "The inverse user cost of its goods"),
    Symbol("own_capital", "Om_H", MONEY, "The Household's own capital"),
)


def add(m: Model, clock: Clock) -> None:
    b, market = m.household, m.market
    declare_agent(b, [market.consumer_price, market.wage, market.deposit_rate])
    _utility(b, m)
    _stocks(b, m, clock)
    _prices(b, m)
    _optimality(b, m, clock)


def _utility(b: Model, m: Model) -> None:
    p = m.parameters

    @b.Objective(sense=maximize)
    def utility(b: Model) -> Term:
        """The discounted utility of the stock of goods, in levels. It acts through the conditions (6.41) [1]."""
        return sum(
            exp(-p.impatience * t) * isoelastic(m.product_trend[t] * b.goods[t], p.risk_aversion) for t in m.quarters
        )

    b.utility.deactivate()


@shown_by_name
def isoelastic(amount: Term, curvature: Term) -> Term:
    """Of x and e, it is x^(1 - e) / (1 - e), or ln x where e is 1."""
    if curvature.is_parameter_type() and value(curvature) == 1:
        return log(amount)
    return amount ** (1 - curvature) / (1 - curvature)


def _stocks(b: Model, m: Model, clock: Clock) -> None:
    p, given, market = m.parameters, m.given, m.market
    flows = {
        "wages": ("producer", lambda t: market.wage[t] * given.employment[t]),
        "transfers": ("state", lambda t: given.transfers[t]),
        "private consumption": ("trader", lambda t: -market.consumer_price[t] * b.consumption[t]),
        "new deposits": ("bank", lambda t: -b.new_deposits[t]),
        "withdrawals": ("bank", lambda t: given.deposit_withdrawal[t] * b.deposits[t]),
        "deposit interest": ("bank", lambda t: market.deposit_rate[t] * b.deposits[t]),
    }
    surplus = declare_account(b, "money", m.quarters, flows, lambda t: clock.change(b.cash, t))
    held = {"deposits": lambda t: b.deposits[t], "cash": lambda t: b.cash[t]}
    declare_holdings(b, held)

    @b.Constraint(m.quarters)
    def money_is_balanced(b: Model, t: int) -> Relation:
        """What is not spent or deposited is kept as cash: H3 (6.38) [money/time]."""
        return surplus(t) == 0

    @b.Constraint(m.quarters)
    def goods_accumulate(b: Model, t: int) -> Relation:
        """Purchases add to the stock of goods, which wears: H1 (6.39) [product]."""
        return (1 + p.goods_wear) * b.goods[t] == b.goods[clock.before(t)] / p.real_growth + b.consumption[t]

    @b.Constraint(m.quarters)
    def deposits_accumulate(b: Model, t: int) -> Relation:
        """New deposits add to the stock, of which a share is withdrawn: H2 (s6.4.2) [money]."""
        carried = b.deposits[clock.before(t)] / p.money_growth
        return (1 + given.deposit_withdrawal[t]) * b.deposits[t] == carried + b.new_deposits[t]


def _prices(b: Model, m: Model) -> None:
    @b.Expression(m.quarters)
    def cash_cost(b: Model, t: int) -> Term:
        """What it costs to hold a rouble more of cash [1/time]."""
        return b.rate_of_return[t]

    @b.Expression(m.quarters)
    def deposit_cost(b: Model, t: int) -> Term:
        """What is lost on a rouble more of new deposits [1]."""
        return b.deposit_discount[t]

    @b.Expression(m.quarters)
    def goods_price(b: Model, t: int) -> Term:
        """The shadow price of the stock of goods [money/product]."""
        return m.market.consumer_price[t]


def net_worth(m: Model, t: int, following: int) -> Term:
    b = m.household
    goods = m.parameters.price_growth * b.goods_price[following] * b.goods[t]
    return b.cash[t] + (1 - b.deposit_discount[following]) * b.deposits[t] + goods


def _optimality(b: Model, m: Model, clock: Clock) -> None:
    p, given, price, rho = m.parameters, m.given, m.market.consumer_price, b.rate_of_return

    def real_discount(t: int) -> Term:
        return (1 - rho[t]) * p.price_growth * price[clock.after(t)] / price[t]

    @b.Constraint(m.quarters)
    def deposits_are_valued(b: Model, t: int) -> Relation:
        """A deposit is worth its payments and its discounted future: H4 (s6.4.2) [1]."""
        future = (1 - rho[t]) * (1 - b.deposit_discount[clock.after(t)])
        payments = m.market.deposit_rate[t] + given.deposit_withdrawal[t]
        return (1 + given.deposit_withdrawal[t]) * (1 - b.deposit_discount[t]) == future + payments

    @b.Complementarity(m.quarters)
    def new_deposits_are_chosen(b: Model, t: int) -> Relation:
        """A deposit is worth less than par only while none is made: H5 (s6.4.2) [money/time]."""
        return complements(b.deposit_cost[t] >= 0, b.new_deposits[t] >= 0)

    @b.Constraint(m.quarters)
    def cash_is_chosen(b: Model, t: int) -> Relation:
        """Cash goes with spending, and falls as the return rises: H6 (6.39) [money]."""
        return b.cash[t] == p.cash_intercept * price[t] * b.consumption[t] * exp(-b.cash_cost[t] / p.cash_slope)

    @b.Constraint(m.quarters)
    def goods_are_valued(b: Model, t: int) -> Relation:
        """The user cost of goods is their wear and the real return forgone: H7 (s6.4.2) [1]."""
        return b.inverse_user_cost[t] * (1 + p.goods_wear - real_discount(t)) == 1

    @b.Constraint(m.quarters)
    def consumption_is_smoothed(b: Model, t: int) -> Relation:
        """Marginal utility falls at the real return: H8 (6.41) [1]. At the end, own capital is kept: Z3 (6.40)."""
        if clock.household_keeps_capital and clock.is_end(t):
            return b.own_capital[t] == net_worth(m, clock.first - 1, clock.first)
        following, q = clock.after(t), b.inverse_user_cost
        growth = log(b.goods[following] / b.goods[t]) + p.growth
        return log(q[following] / q[t]) - p.risk_aversion * growth - p.impatience == log(real_discount(t))

    @b.Constraint(m.quarters)
    def own_capital_is_valued(b: Model, t: int) -> Relation:
        """Own capital is the stocks at next quarter's shadow prices: H9 (s6.4.2) [money]."""
        return b.own_capital[t] == net_worth(m, t, clock.after(t))


def _problem(m: Model, clock: Clock) -> Problem:
    b, p = m.household, m.parameters

    def slope_growth(t: int) -> Term:
        return p.growth - p.risk_aversion * (log(b.goods[t + 1] / b.goods[t]) + p.growth) - p.impatience

    return Problem(
        plans=[b.consumption, b.goods, b.deposits, b.new_deposits, b.cash],
        costs=[(b.cash, at(b.cash_cost)), (b.new_deposits, at(b.deposit_cost))],
        open_prices=[b.cash_cost, b.deposit_cost, b.goods_price],
        carried=[
            Carried(b.cash, lambda _: 1),
            Carried(b.deposits, lambda t: 1 - b.deposit_discount[t]),
            Carried(b.goods, lambda t: p.price_growth * b.goods_price[t]),
        ],
        rate_of_return=b.rate_of_return,
        net_worth=lambda: net_worth(m, clock.last, clock.last),
        utility=Utility(b.goods, slope_growth),
    )


ROLES = Roles(
    constraints=("money_is_balanced", "goods_accumulate", "deposits_accumulate"),
    conditions=("deposits_are_valued", "consumption_is_smoothed"),
    closing="consumption_is_smoothed",
    also_derived=("goods_are_valued", "cash_cost", "deposit_cost", "goods_price"),
    identities=("W6",),
    problem=_problem,
)
