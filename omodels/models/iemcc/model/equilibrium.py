"""The equilibrium: nine agents and their markets, with all quarters stacked. The equations are in agents/."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from pyomo.environ import Block, ConcreteModel, Expression, Param, Set, Var, exp

from omodels._basics.text import listing
from omodels.algebra.changes import Change
from omodels.algebra.declarations import declare_horizon, declare_sequel, powers_of
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model, Relation, Term
from omodels.kernels.margins import Vector
from omodels.models.iemcc.model import balanced, checks, fit
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.edited import follow_edits, followed_in
from omodels.models.iemcc.model.estimated import Estimation
from omodels.models.iemcc.model.symbols import CES, EXOGENOUS, PARAMETERS
from omodels.models.iemcc.model.unknowns import AGENTS, STOCKS, UNKNOWNS, declared


@dataclass(frozen=True)
class Inputs:
    """All by symbol, and detrended. `exogenous` runs from the quarter before the first to the one after the last."""

    clock: Clock
    parameters: Mapping[str, float]
    exogenous: Mapping[str, Vector]
    initial: Mapping[str, float]
    balanced: Mapping[str, float]
    estimation: Estimation | None = None
    observed: Mapping[tuple[str, int], float] = field(default_factory=dict)
    always_derive: bool = False


def build(inputs: Inputs) -> Model:
    clock = inputs.clock
    m: Model = ConcreteModel("iemcc")
    m.quarters = Set(initialize=range(clock.first, clock.last + 1), doc="The quarters that are solved.")
    m.dates = Set(initialize=range(clock.first - 1, clock.last + 2), doc="With one more at each end.")
    declare_horizon(m.quarters, range(1, clock.last + 1))
    for name in ("parameters", "given", "market", *AGENTS):
        m.add_component(name, Block())
    _parameters(m.parameters, inputs)
    _series(m, inputs)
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
        fit.add_errors(m, observed)
    if (estimation := inputs.estimation) is not None:
        fit.add_objective(m, estimation)
        if estimation.stepwise:
            levels = {each.symbol: np.full(3, inputs.parameters[each.symbol]) for each in EXOGENOUS}
            balanced.add(m, build(replace(inputs, clock=Clock(1, 1, balanced=True), exogenous=levels)), estimation)
            fit.add_penalties(m, bool(estimation.targets))
        for each in estimation.built_in:
            # A formula then takes it for one that will be freed.
            balanced.variable_of(m, each).parent_component().admit = _no_new_element
    roles = {name: agent.ROLES for name, agent in AGENTS.items() if hasattr(agent, "ROLES")}
    built = [(each, each.name) for each in m.component_objects()]
    follow = partial(follow_edits, clock=clock, roles=roles, built=built, always=inputs.always_derive)
    declare_sequel(m, partial(_after_edits, follow=follow, estimation=estimation))
    return m


def _no_new_element(_: object) -> None:
    return None


def _after_edits(
    m: Model,
    changes: Sequence[Change],
    follow: Callable[[Model, Sequence[Change]], None],
    estimation: Estimation | None,
) -> None:
    """What would move with the estimates stays at a value that an edit gives it."""
    if estimation is not None:
        balanced.hold_own_variables(m, estimation)
    edited = balanced.edited_links(m)
    with balanced.as_data(m):
        follow(m, changes)
    followed = followed_in(m)
    for link in edited:
        followed.undo += [] if link.variable.fixed else [link.variable.unfix]
        link.variable.fix()
        if link.row is not None and link.row.active:
            link.row.deactivate()
            followed.undo.append(link.row.activate)
    if names := [link.variable.name for link in edited]:
        followed.warnings.append(f"Held at an edit's value, whatever the estimates are: {listing(names, most=4)}.")
    followed.undo.append(partial(balanced.note_values, m))


def _series(m: Model, inputs: Inputs) -> None:
    """One that moves with the estimates is a variable."""
    estimation = inputs.estimation
    for each in EXOGENOUS:
        levels = dict(zip(m.dates, inputs.exogenous[each.symbol].tolist(), strict=True))
        if estimation and (inputs.clock.balanced or each.symbol in estimation.following):
            variable = declared(m.given, each, Var(m.dates, initialize=levels, doc=each.doc))
            declare_size(variable, max(map(abs, levels.values())) or 0.1)
        else:
            declared(m.given, each, Param(m.dates, initialize=levels, mutable=True, doc=each.doc))


def _parameters(p: Model, inputs: Inputs) -> None:
    """A parameter that is estimated is a variable, which stays fixed until the model has first been solved."""
    bounds: dict[str, tuple[float | None, float | None] | None] = {}
    if (estimation := inputs.estimation) is not None:
        bounds |= dict.fromkeys(estimation.moving) | {k: v.bounds for k, v in estimation.of_kind("parameter").items()}
    for each in PARAMETERS:
        level = inputs.parameters[each.symbol]
        if each.symbol in bounds:
            variable = declared(p, each, Var(initialize=level, bounds=bounds[each.symbol], doc=each.doc))
            variable.fix()
            declare_size(variable, abs(level) or 0.1)
        else:
            # The form of a CES function and of the Owner's choice depend on these, so they cannot change later.
            declared(p, each, Param(initialize=level, mutable=each not in CES and each.symbol != "c_OJ", doc=each.doc))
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
    steady, before = inputs.balanced, inputs.clock.first - 1
    gdp = steady["Y"] * steady["p_y"]
    typical = {"money": gdp, "product": steady["Y"], "currency": gdp / float(inputs.exogenous["w"][0])}
    for symbol, (block, each) in UNKNOWNS.items():
        stock = symbol in STOCKS and not inputs.clock.balanced
        times = [before, *m.quarters] if stock else m.quarters
        variable = declared(m.component(block), each, Var(times, initialize=steady[symbol], doc=each.doc))
        if stock:
            variable[before].fix(inputs.initial[symbol])
        units = [unit for unit in powers_of(each.dimension) if unit != "time"]
        floor = 0.1 * typical[units[0]] if len(units) == 1 else 0.0 if units else 0.03
        declare_size(variable, max(abs(steady[symbol]), floor))
