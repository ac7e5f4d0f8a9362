"""The Producer makes GDP, invests, borrows and keeps a current account (s6.2)."""

from pyomo.mpec import complements

from omodels.algebra.declarations import declare_account, declare_agent
from omodels.algebra.types import Model, Relation, Term
from omodels.models.iemcc.model.agents.holdings import declare_holdings
from omodels.models.iemcc.model.agents.problem import Carried, Problem, Roles, at
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import FLOW, MONEY, PAYMENT, PRICE, RATE, Symbol

PLANS = (
    Symbol("output", "Y", FLOW, "GDP"),
    Symbol("investment", "J", FLOW, "Total investment"),
    Symbol("fixed_capital", "M", "product", "Effective fixed capital"),
    Symbol("loans", "L", MONEY, "Loans owed"),
    Symbol("new_loans", "K", PAYMENT, "New loans demanded"),
    Symbol("current_account", "N", MONEY, "The current account"),
    Symbol("spare_liquidity", "g_N", MONEY, "The current account beyond its requirement"),
    Symbol("taxes", "Tax", PAYMENT, "Taxes paid"),
    Symbol("dividends", "Z_J", PAYMENT, "The Producer's dividends"),
    Symbol("rate_of_return", "rho_J", RATE, "The Producer's return"),
    Symbol("capital_price", "v_M", PRICE, "The shadow price of fixed capital"),
    Symbol("debt_premium", "k", "1", "The shadow cost of debt above par"),
    Symbol("own_capital", "Om_J", MONEY, "The Producer's own capital"),
)


def add(m: Model, clock: Clock) -> None:
    b, market = m.producer, m.market
    declare_agent(b, [market.gdp_price, market.investment_price, market.wage, market.loan_rate])
    _technology(b, m, clock)
    _money(b, m, clock)
    _optimality(b, m, clock)


def _technology(b: Model, m: Model, clock: Clock) -> None:
    p, given = m.parameters, m.given

    @b.Constraint(m.quarters)
    def output_is_produced(b: Model, t: int) -> Relation:
        """Output is linear in capital and labour: J1 (6.1) [product/time]."""
        return b.output[t] == p.capital_productivity * b.fixed_capital[t] + p.labour_productivity * given.employment[t]

    @b.Constraint(m.quarters)
    def capital_accumulates(b: Model, t: int) -> Relation:
        """Investment adds to fixed capital, which wears: J2 (6.2) [product]."""
        return (1 + p.depreciation) * b.fixed_capital[t] == b.fixed_capital[
            clock.before(t)
        ] / p.real_growth + b.investment[t]


def _money(b: Model, m: Model, clock: Clock) -> None:
    p, given, market = m.parameters, m.given, m.market

    def own_investment(t: int) -> Term:
        return market.investment_price[t] * (b.investment[t] - given.public_investment[t])

    flows = {
        "sales of GDP": ("trader", lambda t: market.gdp_price[t] * b.output[t]),
        "wages": ("household", lambda t: -market.wage[t] * given.employment[t]),
        "taxes": ("state", lambda t: -b.taxes[t]),
        "subsidies": ("state", lambda t: given.subsidies[t]),
        "private investment": ("trader", lambda t: -own_investment(t)),
        "new loans": ("bank", lambda t: b.new_loans[t]),
        "loan repayments": ("bank", lambda t: -given.loan_repayment[t] * b.loans[t]),
        "loan interest": ("bank", lambda t: -market.loan_rate[t] * b.loans[t]),
        "current account": ("bank", lambda t: -clock.change(b.current_account, t)),
        "producer's dividends": ("owner", lambda t: -b.dividends[t]),
    }
    surplus = declare_account(b, "money", m.quarters, flows)
    held = {"current account": lambda t: b.current_account[t], "loans": lambda t: -b.loans[t]}
    declare_holdings(b, held)

    @b.Constraint(m.quarters)
    def money_is_balanced(b: Model, t: int) -> Relation:
        """What is not spent or kept is paid as dividends: J6 (6.11) [money/time]."""
        return surplus(t) == 0

    @b.Constraint(m.quarters)
    def loans_accumulate(b: Model, t: int) -> Relation:
        """New loans add to debt, which is repaid or written off: J3 (6.4) [money]."""
        carried = b.loans[clock.before(t)] / p.money_growth
        return (1 + given.loan_repayment[t] + p.write_offs) * b.loans[t] == carried + b.new_loans[t]

    @b.Constraint(m.quarters)
    def taxes_are_due(b: Model, t: int) -> Relation:
        """Taxes fall on GDP and on wages: J4 (6.8) [money/time]."""
        on_wages = p.payroll_tax * market.wage[t] * given.employment[t]
        return b.taxes[t] == given.gdp_tax[t] * market.gdp_price[t] * b.output[t] + on_wages

    @b.Constraint(m.quarters)
    def payments_are_covered(b: Model, t: int) -> Relation:
        """The current account covers investment, taxes and loans: J5 (6.5) [money]."""
        needed = p.investment_cover * own_investment(t) + p.tax_cover * b.taxes[t] + p.loan_cover * b.loans[t]
        return b.current_account[t] == needed + b.spare_liquidity[t]


def _optimality(b: Model, m: Model, clock: Clock) -> None:
    p, given, market, rho = m.parameters, m.given, m.market, b.rate_of_return

    def net_price(t: int) -> Term:
        return market.gdp_price[t] * (1 - given.gdp_tax[t] * (1 + p.tax_cover * rho[t]))

    @b.Constraint(m.quarters)
    def labour_pays(b: Model, t: int) -> Relation:
        """A worker costs what a worker earns, after taxes: J7 (s6.2.3) [money/(labour*time)]."""
        return market.wage[t] * (1 + p.payroll_tax * (1 + p.tax_cover * rho[t])) == p.labour_productivity * net_price(t)

    @b.Expression(m.quarters)
    def installation_cost(b: Model, t: int) -> Term:
        """What a unit of new capital costs beyond its price, while capital outgrows its trend [money/product]."""
        upkeep = 1 + p.depreciation - 1 / p.real_growth
        return market.investment_price[t] * p.installation_slope * (b.investment[t] / b.fixed_capital[t] - upkeep)

    @b.Constraint(m.quarters)
    def investment_pays(b: Model, t: int) -> Relation:
        """New capital is worth its price, the liquidity tied up and its installation: J8 (s6.2.2) [money/product]."""
        bought = market.investment_price[t] * (1 + p.investment_cover * rho[t])
        return b.capital_price[t] == bought + b.installation_cost[t]

    @b.Constraint(m.quarters)
    def capital_is_valued(b: Model, t: int) -> Relation:
        """Capital is worth its output and its discounted future: J9 (s6.2.2) [money/product]."""
        future = (1 - rho[t]) * p.price_growth * b.capital_price[clock.after(t)]
        return (1 + p.depreciation) * b.capital_price[t] == future + p.capital_productivity * net_price(t)

    @b.Constraint(m.quarters)
    def debt_is_valued(b: Model, t: int) -> Relation:
        """Debt costs its service and its discounted future: J10 (6.18) [1]."""
        service = given.loan_repayment[t] + market.loan_rate[t] + p.loan_cover * rho[t]
        future = (1 - rho[t]) * (1 + b.debt_premium[clock.after(t)])
        return (1 + given.loan_repayment[t] + p.write_offs) * (1 + b.debt_premium[t]) == future + service

    @b.Expression(m.quarters)
    def liquidity_cost(b: Model, t: int) -> Term:
        """What it costs to hold a rouble more of spare liquidity [1/time]."""
        return rho[t]

    @b.Expression(m.quarters)
    def borrowing_cost(b: Model, t: int) -> Term:
        """What is lost on a rouble more of new loans [1]."""
        return b.debt_premium[t]

    @b.Complementarity(m.quarters)
    def spare_liquidity_is_chosen(b: Model, t: int) -> Relation:
        """Spare liquidity falls as the return rises, down to 0: J11 (6.16) [money]."""
        share = p.producer_liquidity_intercept - p.producer_liquidity_slope * b.liquidity_cost[t]
        wanted = market.gdp_price[t] * b.output[t] * share
        return complements(b.spare_liquidity[t] >= 0, b.spare_liquidity[t] - wanted >= 0)

    @b.Complementarity(m.quarters)
    def new_loans_are_chosen(b: Model, t: int) -> Relation:
        """Borrowing falls as debt grows dearer, down to 0: J12 (6.17) [money/time]."""
        share = p.loan_demand_intercept - p.loan_demand_slope * b.borrowing_cost[t]
        wanted = market.gdp_price[t] * b.output[t] * share
        return complements(b.new_loans[t] >= 0, b.new_loans[t] - wanted >= 0)

    @b.Constraint(m.quarters)
    def own_capital_is_valued(b: Model, t: int) -> Relation:
        """Own capital is the stocks at next quarter's shadow prices: J13 (6.15) [money]."""
        return b.own_capital[t] == net_worth(m, t, clock.after(t))

    @b.Constraint(clock.closing)
    def own_capital_is_kept(b: Model, t: int) -> Relation:
        """Over the horizon the Producer's own capital grows with the trend: Z1 (6.18) [money]."""
        return b.own_capital[t] == net_worth(m, clock.first - 1, clock.first)


def net_worth(m: Model, t: int, following: int) -> Term:
    b = m.producer
    plant = m.parameters.price_growth * b.capital_price[following] * b.fixed_capital[t]
    return b.current_account[t] + plant - (1 + b.debt_premium[following]) * b.loans[t]


def _problem(m: Model, clock: Clock) -> Problem:
    """It makes the most of dividends whose time profile the Owner sets. The wage makes it want the given labour."""
    b = m.producer
    stocks = [b.fixed_capital, b.loans, b.current_account]
    return Problem(
        plans=[b.output, b.investment, b.new_loans, b.spare_liquidity, b.taxes, *stocks, m.given.employment],
        costs=[
            (b.spare_liquidity, at(b.liquidity_cost)),
            (b.new_loans, at(b.borrowing_cost)),
            (b.investment, lambda t: -b.installation_cost[t]),
        ],
        open_prices=[b.liquidity_cost, b.borrowing_cost],
        given_prices=[b.installation_cost],
        carried=[
            Carried(b.current_account, lambda _: 1),
            Carried(b.fixed_capital, lambda t: m.parameters.price_growth * b.capital_price[t]),
            Carried(b.loans, lambda t: -(1 + b.debt_premium[t])),
        ],
        rate_of_return=b.rate_of_return,
        net_worth=lambda: net_worth(m, clock.last, clock.last),
    )


ROLES = Roles(
    constraints=(
        *("output_is_produced", "capital_accumulates", "money_is_balanced"),
        *("loans_accumulate", "taxes_are_due", "payments_are_covered"),
    ),
    conditions=("labour_pays", "investment_pays", "capital_is_valued", "debt_is_valued"),
    also_derived=("liquidity_cost", "borrowing_cost"),
    identities=("W4",),
    problem=_problem,
)
