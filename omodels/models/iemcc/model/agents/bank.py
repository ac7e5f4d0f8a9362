"""The Bank takes deposits, lends, holds currency and deals with the Central Bank (s6.3)."""

from pyomo.mpec import complements

from omodels.algebra.declarations import declare_account, declare_agent
from omodels.algebra.pairs import read_pair
from omodels.algebra.types import Model, Relation, Term
from omodels.models.iemcc.model.agents.holdings import declare_holdings
from omodels.models.iemcc.model.agents.problem import Carried, Problem, Roles, at
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import MONEY, PAYMENT, RATE, Symbol

PLANS = (
    Symbol("funds", "P", MONEY, "Deposits and current accounts"),
    Symbol("new_loans", "K_B", PAYMENT, "New loans offered"),
    Symbol("reserves", "A_B", MONEY, "The correspondent account"),
    Symbol("currency", "Q_B", MONEY, "Currency held, at the current rate"),
    Symbol("central_deposits", "Lc_dep", MONEY, "Deposits at the Central Bank"),
    Symbol("central_debt", "Lc_bor", MONEY, "Debt to the Central Bank"),
    Symbol("central_rate", "r_c", RATE, "The marginal rate at the Central Bank"),
    Symbol("spare_liquidity", "g_liq", MONEY, "Liquidity beyond its requirement"),
    Symbol("spare_capital", "g_cap", MONEY, "Capital beyond its requirement"),
    Symbol("spare_funds", "g_E", MONEY, "Funds that are not lent"),
    Symbol("liquidity_price", "lam", RATE, "The multiplier of liquidity"),
    Symbol("capital_price", "omega", RATE, "The multiplier of capital"),
    Symbol("funding_price", "eps", RATE, "The multiplier of funding"),
    Symbol("reserve_price", "phi_R", RATE, "The multiplier of required reserves"),
    Symbol("currency_cost", "phi_Q", RATE, "The cost of holding currency"),
    Symbol("loan_value", "psi", "1", "The shadow value of a rouble of loans"),
    Symbol("rate_of_return", "rho_B", RATE, "The Bank's return"),
    Symbol("dividends", "Z_B", PAYMENT, "The Bank's dividends"),
    Symbol("own_capital", "Om_B", MONEY, "The Bank's own capital"),
)


def add(m: Model, clock: Clock) -> None:
    b, producer, household = m.bank, m.producer, m.household
    # Lender and borrower share one variable for a stock, since its market clears.
    shared = [producer.loans, producer.current_account, household.deposits, household.new_deposits]
    declare_agent(b, [m.market.loan_rate, m.market.deposit_rate, *shared])
    _money(b, m, clock)
    _requirements(b, m)
    _returns(b, m, clock)
    _choices(b, m)


def at_central_bank(m: Model, t: int) -> Term:
    return m.bank.central_deposits[t] - m.bank.central_debt[t]


def central_interest(m: Model, t: int) -> Term:
    earned = m.given.central_deposit_rate[t] * m.bank.central_deposits[t]
    return earned - m.given.central_lending_rate[t] * m.bank.central_debt[t]


def placed_centrally(m: Model, clock: Clock, t: int) -> Term:
    return clock.change(m.bank.central_deposits, t) - clock.change(m.bank.central_debt, t)


def currency_bought(m: Model, clock: Clock, t: int) -> Term:
    """In dollars."""
    held, rate, before = m.bank.currency, m.given.exchange_rate, clock.before(t)
    return held[t] / rate[t] - held[before] / rate[before] / m.parameters.money_growth


def foreign_inflow(m: Model, clock: Clock, t: int) -> Term:
    """Non-residents' new deposits less their interest, in roubles."""
    return clock.change(m.given.foreign_deposits, t) - m.market.deposit_rate[t] * m.given.foreign_deposits[t]


def net_worth(m: Model, t: int, following: int) -> Term:
    b, rate = m.bank, m.given.exchange_rate
    assets = b.reserves[t] + b.currency[t] * rate[t + 1] / rate[t] + b.loan_value[following] * m.producer.loans[t]
    return assets + at_central_bank(m, t) - b.funds[t]


def _money(b: Model, m: Model, clock: Clock) -> None:
    given, market, loans, deposits = m.given, m.market, m.producer.loans, m.household.deposits
    flows = {
        "new deposits": ("household", lambda t: m.household.new_deposits[t]),
        "withdrawals": ("household", lambda t: -given.deposit_withdrawal[t] * deposits[t]),
        "deposit interest": ("household", lambda t: -market.deposit_rate[t] * deposits[t]),
        "foreign deposits": ("exporter", lambda t: foreign_inflow(m, clock, t)),
        "current account": ("producer", lambda t: clock.change(m.producer.current_account, t)),
        "new loans": ("producer", lambda t: -b.new_loans[t]),
        "loan repayments": ("producer", lambda t: given.loan_repayment[t] * loans[t]),
        "loan interest": ("producer", lambda t: market.loan_rate[t] * loans[t]),
        "bank's currency": ("central_bank", lambda t: -given.exchange_rate[t] * currency_bought(m, clock, t)),
        "central deposits": ("central_bank", lambda t: -placed_centrally(m, clock, t)),
        "central interest": ("central_bank", lambda t: central_interest(m, t)),
        "reserves": ("central_bank", lambda t: -clock.change(b.reserves, t)),
        "bank's dividends": ("owner", lambda t: -b.dividends[t]),
    }
    surplus = declare_account(b, "money", m.quarters, flows)

    def bought(t: int) -> Term:
        return currency_bought(m, clock, t)

    declare_account(b, "currency", m.quarters, {"bank's currency": ("central_bank", bought)}, bought)
    held = {
        "loans": lambda t: loans[t],
        "reserves": lambda t: b.reserves[t],
        "central deposits": lambda t: at_central_bank(m, t),
        "currency": lambda t: b.currency[t],
        "deposits": lambda t: -deposits[t],
        "foreign deposits": lambda t: -given.foreign_deposits[t],
        "current account": lambda t: -m.producer.current_account[t],
    }
    declare_holdings(b, held)

    @b.Constraint(m.quarters)
    def money_is_balanced(b: Model, t: int) -> Relation:
        """What is not lent or kept is paid as dividends: B5 (s6.3.1) [money/time]."""
        return surplus(t) == 0

    @b.Constraint(m.quarters)
    def funds_add_up(b: Model, t: int) -> Relation:
        """Funds are deposits and current accounts: B1 (s6.3.2) [money]."""
        return b.funds[t] == deposits[t] + given.foreign_deposits[t] + m.producer.current_account[t]

    @b.Constraint(m.quarters)
    def own_capital_is_valued(b: Model, t: int) -> Relation:
        """Own capital is the stocks at next quarter's shadow prices: B19 (6.36) [money]."""
        return b.own_capital[t] == net_worth(m, t, clock.after(t))

    @b.Constraint(clock.closing)
    def own_capital_is_kept(b: Model, t: int) -> Relation:
        """Over the horizon the Bank's own capital grows with the trend: Z2 (6.35) [money]."""
        return b.own_capital[t] == net_worth(m, clock.first - 1, clock.first)


def _requirements(b: Model, m: Model) -> None:
    p, given, loans = m.parameters, m.given, m.producer.loans

    @b.Constraint(m.quarters)
    def liquidity_is_kept(b: Model, t: int) -> Relation:
        """Free reserves cover withdrawals and the current accounts that no liquid asset does: B2 (6.29) [money]."""
        withdrawals = given.deposit_withdrawal[t] * (m.household.deposits[t] + given.foreign_deposits[t])
        exposed = m.producer.current_account[t] - at_central_bank(m, t) - b.currency[t]
        needed = given.reserve_ratio[t] * b.funds[t] + p.withdrawal_cover * withdrawals + p.account_cover * exposed
        return b.spare_liquidity[t] == b.reserves[t] - needed

    @b.Constraint(m.quarters)
    def capital_is_adequate(b: Model, t: int) -> Relation:
        """Book capital covers a share of the loans: B3 (6.28) [money]."""
        capital = b.reserves[t] + b.currency[t] + loans[t] + at_central_bank(m, t) - b.funds[t]
        return b.spare_capital[t] == capital - p.capital_ratio * loans[t]

    @b.Constraint(m.quarters)
    def lending_is_funded(b: Model, t: int) -> Relation:
        """Lending stays within the funds that are not reserved: B4 (6.30) [money]."""
        return b.spare_funds[t] == (1 - given.reserve_ratio[t]) * b.funds[t] - loans[t] - at_central_bank(m, t)

    @b.Complementarity(m.quarters)
    def reserves_are_kept(b: Model, t: int) -> Relation:
        """Required reserves have a price only while they bind: B18 (6.27) [money]."""
        return complements(b.reserve_price[t] >= 0, b.reserves[t] - given.reserve_ratio[t] * b.funds[t] >= 0)


def _returns(b: Model, m: Model, clock: Clock) -> None:
    p, given, rho = m.parameters, m.given, b.rate_of_return
    liquidity, capital, funding = b.liquidity_price, b.capital_price, b.funding_price

    @b.Constraint(m.quarters)
    def reserves_pay(b: Model, t: int) -> Relation:
        """Reserves earn the return by easing three requirements: B6 (s6.3.3) [1/time]."""
        return rho[t] == liquidity[t] + capital[t] + b.reserve_price[t]

    @b.Constraint(m.quarters)
    def central_deposits_pay(b: Model, t: int) -> Relation:
        """So does a rouble at the Central Bank, with its interest: B7 (s6.3.3) [1/time]."""
        return rho[t] == b.central_rate[t] + p.account_cover * liquidity[t] + capital[t] - funding[t]

    @b.Constraint(m.quarters)
    def deposits_pay(b: Model, t: int) -> Relation:
        """A deposit costs the return, in interest and requirements: B8 (s6.3.3) [1/time]."""
        reserved = given.reserve_ratio[t]
        tied = (reserved + p.withdrawal_cover * given.deposit_withdrawal[t]) * liquidity[
            t
        ] + reserved * b.reserve_price[t]
        return rho[t] == m.market.deposit_rate[t] + tied + capital[t] - (1 - reserved) * funding[t]

    @b.Constraint(m.quarters)
    def currency_is_valued(b: Model, t: int) -> Relation:
        """Currency costs the return, less its appreciation and the requirements it eases: B9 (s6.3.3) [1/time]."""
        future = (1 - rho[t]) * given.exchange_rate[t + 1] / given.exchange_rate[t]
        return b.currency_cost[t] == 1 - future - p.account_cover * liquidity[t] - capital[t]

    @b.Constraint(m.quarters)
    def loans_are_valued(b: Model, t: int) -> Relation:
        """A loan is worth its service and its discounted future: B10 (s6.3.3) [1]."""
        service = given.loan_repayment[t] + m.market.loan_rate[t] + (1 - p.capital_ratio) * capital[t] - funding[t]
        future = (1 - rho[t]) * b.loan_value[clock.after(t)]
        return (1 + given.loan_repayment[t] + p.write_offs) * b.loan_value[t] == future + service

    @b.Expression(m.quarters)
    def lending_cost(b: Model, t: int) -> Term:
        """What is lost on a rouble more of new loans [1]."""
        return 1 - b.loan_value[t]

    @b.Expression(m.quarters)
    def central_debt_cost(b: Model, t: int) -> Term:
        """What is lost on a rouble more of debt to the Central Bank [1/time]."""
        return given.central_lending_rate[t] - b.central_rate[t]

    @b.Expression(m.quarters)
    def account_gain(b: Model, t: int) -> Term:
        """What is gained on a rouble more of current accounts: phi_N (6.32) [1/time]."""
        eased = p.withdrawal_cover * given.deposit_withdrawal[t] - p.account_cover
        return m.market.deposit_rate[t] + eased * liquidity[t]


def _choices(b: Model, m: Model) -> None:
    p, given = m.parameters, m.given

    def falling_line(level: Term, t: int, intercept: Term, slope: Term, price: Term) -> Relation:
        return complements(level >= 0, level - b.funds[t] * (intercept - slope * price) >= 0)

    @b.Complementarity(m.quarters)
    def spare_liquidity_is_chosen(b: Model, t: int) -> Relation:
        """Spare liquidity falls as its price rises, down to 0: B11 (s6.3.3) [money]."""
        return falling_line(
            b.spare_liquidity[t], t, p.bank_liquidity_intercept, p.bank_liquidity_slope, b.liquidity_price[t]
        )

    @b.Complementarity(m.quarters)
    def spare_capital_is_chosen(b: Model, t: int) -> Relation:
        """Spare capital falls as its price rises, down to 0: B12 (s6.3.3) [money]."""
        return falling_line(b.spare_capital[t], t, p.bank_capital_intercept, p.bank_capital_slope, b.capital_price[t])

    @b.Complementarity(m.quarters)
    def spare_funds_are_chosen(b: Model, t: int) -> Relation:
        """Spare funds fall as their price rises, down to 0: B13 (s6.3.2) [money]."""
        return falling_line(b.spare_funds[t], t, p.funding_intercept, p.funding_slope, b.funding_price[t])

    @b.Complementarity(m.quarters)
    def currency_is_chosen(b: Model, t: int) -> Relation:
        """Currency holdings fall as their cost rises, down to 0: B14 (7.2) [money]."""
        return falling_line(b.currency[t], t, p.currency_intercept, p.currency_slope, b.currency_cost[t])

    @b.Complementarity(m.quarters)
    def new_loans_are_chosen(b: Model, t: int) -> Relation:
        """Lending falls with the value of a loan, down to 0: B15 (6.33) [money/time]."""
        return falling_line(b.new_loans[t], t, p.loan_supply_intercept, p.loan_supply_slope, b.lending_cost[t])

    @b.Complementarity(m.quarters)
    def central_deposits_are_chosen(b: Model, t: int) -> Relation:
        """The Bank deposits only at the Central Bank's deposit rate: B16 (6.25) [1/time]."""
        return complements(b.central_deposits[t] >= 0, b.central_rate[t] - given.central_deposit_rate[t] >= 0)

    @b.Complementarity(m.quarters)
    def central_debt_is_chosen(b: Model, t: int) -> Relation:
        """It borrows only at the Central Bank's lending rate: B17 (6.25) [1/time]."""
        return complements(b.central_debt[t] >= 0, b.central_debt_cost[t] >= 0)


def _problem(m: Model, clock: Clock) -> Problem:
    """It makes the most of dividends whose time profile the Owner sets, and chooses the stocks that it shares."""
    b, firm, saver = m.bank, m.producer, m.household
    costs = [
        (b.spare_liquidity, at(b.liquidity_price)),
        (b.spare_capital, at(b.capital_price)),
        (b.spare_funds, at(b.funding_price)),
        (b.currency, at(b.currency_cost)),
        (b.new_loans, at(b.lending_cost)),
        (b.central_deposits, lambda t: b.central_rate[t] - m.given.central_deposit_rate[t]),
        (b.central_debt, at(b.central_debt_cost)),
        (firm.current_account, lambda t: -b.account_gain[t]),
    ]
    shared = [firm.loans, firm.new_loans, saver.deposits, saver.new_deposits]
    return Problem(
        plans=[b.funds, b.reserves, *shared, *(plan for plan, _ in costs)],
        costs=costs,
        open_prices=[b.lending_cost, b.central_debt_cost, b.account_gain],
        carried=[Carried(b.reserves, lambda _: 1), Carried(firm.loans, at(b.loan_value))],
        rate_of_return=b.rate_of_return,
        net_worth=lambda: net_worth(m, clock.last, clock.last),
        gains=lambda t: b.reserve_price[t] * _spare_reserves(b, t),
    )


def _spare_reserves(b: Model, t: int) -> Term:
    pair = read_pair(b.reserves_are_kept[t])
    return pair.function if pair.level is b.reserve_price[t] else pair.level - pair.lower


ROLES = Roles(
    constraints=(
        *("money_is_balanced", "funds_add_up", "liquidity_is_kept", "capital_is_adequate", "lending_is_funded"),
        *(
            "reserves_are_kept",
            "producer.loans_accumulate",
            "household.deposits_accumulate",
            "market.loan_market_clears",
        ),
    ),
    conditions=("reserves_pay", "central_deposits_pay", "deposits_pay", "currency_is_valued", "loans_are_valued"),
    also_derived=("lending_cost", "central_debt_cost", "account_gain"),
    identities=("W5",),
    problem=_problem,
)
