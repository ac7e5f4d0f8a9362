"""An agent's own problem, from which its conditions are derived again once it has been edited."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from omodels.algebra.types import Component, Term


@dataclass(frozen=True)
class Carried:
    """What a unit of a stock, brought into quarter t, is worth in that quarter's roubles. `lag` 0 is a flow."""

    stock: Component
    worth: Callable[[int], Term]
    lag: int = 1


@dataclass(frozen=True)
class Utility:
    """What the written conditions assume: that it has only `enjoyed`, and how its log slope in that grows."""

    enjoyed: Component
    slope_growth: Callable[[int], Term]


@dataclass(frozen=True)
class Problem:
    """The agent chooses `plans`. Its conditions as written hold only for its constraints as written.

    `costs` has each plan whose amount a line or a pair of its own decides, with what its last unit costs the agent.
    `open_prices` are the expressions, among these and in `carried`, that only the conditions as written pin down.
    `given_prices` are expressions among these that stay as they are written, and that the agent takes as given.
    `net_worth` is that at the end of the horizon. `gains` are further terms of a quarter, in its roubles.
    """

    plans: Sequence[Component]
    costs: Sequence[tuple[Component, Callable[[int], Term]]]
    open_prices: Sequence[Component]
    carried: Sequence[Carried]
    rate_of_return: Component
    net_worth: Callable[[], Term]
    gains: Callable[[int], Term] = lambda _: 0
    utility: Utility | None = None
    given_prices: Sequence[Component] = ()


@dataclass(frozen=True)
class Roles:
    """The names of an agent's rows, within its block unless they have a dot.

    `conditions` give way to derived ones, but for the last quarter's row of `closing`. `also_derived` stay, but whoever
    edits them has taken over the conditions too. `identities` are the checks that hold only while it optimises.
    `only_derived` are the shadow prices that no written condition uses.
    """

    constraints: Sequence[str] = ()
    conditions: Sequence[str] = ()
    closing: str = ""
    also_derived: Sequence[str] = ()
    only_derived: Sequence[str] = ()
    identities: Sequence[str] = ()
    problem: Callable[..., Problem] | None = None


def at(series: Component) -> Callable[[int], Term]:
    return lambda t: series[t]
