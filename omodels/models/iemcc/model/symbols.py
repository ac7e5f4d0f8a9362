"""The parameters, the exogenous series and the prices. Each agent lists its own plans."""

import math
from dataclasses import dataclass

from omodels.algebra.declarations import powers_of
from omodels.algebra.types import Term


@dataclass(frozen=True)
class Symbol:
    """`default` is a parameter's value or a series' balanced level. It lies strictly between `above` and `below`."""

    name: str
    symbol: str
    dimension: str
    meaning: str
    default: float = math.nan
    above: float = -math.inf
    below: float = math.inf

    @property
    def doc(self) -> str:
        return f"{self.meaning}: {self.symbol} [{self.dimension}]."

    def trend(self, growth: Term, inflation: Term) -> Term:
        """The logarithm of its growth per quarter on a balanced path."""
        powers = powers_of(self.dimension)
        nominal = powers.get("money", 0) + powers.get("currency", 0)
        return nominal * (growth + inflation) + powers.get("product", 0) * growth


MONEY, PAYMENT, RATE, PRICE, FLOW = "money", "money/time", "1/time", "money/product", "product/time"
# Just below 0, for what may be 0.
NIL = -1e-300


def _line(name: str, symbol: str, what: str, intercept: float, slope: float) -> tuple[Symbol, Symbol]:
    return (
        Symbol(f"{name}_intercept", f"a_{symbol}", "1", f"The intercept of the relaxed condition on {what}", intercept),
        Symbol(f"{name}_slope", f"b_{symbol}", "1", f"The slope of the relaxed condition on {what}", slope, 0),
    )


def _ces(name: str, letter: str, what: str, scale: float, share: float, exponent: float) -> tuple[Symbol, ...]:
    return (
        Symbol(f"{name}_scale", f"A_{letter}", "1", f"The scale of the CES function of {what} (4.21)", scale, 0),
        Symbol(f"{name}_share", f"alpha_{letter}", "1", f"The first share in the CES function of {what}", share, 0, 1),
        Symbol(f"{name}_exponent", f"e_{letter}", "1", f"The exponent of the CES function of {what}", exponent),
    )


CES = (
    *_ces("gdp", "f", "GDP, over the domestic and the export product", 1.88, 0.68, 1.05),
    *_ces("consumption", "g", "consumption, over imports and the domestic product", 1.85, 0.28, 0.003),
    *_ces("investment", "h", "investment, over imports and the domestic product", 1.75, 0.22, 0.005),
)
# The Trader has an optimum only with its exponents strictly inside these ranges.
EXPONENTS = {"e_f": (1.0, math.inf), "e_g": (-math.inf, 1.0), "e_h": (-math.inf, 1.0)}
PARAMETERS = (
    Symbol("growth", "b", RATE, "The trend growth of labour productivity (6.1)", 0.0094, -0.2, 0.2),
    Symbol("inflation", "infl", RATE, "Trend inflation", 0.01, -0.2, 0.5),
    Symbol("capital_productivity", "A", RATE, "Output per unit of fixed capital (6.1)", 0.4835909, 0),
    Symbol("labour_productivity", "B", "product/(labour*time)", "Output per worker (6.1)", 32.78, 0),
    Symbol("depreciation", "kappa", RATE, "The depreciation of fixed capital (6.2)", 0.25, NIL),
    Symbol("installation_slope", "b_J", "time", "How new capital grows dearer with J over M", 0.0, NIL),
    Symbol("write_offs", "sigma", RATE, "The share of loans that is written off (6.4)", 0.003, NIL),
    Symbol("investment_cover", "tau_j", "time", "The Producer's liquidity per unit of investment (6.5)", 0.06, NIL),
    Symbol("tax_cover", "tau_t", "time", "Its liquidity per unit of taxes (6.5)", 0.41, NIL),
    Symbol("loan_cover", "tau_l", "1", "Its liquidity per unit of loans (6.5)", 0.28, NIL, 1),
    Symbol("payroll_tax", "tes", "1", "The tax on wages (6.8)", 0.046),
    Symbol("export_refund", "te", "1", "The tax refunded on exports (s6.7.2)", 0.17),
    Symbol("import_tax", "ti", "1", "The tax on imports (s6.7.2)", 0.183, below=1),
    Symbol("withdrawal_cover", "tau_b", "time", "The Bank's liquidity per unit of withdrawals (6.29)", 0.1, NIL),
    Symbol("account_cover", "m", "1", "Its liquidity per unit of current accounts (6.29)", 0.55, NIL),
    Symbol("capital_ratio", "chi", "1", "Its least capital per unit of loans (6.28)", 0.1, NIL, 1),
    Symbol("goods_wear", "mu", RATE, "The wear of the Household's goods (6.39)", 1.0, 0),
    Symbol("risk_aversion", "eta", "1", "The curvature of its utility (6.41)", 4.0, 0),
    Symbol("impatience", "Delta", RATE, "Its rate of time preference (6.41)", -0.02535439),
    Symbol("owner_risk", "delta", RATE, "The Owner's rate of risk (6.47)", 0.036),
    Symbol("financial_weight", "c_OJ", "1", "The weight of net financial assets in the Owner's holding", 0.0),
    *CES,
    *_line("producer_liquidity", "N", "the Producer's liquidity", 0.04275879, 0.5),
    *_line("loan_demand", "K", "new loans demanded", 0.1893656, 0.5),
    *_line("bank_liquidity", "liq", "the Bank's liquidity", 0.03513453, 1.0),
    *_line("bank_capital", "cap", "the Bank's capital", 0.1474228, 2.0),
    *_line("funding", "E", "the Bank's funding", 0.1095872, 3.0),
    *_line("currency", "Q", "the Bank's currency", 0.1727436, 1.0),
    *_line("loan_supply", "KB", "new loans offered", 0.2071235, 0.5),
    *_line("cash", "cash", "the Household's cash", 0.5776506, 0.2),
    *_line("producer_holding", "OJ", "the Owner's capital in the Producer", 0.5709033, 1.0),
    *_line("bank_holding", "OB", "the Owner's capital in the Bank", 0.1941911, 0.3),
)
EXOGENOUS = (
    Symbol("employment", "R", "labour", "Employment, in millions", 67.0, 0),
    Symbol("loan_repayment", "beta_l", RATE, "The share of loans that is repaid", 0.25, NIL),
    Symbol("deposit_withdrawal", "beta_s", RATE, "The share of deposits that is withdrawn", 0.3, NIL),
    Symbol("world_import_price", "pim", "currency/product", "The dollar price of imports", 0.02575862, 0),
    Symbol("world_export_price", "pex", "currency/product", "The dollar price of exports", 0.02265081, 0),
    Symbol("foreign_deposits", "Df", MONEY, "Non-residents' deposits", 600.0),
    Symbol("public_consumption", "G", FLOW, "Public consumption", 540.0, NIL),
    Symbol("paid_public_consumption", "Gpaid", FLOW, "The part of it that is paid for", 530.0, NIL),
    Symbol("public_investment", "JG", FLOW, "Public investment", 80.0, NIL),
    Symbol("subsidies", "SP", PAYMENT, "Subsidies to the Producer", 189.3629),
    Symbol("transfers", "Su", PAYMENT, "Transfers to the Household", 669.3086),
    Symbol("export_duty", "duty_e", "1", "The rate of export duty", 0.12, below=1),
    Symbol("import_duty", "duty_i", "1", "The rate of import duty", 0.07, below=1),
    Symbol("reserve_ratio", "zeta", "1", "The Bank's required reserves per unit of funds", 0.07, NIL, 1),
    Symbol("exchange_rate", "w", "money/currency", "Roubles per dollar", 29.0, 0),
    Symbol("central_deposit_rate", "r_dep", RATE, "The rate that the Central Bank pays", 0.0125, -1, 1),
    Symbol("central_lending_rate", "r_bor", RATE, "The rate that it charges", 0.03, -1, 1),
    Symbol("gdp_tax", "ty", "1", "The effective tax on GDP", 0.344, below=1),
)
PRICES = (
    Symbol("export_price", "p_e", PRICE, "The price of the export product"),
    Symbol("import_price", "p_i", PRICE, "The price of the import product"),
    Symbol("domestic_price", "p_x", PRICE, "The price of the domestic product"),
    Symbol("gdp_price", "p_y", PRICE, "The deflator of GDP"),
    Symbol("consumer_price", "p_c", PRICE, "The price of the consumer product"),
    Symbol("investment_price", "p_j", PRICE, "The price of the investment product"),
    Symbol("wage", "s", "money/(labour*time)", "The wage"),
    Symbol("loan_rate", "r_l", RATE, "The interest rate on loans"),
    Symbol("deposit_rate", "r_s", RATE, "The interest rate on deposits"),
)
TARGETS = (
    Symbol("output", "Y", FLOW, "GDP", 3500.0, 0),
    Symbol("investment", "J", FLOW, "Investment. If it is given, B is calibrated too", above=0),
    Symbol("gdp_price", "p_y", PRICE, "The deflator of GDP", 1.15, 0),
    Symbol("import_price", "p_i", PRICE, "The price of imports", 1.0, 0),
    Symbol("domestic_share", "share_X", "1", "The domestic product's share in the value of GDP", 0.7, 0, 1),
    Symbol("loans", "L", MONEY, "Loans", 2800.0, 0),
    Symbol("producer_spare_liquidity", "g_N", MONEY, "The Producer's spare liquidity", 100.0, 0),
    Symbol("deposits", "S", MONEY, "The Household's deposits", 1550.0, 0),
    Symbol("cash", "A_H", MONEY, "Cash", 1150.0, 0),
    Symbol("central_deposits", "Lc_dep", MONEY, "The Bank's deposits at the Central Bank", 250.0, 0),
    Symbol("currency", "Q_B", MONEY, "The Bank's currency", 600.0, 0),
    Symbol("bank_spare_liquidity", "g_liq", MONEY, "The Bank's spare liquidity", 50.0, 0),
    Symbol("treasury_account", "Ng", MONEY, "The treasury account", 450.0),
    Symbol("deposit_rate", "r_s", RATE, "The deposit rate", 0.022, -1, 1),
    Symbol("bank_return", "rho_B", RATE, "The Bank's return", 0.036, -1, 1),
)
