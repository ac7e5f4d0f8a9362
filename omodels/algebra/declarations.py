"""What a model can declare about itself: dimensions, agents, and their accounts. Reports and checks read these."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from pyomo.core import Expression, Suffix

from omodels.algebra.types import Component, Model, Term

OUTSIDE = "outside"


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
    """Its plans are the variables of its block. `signals` are what else its equations may use."""

    block: Component
    signals: list[Component] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)

    @property
    def name(self) -> str:
        return str(self.block.name)


def _declared(model: Model, name: str) -> Component:
    """A suffix, since Pyomo copies those with a model."""
    if model.component(name) is None:
        model.add_component(name, Suffix(direction=Suffix.LOCAL, datatype=None))
    return model.component(name)


def declare_dimension(component: Component, dimension: str) -> None:
    """Declares the dimension of a variable or parameter, such as "money/product", or "1" for a pure number."""
    _declared(component.model(), "declared_dimension").set_value(component, dimension, expand=False)


def declare_agent(block: Component, signals: Iterable[Component] = ()) -> None:
    """Declares that a block is an agent, whose equations use only its own variables and these signals."""
    _declared(block.model(), "declared_agent").set_value(block, Agent(block, list(signals)), expand=False)


def declare_account(
    block: Component,
    asset: str,
    times: Component,
    flows: Mapping[str, tuple[str, Callable[..., Term]]],
    change: Callable[..., Term] | None = None,
) -> Callable[..., Term]:
    """Declares an agent's flows of an asset: by name, the other party and the inflow as a function of time.

    Adds the expressions `<asset>_flow` and `<asset>_change`, and returns the function that is 0 when they balance.
    """
    inflow = Expression(list(flows), times, rule=lambda _, name, t: flows[name][1](t), doc=f"What comes in of {asset}.")
    block.add_component(f"{asset}_flow", inflow)
    stock = None
    if change is not None:
        stock = Expression(times, rule=lambda _, t: change(t), doc=f"The growth of the stock of {asset}.")
        block.add_component(f"{asset}_change", stock)
    account = Account(asset, inflow, {name: party for name, (party, _) in flows.items()}, stock)
    _declared(block.model(), "declared_agent")[block].accounts.append(account)
    return lambda t: sum(inflow[name, t] for name in flows) - (0 if stock is None else stock[t])


def agents_of(model: Model) -> list[Agent]:
    return list((model.component("declared_agent") or {}).values())


def powers_of(dimension: str) -> dict[str, float]:
    """From "money/(labour*time)" to the power of each unit."""
    powers: dict[str, float] = {}
    for place, part in enumerate(dimension.replace(" ", "").split("/")):
        for factor in part.strip("()").split("*"):
            unit, _, power = factor.partition("^")
            if unit != "1":
                powers[unit] = powers.get(unit, 0.0) + float(power or 1) * (-1 if place else 1)
    return {unit: power for unit, power in powers.items() if power}
