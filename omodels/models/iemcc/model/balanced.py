"""The block `balanced`: the balanced path inside a model that is fitted, so that it moves with the estimates.

Its variables are named by their symbols, and its equations are the agents' own, with every quarter like the last.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from pyomo.core.expr.visitor import replace_expressions
from pyomo.environ import Block, Constraint, Param, Var, value
from pyomo.mpec import Complementarity, complements

from omodels._basics.text import listing
from omodels.algebra.declarations import agents_of, declare_dimension
from omodels.algebra.naming import meaning
from omodels.algebra.pairs import pairs_of
from omodels.algebra.pyomo_internals import sides_of_pair
from omodels.algebra.sizes import declare_size, declared_sizes
from omodels.algebra.types import Component, Model, Relation
from omodels.blocks.ces import Ces
from omodels.errors import UsageError
from omodels.kernels.margins import Vector
from omodels.models.iemcc.model.estimated import VALUE_SHARES, Estimated, Estimation
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS, TARGETS, Symbol
from omodels.models.iemcc.model.unknowns import UNKNOWNS, declared, unknown

_NAMES = {each.symbol: each.name for each in (*PARAMETERS, *EXOGENOUS, *VALUE_SHARES)}


@dataclass
class Link:
    """A variable that is data in any other run. It follows `row`, or else the targets. `seen` is its unedited value."""

    variable: Component
    row: Component | None
    seen: float


def links_in(m: Model) -> list[Link]:
    links: list[Link] = getattr(m, "_omodels_links", [])
    return links


def variable_of(m: Model, each: Estimated) -> Component:
    if each.kind in ("parameter", "share"):
        return m.parameters.component(_NAMES[each.symbol])
    if each.kind == "own":
        return m.find_component(each.name)
    if each.kind == "stock":
        return unknown(m, each.symbol)[m.dates.first()]
    prefix = {"level": "", "target": "target_", "ratio": "initial_ratio_"}[each.kind]
    return m.balanced.component(prefix + each.symbol)


def add(m: Model, steady: Model, estimation: Estimation) -> None:
    """`steady` is a model of the balanced path, whose equations are copied."""
    m.balanced, m._omodels_links = Block(), []
    _copy(m, steady)
    if estimation.targets:
        _targets(m, m.balanced, estimation)
    for each in VALUE_SHARES:
        if wanted := estimation.of_kind("share").get(each.symbol):
            _rebuild_ces(m, each, wanted.start)
    _series(m, m.balanced, estimation.following)
    _opening_stocks(m, m.balanced, estimation.opening)
    for wanted in estimation.built_in:
        variable_of(m, wanted).bounds = wanted.bounds
    # To the agents, what follows the balanced path is still data.
    data = [each for block in (m.parameters, m.given) for each in block.component_objects(Var)]
    for agent in agents_of(m):
        agent.signals.extend(data)


def _link(m: Model, variable: Component, row: Component | None = None) -> None:
    variable.unfix()
    links_in(m).append(Link(variable, row, variable.value))


def _datum(block: Model, symbol: Symbol, name: str, level: float) -> Component:
    variable = declared(block, symbol, Var(initialize=level, doc=symbol.doc), name)
    variable.fix()
    declare_size(variable, abs(level) or 0.1)
    return variable


def _copy(m: Model, steady: Model) -> None:
    b = m.balanced
    same = {id(each): m.parameters.component(each.local_name) for each in steady.parameters.component_objects()}
    for symbol, (_, each) in UNKNOWNS.items():
        own = unknown(steady, symbol)[1]
        same[id(own)] = variable = declared(b, each, Var(initialize=own.value, doc=each.doc), symbol)
        declare_size(variable, declared_sizes(steady, [own])[0])
    for each in EXOGENOUS:
        series = steady.given.component(each.name)
        same |= dict.fromkeys(map(id, series.values()), _datum(b, each, each.symbol, series[1].value))
    for row in steady.component_data_objects(Constraint, active=True):
        relation = replace_expressions(row.expr, same)
        b.add_component(_flat_name(row), Constraint(expr=relation, doc=meaning(row.parent_component())))
    for pair in pairs_of(steady):
        relation = complements(*(replace_expressions(side, same) for side in sides_of_pair(pair)))
        b.add_component(_flat_name(pair), Complementarity(expr=relation, doc=meaning(pair.parent_component())))


def _flat_name(row: Component) -> str:
    return str(row.parent_component().name).replace(".", "_")


def _targets(m: Model, b: Model, estimation: Estimation) -> None:
    for each in TARGETS:
        if each.symbol in estimation.targets:
            target = _datum(b, each, f"target_{each.symbol}", estimation.targets[each.symbol])
            level = b.p_x * b.X / (b.p_y * b.Y) if each.symbol == "share_X" else b.component(each.symbol)
            doc = f"The balanced path meets its target for {each.symbol} [{each.dimension}]."
            b.add_component(f"{each.name}_is_on_target", Constraint(expr=level == target, doc=doc))

    @b.Constraint()
    def loans_are_at_par(b: Model) -> Relation:
        """A rouble of loans is worth a rouble to the Bank [1]."""
        return b.psi == 1

    @b.Constraint()
    def debt_is_at_par(b: Model) -> Relation:
        """And costs the Producer a rouble [1]."""
        return b.k == 0

    for symbol in estimation.calibrated:
        own = m.parameters.component(_NAMES[symbol])
        _link(m, b.component(symbol) if own is None else own)


def _rebuild_ces(m: Model, symbol: Symbol, start: float) -> None:
    p, name = m.parameters, symbol.name.removesuffix("_value_share")
    f = Ces(*(p.component(f"{name}_{part}") for part in ("scale", "share", "exponent")))
    share = _datum(p, symbol, symbol.name, start)
    rows: dict[str, tuple[Component, Relation, str]] = {
        "share_follows": (
            f.share,
            f.share == 1 / (1 + ((1 - share) / share) ** (1 - f.exponent)),
            "The CES share is the one that gives the value share, at prices of 1 [1].",
        ),
        "cost_is_kept": (
            f.scale,
            f.log_unit_cost(1.0, 1.0) == value(f.log_unit_cost(1.0, 1.0)),
            "The CES scale keeps the cost of a unit, at prices of 1, as it was [1].",
        ),
    }
    for part, (variable, relation, doc) in rows.items():
        m.balanced.add_component(f"{name}_{part}", row := Constraint(expr=relation, doc=doc))
        _link(m, variable, row)


def _series(m: Model, b: Model, following: Mapping[str, tuple[Vector, Vector]]) -> None:
    factors = {(symbol, t): float(parts[0][t]) for symbol, parts in following.items() for t in m.dates}
    b.factor = Param(list(following), m.dates, initialize=factors, mutable=True, doc="A series over its level [1].")
    declare_dimension(b.factor, "1")
    for each in (each for each in EXOGENOUS if each.symbol in following):
        amounts, doc = dict(enumerate(following[each.symbol][1].tolist())), f"The part of {each.symbol} given outright."
        declared(b, each, Param(m.dates, initialize=amounts, mutable=True, doc=doc), f"outright_{each.symbol}")

    @b.Constraint(list(following), m.dates)
    def series_follows(b: Model, symbol: str, t: int) -> Relation:
        """A series moves with its balanced level, unless it is given outright."""
        outright = b.component(f"outright_{symbol}")[t]
        return m.given.component(_NAMES[symbol])[t] == b.factor[symbol, t] * b.component(symbol) + outright

    for (symbol, t), row in b.series_follows.items():
        _link(m, m.given.component(_NAMES[symbol])[t], row)


def _opening_stocks(m: Model, b: Model, ratios: Mapping[str, float]) -> None:
    t, levels = m.dates.first(), {}
    for symbol, ratio in ratios.items():
        about = Symbol("", f"initial_ratio_{symbol}", "1", "The stock at t = 0 over its balanced level")
        levels[symbol] = _datum(b, about, about.symbol, ratio) * b.component(symbol)
    levels["P"] = m.household.deposits[t] + m.given.foreign_deposits[t] + m.producer.current_account[t]
    levels["M0"] = m.household.cash[t]

    @b.Constraint(list(levels))
    def stock_opens(b: Model, symbol: str) -> Relation:
        """A stock that is not given starts from the balanced path. Funds add up, and the cash issued is held."""
        return unknown(m, symbol)[t] == levels[symbol]

    for symbol, row in b.stock_opens.items():
        _link(m, unknown(m, symbol)[t], row)


def at_rest(m: Model, estimation: Estimation, levels: Mapping[str, float]) -> list[tuple[Component, float]]:
    """The block's data at which the model stays on the balanced path that it starts from."""
    b = m.balanced
    easy = [(b.component(each.symbol), levels[each.symbol]) for each in EXOGENOUS]
    easy += [(b.component(f"target_{symbol}"), level) for symbol, level in estimation.targets.items()]
    easy += [(b.component(f"initial_ratio_{symbol}"), 1.0) for symbol in estimation.opening]
    easy += [(variable_of(m, each), each.start) for each in estimation.of_kind("share").values()]
    easy += [(each, 0.0) for symbol in estimation.following for each in b.component(f"outright_{symbol}").values()]
    return easy + [(each, 1.0) for each in b.factor.values()]


def hold_own_variables(m: Model, estimation: Estimation) -> None:
    """A variable of the user's that is estimated is data to the agents, as a parameter is."""
    for each in estimation.of_kind("own").values():
        variable = variable_of(m, each)
        if not variable.fixed:
            variable.bounds = each.bounds
            variable.fix(each.start)
            declare_size(variable, abs(each.start) or 0.1)
            for agent in agents_of(m):
                agent.signals.append(variable)


def edited_links(m: Model) -> list[Link]:
    """Those to which an edit has given a value. A calibrated one must take the place of a target."""
    edited = [each for each in links_in(m) if each.variable.fixed or each.variable.value != each.seen]
    if calibrated := [each.variable.name for each in edited if each.row is None]:
        rows = [*m.balanced.component_data_objects(Constraint), *pairs_of(m.balanced, None)]
        if sum(not row.active for row in rows) < len(calibrated):
            raise UsageError(
                f"An edit to {listing(calibrated)} cannot take effect, since each step of the fit calibrates it to the "
                "targets. Drop a target for each, such as balanced.output_is_on_target, or leave out the sheet targets."
            )
    return edited


@contextmanager
def as_data(m: Model) -> Iterator[None]:
    """The linked variables are fixed for a while, as they are in any other run."""
    free = [each.variable for each in links_in(m) if not each.variable.fixed]
    for each in free:
        each.fix()
    try:
        yield
    finally:
        for each in free:
            each.unfix()


def note_values(m: Model) -> None:
    """After a run, so that the next does not take what was solved for an edit."""
    for each in links_in(m):
        if not each.variable.fixed:
            each.seen = each.variable.value
