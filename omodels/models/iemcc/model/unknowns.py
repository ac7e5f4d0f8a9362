"""The agents, and where each unknown and each series stands in the model."""

from collections.abc import Mapping

from omodels.algebra.declarations import declare_dimension, powers_of
from omodels.algebra.types import Component, Model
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
from omodels.models.iemcc.model.symbols import EXOGENOUS, PRICES, Symbol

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


def unknown(m: Model, symbol: str) -> Component:
    block, each = UNKNOWNS[symbol]
    return m.component(block).component(each.name)


def given_at(m: Model, levels: Mapping[str, float]) -> list[tuple[Component, float]]:
    """Each date of each exogenous series, with the series' level."""
    return [(given, levels[each.symbol]) for each in EXOGENOUS for given in m.given.component(each.name).values()]


def is_logged(symbol: str) -> bool:
    """Whether an error is relative. Rates and other pure numbers can be 0."""
    return bool(powers_of(UNKNOWNS[symbol][1].dimension).keys() - {"time"})


def declared(block: Model, symbol: Symbol, component: Component, name: str = "") -> Component:
    block.add_component(name or symbol.name, component)
    declare_dimension(component, symbol.dimension)
    return component
