"""What a model can declare about itself: dimensions, agents, and their accounts. Reports and checks read these."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Expression, Suffix

from omodels._basics.text import listing
from omodels.algebra.types import Component, Model, Term
from omodels.errors import UsageError

OUTSIDE = "outside"
SPANS_SOLVES = (
    "takes years together that are solved one after another, so an earlier solve could not heed it. "
    "Write it for each year, over that year and those before, or solve the years together where the model can."
)
OBJECTIVE_SPANS_SOLVES = (
    "takes years together that are solved one after another, so an earlier solve could not heed it. "
    "Make it a sum with a term for each year, or solve the years together where the model can."
)


@dataclass(frozen=True)
class Account:
    """An agent's account in one asset. `flows[name, t]` are positive when they come in, and `parties` are by name.

    `change[t]` is the growth of the agent's own stock of the asset.
    """

    asset: str
    flows: Component
    parties: Mapping[str, str]
    change: Component | None = None


@dataclass
class Agent:
    """It owns what is in its block, and `members`. `signals` are what else its equations may use."""

    block: Component
    signals: list[Component] = field(default_factory=list)
    members: list[Component] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)

    @property
    def name(self) -> str:
        return str(self.block.name)

    def owned(self) -> list[Component]:
        return [*self.block.component_objects(), *self.members]


def _declared(model: Model, name: str) -> Component:
    """A suffix, since Pyomo copies those with a model."""
    if model.component(name) is None:
        model.add_component(name, Suffix(direction=Suffix.LOCAL, datatype=None))
    return model.component(name)


def declare_dimension(component: Component, dimension: str) -> None:
    """Declares what a quantity is measured in, so that `check` can find an equation that mixes dimensions.

    Args:
        component: A variable, a mutable parameter, or one element of these.
        dimension: A text such as "money/product", "money/(labour*time)" or "money^2", or "1" for a pure number.
    """
    powers_of(dimension)
    _declared(component.model(), "declared_dimension").set_value(component, dimension, expand=False)


def declare_agent(block: Component, signals: Iterable[Component] = (), members: Iterable[Component] = ()) -> None:
    """Declares that a block is an agent, whose equations use only its own variables and what it is told.

    Args:
        block: The Pyomo block with the agent's variables and equations.
        signals: The variables that it takes as given, such as prices.
        members: Variables and equations of its own that lie outside the block.
    """
    _declared(block.model(), "declared_agent").set_value(
        block, Agent(block, list(signals), list(members)), expand=False
    )


def declare_account(
    block: Component,
    asset: str,
    times: Component,
    flows: Mapping[str, tuple[str, Callable[..., Term]]],
    change: Callable[..., Term] | None = None,
) -> Callable[..., Term]:
    """Declares an agent's flows of one asset, so that `check` can find each in the other party's account.

    It adds the expressions `<asset>_flow` and `<asset>_change`, and returns the function of time that is 0 when they
    balance.

    Args:
        block: The agent's block.
        asset: What flows, such as money.
        times: The set of periods.
        flows: For each flow by name, the other party and a function of time, which is positive for what comes in. The
            party is an agent's name or `OUTSIDE`.
        change: The growth of the agent's stock, as a function of time. Without it, the flows add up to 0.
    """
    if block not in _declared(block.model(), "declared_agent"):
        declare_agent(block)
    inflow = Expression(list(flows), times, rule=lambda _, name, t: flows[name][1](t), doc=f"What comes in of {asset}.")
    block.add_component(f"{asset}_flow", inflow)
    stock = None
    if change is not None:
        stock = Expression(times, rule=lambda _, t: change(t), doc=f"The growth of the stock of {asset}.")
        block.add_component(f"{asset}_change", stock)
    account = Account(asset, inflow, {name: party for name, (party, _) in flows.items()}, stock)
    _declared(block.model(), "declared_agent")[block].accounts.append(account)
    return lambda t: sum(inflow[name, t] for name in flows) - (0 if stock is None else stock[t])


def declare_horizon(part: Component, whole: Iterable[Any]) -> None:
    """Declares that a set holds this solve's part of these labels, which one solve after another covers."""
    _declared(part.model(), "declared_horizon").set_value(part, list(whole), expand=False)


def declare_history(model: Model, history: Callable[[], Model]) -> None:
    """Declares what a lag before the first solve takes: a model with the known levels, under the same names."""
    model._omodels_history = history


def history_of(model: Model) -> list[Model]:
    return [model._omodels_history()] if hasattr(model, "_omodels_history") else []


def declare_sequel(model: Model, sequel: Callable[[Model, Any], None]) -> None:
    """Declares what is to follow the edits. It is handed the model, which may be a copy, and their changes."""
    model._omodels_sequels = [*getattr(model, "_omodels_sequels", ()), sequel]


def run_sequel(model: Model, changes: Any) -> None:
    for sequel in getattr(model, "_omodels_sequels", ()):
        sequel(model, changes)


def declare_tie_break(objective: Component) -> None:
    """Declares the objective whose least value picks one answer, where the model has many optimal ones."""
    objective.model()._omodels_tie_break = objective.name


def tie_break_of(model: Model) -> Component | None:
    name = getattr(model, "_omodels_tie_break", None)
    return None if name is None else model.find_component(name)


def declare_derived(block: Component, stated: Iterable[Component]) -> None:
    """Declares that a block's rows were derived, and that these rows, now switched off, act through them."""
    _declared(block.model(), "declared_derived").set_value(block, list(stated), expand=False)


def derived_in(model: Model) -> list[tuple[Component, list[Component]]]:
    return list((model.component("declared_derived") or {}).items())


def horizons_of(model: Model) -> list[tuple[Component, list[Any]]]:
    return list((model.component("declared_horizon") or {}).items())


def agents_of(model: Model) -> list[Agent]:
    return list((model.component("declared_agent") or {}).values())


def dimensions_of(model: Model) -> list[tuple[Component, str]]:
    return list((model.component("declared_dimension") or {}).items())


def balanced_growth(model: Model, rates: Mapping[str, float] | None = None) -> dict[str, Any]:
    """Returns how fast each variable and parameter grows on a balanced path, by name, from its declared dimension.

    Args:
        model: A model with declared dimensions.
        rates: The growth of each unit, in logarithms, as in `{"money": 0.02, "product": 0.01}`. Without it, the answer
            is each unit's weight in the growth.
    """
    weights = {each.name: without_time(powers_of(dimension)) for each, dimension in dimensions_of(model)}
    if rates is None:
        return weights
    if lacking := {unit for powers in weights.values() for unit in powers} - rates.keys():
        raise UsageError(f"Give the growth rate of {listing(sorted(lacking))} too.")
    return {name: sum(power * rates[unit] for unit, power in powers.items()) for name, powers in weights.items()}


def without_time(powers: Mapping[str, float]) -> dict[str, float]:
    """In a model over periods, the period is the unit of time. It neither changes nor grows."""
    return {unit: power for unit, power in powers.items() if unit != "time"}


def powers_of(dimension: str) -> dict[str, float]:
    """From "money/(labour*time)" to the power of each unit."""
    powers: dict[str, float] = {}
    for place, part in enumerate(dimension.replace(" ", "").split("/")):
        for factor in part.strip("()").split("*"):
            unit, _, power = factor.partition("^")
            if not re.fullmatch(r"(1|[^\W\d]\w*)(\^-?\d+(\.\d+)?)?", factor):
                raise UsageError(f'"{dimension}" is not a dimension. Write it as money/(labour*time), money^2 or 1.')
            if unit != "1":
                powers[unit] = powers.get(unit, 0.0) + float(power or 1) * (-1 if place else 1)
    return {unit: power for unit, power in powers.items() if power}
