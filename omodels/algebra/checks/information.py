"""An agent's equations use only its own plans, the signals that it is given, and data."""

from collections import defaultdict
from collections.abc import Iterator

from omodels.algebra.checks.common import Finding, stated_rows, summary, variables_in
from omodels.algebra.declarations import agents_of
from omodels.algebra.types import Model


def overreaching(model: Model) -> Iterator[Finding]:
    agents = agents_of(model)
    owners = {id(each): agent.name for agent in agents for each in agent.owned()}
    signals = {agent.name: set(map(id, agent.signals)) for agent in agents}
    found = defaultdict(list)
    for row in stated_rows(model):
        agent = owners.get(id(row.parent_component()))
        for variable in variables_in(row, include_fixed=True) if agent else ():
            component = variable.parent_component()
            owner = owners.get(id(component))
            known = owner == agent or (owner is None and variable.fixed)
            if not (known or signals[agent or ""] & {id(component), id(variable)}):
                found[row.parent_component().name, component.name, agent, owner].append(row)
    for (equation, name, agent, owner), rows in found.items():
        whose = f"a plan of {owner}" if owner else "which is not its own"
        where = summary({id(row): row for row in rows}.values())
        message = f"{where} uses {name}, {whose}. {agent} is not given that as a signal."
        yield Finding("information", "error", (equation, name), message)
