"""Decides, for each agent, whether its conditions as written still stand, and refuses an edit that cannot act."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Constraint, Objective, quicksum

from omodels._basics.text import listing
from omodels.algebra.changes import Change
from omodels.algebra.checks.common import variables_in
from omodels.algebra.declarations import agents_of, declare_derived
from omodels.algebra.naming import labels
from omodels.algebra.optimality import Conditions
from omodels.algebra.pyomo_internals import rule_of
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.models.iemcc.model import checks
from omodels.models.iemcc.model.agents.problem import Problem, Roles
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.edited.derivation import Posed, derive
from omodels.models.iemcc.model.edited.sorting import Sorted, agent_of, is_equation, sort_edits
from omodels.models.iemcc.model.edited.utilities import is_as_assumed

# The row that keeps an account at 0, and the volume that it is per unit of.
_BREAK_EVEN = {"exporter": ("exports_break_even", "exports"), "importer": ("imports_break_even", "imports")}


@dataclass
class Followed:
    """`excused` are the identities of agents whose conditions the user has written. `undo` runs backwards."""

    derived: list[Posed] = field(default_factory=list)
    excused: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    undo: list[Callable[[], object]] = field(default_factory=list)
    has_new_variables: bool = False


def followed_in(m: Model) -> Followed:
    followed: Followed = getattr(m, "_omodels_followed", Followed())
    return followed


def follow_edits(
    m: Model,
    changes: Sequence[Change],
    *,
    clock: Clock,
    roles: Mapping[str, Roles],
    built: Sequence[tuple[Component, str]],
    always: bool,
) -> None:
    """`built` has each component with its name before the edits. `always` derives unedited conditions too."""
    m._omodels_followed = followed = Followed()
    edits = sort_edits(m, built, changes)
    followed.has_new_variables = bool(edits.new_variables)
    _refuse_idle_objectives(m, edits)
    _follow_accounts(m, edits, followed)
    for agent, own in roles.items():
        constraints = {_in_full(agent, name) for name in (*own.constraints, "money_flow", "money_change")}
        inside = {name for name in edits.changed if name.startswith(f"{agent}.")}
        if idle := sorted(inside & {_in_full(agent, name) for name in own.only_derived}):
            raise UsageError(
                f"An edit to {listing(idle)} cannot take effect, since a shadow price follows from the agent's "
                f"constraints. Edit {agent}.money_is_balanced."
            )
        if inside - constraints - {f"{agent}.utility", f"{agent}.holding", "producer.installation_cost"}:
            followed.excused |= dict.fromkeys(own.identities, agent)
        if own.problem is None:
            continue
        problem = own.problem(m, clock)
        utility, new_utility = _utility(m, agent, problem, edits, followed)
        new_rows = [row for row in edits.new_rows if agent_of(row) == agent and row.ctype is Constraint]
        bounded = any(plan.name in edits.bounded for plan in problem.plans if agent_of(plan) == agent)
        if not (always or new_utility or new_rows or bounded or constraints & edits.changed.keys()):
            continue
        taken = inside & {_in_full(agent, name) for name in (*own.conditions, *own.also_derived)}
        if obstacles := sorted(taken | constraints & edits.missing):
            _leave_as_written(agent, obstacles, new_utility or always or not all(map(is_equation, new_rows)), followed)
            followed.excused |= dict.fromkeys(own.identities, agent)
            continue
        rows = [*_rows(m, sorted(constraints), edits), *new_rows]
        plans = [*(plan[t] for plan in problem.plans for t in m.quarters), *_new_plans(agent, utility, new_rows, edits)]
        posed = Posed(m.component(agent), problem, plans, rows, utility)
        followed.warnings += _taken_as_given(posed, edits)
        _replace_conditions(m, posed, own, edits, followed)
    followed.excused = {
        name: agent
        for name, agent in followed.excused.items()
        if all(agent != each.block.name for each in followed.derived)
    }


def _in_full(agent: str, name: str) -> str:
    return name if "." in name else f"{agent}.{name}"


def _rows(m: Model, names: Iterable[str], edits: Sorted) -> list[Component]:
    rows: dict[int, Component] = {}
    for name in names:
        component = m.find_component(name)
        own = component.values() if component is not None and component.ctype is Constraint else ()
        rows |= {id(row): row for row in (*own, *edits.substitutes[name]) if row.active and row.ctype is Constraint}
    return list(rows.values())


def _refuse_idle_objectives(m: Model, edits: Sorted) -> None:
    for objective in m.component_data_objects(Objective, active=True):
        agent = agent_of(objective)
        if agent and agent not in ("household", "owner"):
            why = (
                "makes the most of dividends whose time profile the Owner sets. Edit its constraints, or owner.utility"
                if agent in ("producer", "bank")
                else "has no objective here. Edit its equations"
            )
            raise UsageError(f"{objective.name} cannot take effect: {agent} {why}.")
        if not (agent or edits.new_variables or edits.missing or edits.freed or hasattr(m, "squared_errors")):
            raise UsageError(
                f"{objective.name} cannot take effect, since the equilibrium leaves nothing to choose. "
                "Name it household.utility or owner.utility to make it that agent's, or add a variable for it to set."
            )


def _follow_accounts(m: Model, edits: Sorted, followed: Followed) -> None:
    """Some accounts balance without a row of their own."""
    flows = {(name, labels(each)[0]) for name, own in edits.changed.items() if name.endswith("_flow") for each in own}
    for agent in agents_of(m):
        rewritten = any(name.startswith(f"{agent.name}.") and not name.endswith("_flow") for name in edits.changed)
        for account in agent.accounts:
            changed, row = edits.changed.get(account.flows.name), f"{account.asset}_is_balanced"
            if not changed or rewritten or hasattr(agent.block, row):
                continue
            if account.asset == "money" and agent.name in _BREAK_EVEN:
                name, volume = _BREAK_EVEN[agent.name]
                for t in {labels(each)[1] for each in changed}:
                    rule, surplus = agent.block.component(name)[t], sum(account.flows[f, t] for f in account.parties)
                    followed.undo.append(partial(rule.set_value, rule.expr))
                    rule.set_value(surplus / m.trader.component(volume)[t] == 0)
            elif not any((f"{to}.{account.asset}_flow", name) in flows for name, to in account.parties.items()):
                raise UsageError(
                    f"An edit to {account.flows.name} cannot take effect, since no equation uses it: that account "
                    "balances by itself. Edit the other party's flow, or an equation."
                )


def _utility(m: Model, agent: str, problem: Problem, edits: Sorted, followed: Followed) -> tuple[Component, bool]:
    """The agent's objective, which no solver is to see, and whether it is another than the conditions assume."""
    if problem.utility is None:
        return None, False
    b = m.component(agent)
    if len(active := list(b.component_data_objects(Objective, active=True))) > 1:
        raise UsageError(f"{agent} has several objectives: {listing([each.name for each in active])}. Keep one.")
    if active:
        active[0].deactivate()
        followed.undo.append(active[0].activate)
        return active[0], True
    if (utility := b.component("utility")) is None or f"{agent}.utility" in edits.dropped:
        raise UsageError(f"{agent} has no utility left. Give it another, under a name such as {agent}.utility.")
    if f"{agent}.utility" in edits.changed:
        return utility, True
    if edits.any:
        # Its form depends on the parameters, which may have been edited since.
        followed.undo.append(partial(utility.set_value, utility.expr))
        utility.set_value(rule_of(utility)(b))
    return utility, not is_as_assumed(m, utility, problem.utility)


def _leave_as_written(agent: str, obstacles: Sequence[str], needed: bool, followed: Followed) -> None:
    if needed:
        raise UsageError(
            f"The conditions of {agent} must be derived again from its objective and constraints, and that would undo "
            f"the edit to {listing(obstacles)}. Edit either its problem or its conditions."
        )
    followed.warnings.append(
        f"The conditions of {agent} are not derived again from its constraints, since you have changed or dropped "
        f"{listing(obstacles)}. They hold as they are written."
    )


def _new_plans(agent: str, utility: Component | None, rows: Sequence[Component], edits: Sorted) -> list[Component]:
    """The added variables in its own new rows or its utility. One outside its block may be another row's to decide."""
    others = (row for row in edits.new_rows if agent_of(row) != agent and is_equation(row))
    elsewhere = {id(each) for row in others for each in variables_in(row)}
    defined = {id(each) for row in rows if is_equation(row) for each in variables_in(row)} - elsewhere
    used = [each for row in (*rows, *([] if utility is None else [utility])) for each in variables_in(row)]
    own = (
        each for each in used if id(each) in edits.new_variables and (agent_of(each) == agent or id(each) in defined)
    )
    return list({id(each): each for each in own}.values())


def _taken_as_given(posed: Posed, edits: Sorted) -> list[str]:
    """A tax by a rule of nobody's could be meant to be seen by the payer, or to be a lump sum."""
    plans, agent = set(map(id, posed.plans)), posed.block.name
    rules = [row for row in edits.new_rows if not agent_of(row) and is_equation(row)]
    given = {id(each) for row in (posed.rows if rules else ()) for each in identify_variables(row.expr)} - plans
    texts = {}
    for row in rules:
        name, variables = row.parent_component().name, variables_in(row)
        taken = [each for each in variables if id(each) in given and id(each) in edits.new_variables]
        if taken and plans.intersection(map(id, variables)):
            texts[name] = (
                f"{agent} takes {taken[0].parent_component().name} as given, though {name} ties it to its plans. "
                f"Name that equation {agent}.{name} if it knows this, or state.{name} if not."
            )
    return list(texts.values())


def _replace_conditions(m: Model, posed: Posed, own: Roles, edits: Sorted, followed: Followed) -> None:
    b = posed.block
    identities = [
        name for name in (checks.CHECKS[each] for each in own.identities) if f"checks.{name}" not in edits.changed
    ]
    for component in (*posed.problem.open_prices, *posed.problem.given_prices, *map(m.checks.component, identities)):
        followed.undo += [partial(each.set_value, each.expr) for each in component.values()]
    conditions = derive(m, posed)
    limits = [row for row in posed.rows if not row.active]
    written = [
        row
        for name in own.conditions
        for t, row in b.component(name).items()
        if name != own.closing or t != m.quarters.last()
    ]
    for row in written:
        row.deactivate()
    declare_derived(b.optimum, [*limits, *([] if posed.utility is None else [posed.utility])])
    for name in identities:
        _restate_identity(m, b.optimum, m.checks.component(name), conditions)
    followed.undo += [*(row.activate for row in (*written, *limits)), partial(_remove, m, b.optimum)]
    followed.derived.append(posed)


def _restate_identity(m: Model, o: Model, identity: Component, conditions: Conditions) -> None:
    """Own capital grows by its return just when the plans, each at its slope, add up to nothing."""
    terms: dict[int, list[Component]] = {t: [] for t in m.quarters}
    for plan, slope in conditions.slopes:
        if plan.index() in terms and getattr(plan, "bounds", (None, None)) == (None, None):
            terms[plan.index()].append(plan * slope)
    for t, own in terms.items():
        identity[t].set_value(quicksum(own) / o.discount[t] / checks.gdp(m, t))


def _remove(m: Model, block: Model) -> None:
    for suffix in (m.scaling_factor, m.declared_dimension, m.declared_derived):
        for key in [key for key in suffix if key is block or key.parent_block() is block]:
            del suffix[key]
    block.parent_block().del_component(block)
