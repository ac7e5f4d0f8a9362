"""The equilibrium: nine agents and their markets, with all quarters stacked. The equations are in agents/."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from pyomo.environ import Block, ConcreteModel, Expression, Param, Set, Var, exp, log, minimize

from omodels.algebra.declarations import declare_dimension, declare_horizon, declare_sequel, powers_of
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model, Relation, Term
from omodels.kernels.margins import Vector
from omodels.models.iemcc.model import checks
from omodels.models.iemcc.model.agents import (
    bank,
    central_bank,
    exporter,
    household,
    importer,
    owner,
    producer,
    state,
    trader,
)
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.edited import follow_edits
from omodels.models.iemcc.model.symbols import CES, EXOGENOUS, PARAMETERS, PRICES, Symbol

AGENTS = {
    agent.__name__.rpartition(".")[2]: agent
    for agent in (trader, producer, bank, household, owner, state, central_bank, exporter, importer)
}
UNKNOWNS: dict[str, tuple[str, Symbol]] = {
    each.symbol: (block, each)
    for block, symbols in {"market": PRICES, **{name: agent.PLANS for name, agent in AGENTS.items()}}.items()
    for each in symbols
}
STOCKS = ("M", "L", "N", "P", "A_B", "Q_B", "Lc_dep", "Lc_bor", "Q_H", "S", "A_H", "Ng", "ZVR", "M0")


@dataclass(frozen=True)
class Inputs:
    """All by symbol, and detrended. `exogenous` runs from the quarter before the first to the one after the last."""

    clock: Clock
    parameters: Mapping[str, float]
    exogenous: Mapping[str, Vector]
    initial: Mapping[str, float]
    balanced: Mapping[str, float]
    estimated: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    observed: Mapping[tuple[str, int], float] = field(default_factory=dict)
    always_derive: bool = False


def unknown(m: Model, symbol: str) -> Component:
    block, each = UNKNOWNS[symbol]
    return m.component(block).component(each.name)


def given_at(m: Model, levels: Mapping[str, float]) -> list[tuple[Component, float]]:
    """Each date of each exogenous series, with the series' level."""
    return [(given, levels[each.symbol]) for each in EXOGENOUS for given in m.given.component(each.name).values()]


def build(inputs: Inputs) -> Model:
    clock = inputs.clock
    m: Model = ConcreteModel("iemcc")
    m.quarters = Set(initialize=range(clock.first, clock.last + 1), doc="The quarters that are solved.")
    m.dates = Set(initialize=range(clock.first - 1, clock.last + 2), doc="With one more at each end.")
    declare_horizon(m.quarters, range(1, clock.last + 1))
    for name in ("parameters", "given", "market", *AGENTS):
        m.add_component(name, Block())
    _parameters(m.parameters, inputs)
    for each in EXOGENOUS:
        levels = dict(zip(m.dates, inputs.exogenous[each.symbol].tolist(), strict=True))
        _declared(m.given, each, Param(m.dates, initialize=levels, mutable=True, doc=each.doc))
    _trends(m)
    _unknowns(m, inputs)
    for agent in AGENTS.values():
        agent.add(m, clock)

    market: Model = m.market

    @market.Constraint(m.quarters)
    def loan_market_clears(_: Model, t: int) -> Relation:
        """The Bank offers the new loans that the Producer demands: B20 (s6.11.8) [money/time]."""
        return m.bank.new_loans[t] == m.producer.new_loans[t]

    if clock.balanced:
        return m
    _national_accounts(m)
    m.checks = Block()
    checks.add(m, clock)
    if observed := {key: level for key, level in inputs.observed.items() if key[1] in m.quarters}:
        _fit(m, observed, bool(inputs.estimated))
    roles = {name: agent.ROLES for name, agent in AGENTS.items() if hasattr(agent, "ROLES")}
    built = [(each, each.name) for each in m.component_objects()]
    declare_sequel(m, partial(follow_edits, clock=clock, roles=roles, built=built, always=inputs.always_derive))
    return m


def _declared(block: Model, symbol: Symbol, component: Component) -> Component:
    block.add_component(symbol.name, component)
    declare_dimension(component, symbol.dimension)
    return component


def _parameters(p: Model, inputs: Inputs) -> None:
    """A parameter that is estimated is a variable, which stays fixed until the model has first been solved."""
    for each in PARAMETERS:
        level = inputs.parameters[each.symbol]
        if each.symbol in inputs.estimated:
            variable = _declared(p, each, Var(initialize=level, bounds=inputs.estimated[each.symbol], doc=each.doc))
            variable.fix()
            declare_size(variable, abs(level) or 0.1)
        else:
            # The form of a CES function and of the Owner's choice depend on these, so they cannot change later.
            _declared(p, each, Param(initialize=level, mutable=each not in CES and each.symbol != "c_OJ", doc=each.doc))
    p.real_growth = Expression(expr=exp(p.growth), doc="A quarter's trend factor of products: gy [1].")
    p.price_growth = Expression(expr=exp(p.inflation), doc="That of prices: gp [1].")
    p.money_growth = Expression(expr=exp(p.growth + p.inflation), doc="That of money and currency: gm [1].")


def _trends(m: Model) -> None:
    @m.Expression(m.quarters)
    def product_trend(m: Model, t: int) -> Term:
        """What turns a detrended product into its level [1]."""
        return m.parameters.real_growth**t

    @m.Expression(m.quarters)
    def money_trend(m: Model, t: int) -> Term:
        """What turns detrended money or currency into its level. A price's trend is this over that of products [1]."""
        return m.parameters.money_growth**t


def _national_accounts(m: Model) -> None:
    market, firm = m.market, m.producer
    uses = {
        "gdp": (firm.output, market.gdp_price),
        "household_consumption": (m.household.consumption, market.consumer_price),
        "public_consumption": (m.given.public_consumption, market.consumer_price),
        "investment": (firm.investment, market.investment_price),
        "exports": (m.trader.exports, market.export_price),
        "imports": (m.trader.imports, market.import_price),
    }
    incomes = {
        "wages": lambda t: m.money_trend[t] * market.wage[t] * m.given.employment[t],
        "taxes": lambda t: m.money_trend[t] * firm.taxes[t],
        "gross_profit": lambda t: m.nominal_use["gdp", t] - m.primary_income["wages", t] - m.primary_income["taxes", t],
    }

    @m.Expression(list(uses), m.quarters)
    def nominal_use(m: Model, item: str, t: int) -> Term:
        """GDP and its uses, in levels and at current prices [money/time]."""
        return m.money_trend[t] * uses[item][0][t] * uses[item][1][t]

    @m.Expression(list(uses), m.quarters)
    def real_use(m: Model, item: str, t: int) -> Term:
        """GDP and its uses, in levels and at base prices [product/time]."""
        return m.product_trend[t] * uses[item][0][t]

    @m.Expression(list(incomes), m.quarters)
    def primary_income(m: Model, item: str, t: int) -> Term:
        """The incomes that GDP pays, in levels [money/time]."""
        return incomes[item](t)


def _unknowns(m: Model, inputs: Inputs) -> None:
    balanced, before = inputs.balanced, inputs.clock.first - 1
    gdp = balanced["Y"] * balanced["p_y"]
    typical = {"money": gdp, "product": balanced["Y"], "currency": gdp / float(inputs.exogenous["w"][0])}
    for symbol, (block, each) in UNKNOWNS.items():
        stock = symbol in STOCKS and not inputs.clock.balanced
        times = [before, *m.quarters] if stock else m.quarters
        variable = _declared(m.component(block), each, Var(times, initialize=balanced[symbol], doc=each.doc))
        if stock:
            variable[before].fix(inputs.initial[symbol])
        units = [unit for unit in powers_of(each.dimension) if unit != "time"]
        floor = 0.1 * typical[units[0]] if len(units) == 1 else 0.0 if units else 0.03
        declare_size(variable, max(abs(balanced[symbol]), floor))


def is_logged(symbol: str) -> bool:
    """Whether an error is relative. Rates and other pure numbers can be 0."""
    return bool(powers_of(UNKNOWNS[symbol][1].dimension).keys() - {"time"})


def _fit(m: Model, observed: Mapping[tuple[str, int], float], estimated: bool) -> None:
    m.observations = Set(dimen=2, initialize=list(observed), doc="The symbols and quarters that are observed.")
    m.observed = Param(m.observations, initialize=observed, mutable=True, doc="An observation, detrended.")

    @m.Expression(m.observations)
    def fit_error(m: Model, name: str, t: int) -> Term:
        """The model less the observation: in logarithms, unless it is a rate or a pure number [1]."""
        level = unknown(m, name)[t]
        return log(level / m.observed[name, t]) if is_logged(name) else level - m.observed[name, t]

    if not estimated:
        return

    @m.Objective(sense=minimize)
    def squared_errors(m: Model) -> Term:
        """The squared errors in logarithms, and 100 times those of rates (s7.3) [1]."""
        return sum((1 if is_logged(name) else 100) * m.fit_error[name, t] ** 2 for name, t in m.observations)

    declare_size(m.squared_errors, 0.01)
    m.squared_errors.deactivate()
