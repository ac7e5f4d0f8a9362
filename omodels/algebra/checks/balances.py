"""Every transfer leaves one balance and enters another, and every balance is kept by the equations.

Both are tested at a random point that meets the relevant equations and no others, so no solve is needed.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import value
from scipy import sparse
from scipy.sparse.linalg import splu

from omodels._basics.text import listing
from omodels.algebra.checks.common import Finding, System
from omodels.algebra.declarations import OUTSIDE, Account, Agent, agents_of, derived_in
from omodels.algebra.types import Model

_TOLERANCE = 1e-7
_MOST_STEPS = 30


@dataclass(frozen=True)
class Flow:
    """`level` is what the agent gets from the party at the starting values, in the first period."""

    asset: str
    name: str
    agent: str
    party: str
    level: float


def flows_of(model: Model) -> list[Flow]:
    """Each transfer once, as its receiver declares it."""
    flows: dict[Any, Flow] = {}
    for agent in agents_of(model):
        for account in agent.accounts:
            for name, levels in _levels(account, first_only=True).items():
                key = account.asset, name, frozenset((agent.name, account.parties[name]))
                flow = Flow(
                    account.asset, name, agent.name, account.parties[name], float(levels[0]) if len(levels) else 0.0
                )
                flows[key] = max(flows.get(key, flow), flow, key=lambda each: each.level)
    return list(flows.values())


def unbalanced(model: Model, system: System) -> Iterator[Finding]:
    """Leaves other values in the variables."""
    agents = agents_of(model)
    owners = {id(each): agent.name for agent in agents for each in agent.owned()}
    homes = np.array([owners.get(id(row.parent_component()), "") for row in system.rows], object)
    derived = {id(block) for block, _ in derived_in(model)}
    equal = system.equal & np.array([id(row.parent_block()) not in derived for row in system.rows], bool)
    noise = np.random.default_rng(0).uniform(0.01, 0.04, len(system.start))
    point = system.start + noise * np.where(np.abs(system.start) > 1e-3 * system.sizes, system.start, system.sizes)
    for agent in (None, *(each for each in agents if each.accounts)):
        subject = agent.name if agent else "the transfers"
        if not _settle(system, equal & ((homes == "") | (homes == subject)), point):
            message = f"The balance of {subject} is not checked, since no point near the start meets its equations."
            yield Finding("balances", "warning", (subject,) if agent else (), message)
        elif agent is None:
            yield from _transfers(agents)
        else:
            yield from (finding for account in agent.accounts for finding in _kept(agent, account))


def _settle(system: System, chosen: Any, x: Any) -> bool:
    """Moves the variables as little as it can, by Gauss-Newton steps, until the chosen rows hold."""
    rows = np.flatnonzero(chosen)
    for _ in range(_MOST_STEPS):
        jacobian = system.jacobian(x).tocsr()[rows] @ sparse.diags_array(system.sizes)
        norms = np.sqrt(jacobian.multiply(jacobian).sum(axis=1)) + 1e-300
        jacobian, residuals = sparse.diags_array(1 / norms) @ jacobian, system.residuals(x)[rows] / norms
        if not np.isfinite(residuals).all():
            break
        if np.abs(residuals).max(initial=0.0) < 1e-12:
            for variable, level in zip(system.variables, x.tolist(), strict=True):
                variable.set_value(level, skip_validation=True)
            return True
        normal = (jacobian @ jacobian.T + 1e-13 * sparse.eye_array(len(rows))).tocsc()
        step = -(jacobian.T @ splu(normal).solve(residuals)) * system.sizes
        x = x + next(
            (size * step for size in 0.5 ** np.arange(8) if np.isfinite(system.residuals(x + size * step)[rows]).all()),
            step,
        )
    return False


def _levels(account: Account, first_only: bool = False) -> dict[str, Any]:
    times = _times(account)[: 1 if first_only else None]
    return {
        name: np.array([value(account.flows[name, t], exception=False) for t in times], float)
        for name in account.parties
    }


def _times(account: Account) -> list[Any]:
    return list(dict.fromkeys(t for _, t in account.flows))


def _same(one: Any, other: Any, size: Any) -> Any:
    return np.abs(one - other) <= _TOLERANCE * size


def _transfers(agents: list[Agent]) -> Iterator[Finding]:
    entries: dict[tuple[str, str, str, str], dict[Any, float]] = defaultdict(dict)
    for owner in agents:
        for account in owner.accounts:
            for name, levels in _levels(account).items():
                entries[account.asset, name, owner.name, account.parties[name]] = dict(
                    zip(_times(account), levels, strict=True)
                )
    for (asset, name, agent, party), own in entries.items():
        other, what = entries.get((asset, name, party, agent)), f'The flow "{name}" of {asset}'
        if party == OUTSIDE or (other is not None and party < agent):
            continue
        if other is None:
            trouble = f"is in the balance of {agent}, but not in that of {party}."
        else:
            ours, theirs = np.array([(level, other.get(t, 0.0)) for t, level in own.items()]).T
            if (sound := _same(ours, -theirs, np.abs(ours) + np.abs(theirs))).all():
                continue
            how = "has the same sign" if _same(ours, theirs, np.abs(ours))[~sound].all() else "differs"
            trouble = f"{how} in the balances of {agent} and {party}, {_when(list(own), sound)}."
        yield Finding("balances", "error", (agent, party, name), f"{what} {trouble}")


def _kept(agent: Agent, account: Account) -> Iterator[Finding]:
    times, terms = _times(account), {f'the flow "{name}"': each for name, each in _levels(account).items()}
    if account.change is not None:
        terms["the change in the stock"] = -np.array([value(account.change[t], exception=False) for t in times], float)
    table = np.array(list(terms.values()))
    surplus, size = table.sum(axis=0), np.abs(table).sum(axis=0)
    if not (sound := _same(surplus, 0.0, size)).all():
        cause = _cause({name: each[~sound] for name, each in terms.items()}, surplus[~sound], size[~sound])
        message = f"The {account.asset} of {agent.name} does not balance {_when(times, sound)}. {cause}"
        yield Finding("balances", "error", (agent.name,), message)


def _cause(terms: Mapping[str, Any], surplus: Any, size: Any) -> str:
    for factor, words in ((1, "leave out {}"), (2, "have {} with the wrong sign"), (-1, "count {} twice")):
        if names := [name for name, levels in terms.items() if _same(surplus, factor * levels, size).all()]:
            return f"Its equations {words.format(' or '.join(names))}."
    return "No equation keeps this balance, or one that does has other terms than the declared flows."


def _when(times: list[Any], sound: Any) -> str:
    return (
        "throughout"
        if not sound.any()
        else f"in {listing([str(t) for t, fine in zip(times, sound, strict=True) if not fine], 4)}"
    )
