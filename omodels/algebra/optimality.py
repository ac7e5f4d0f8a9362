"""Replaces an agent's objective and constraints by its optimality conditions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import Constraint, Objective, Set, Var, inequality, quicksum
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException, reverse_sd
from pyomo.core.expr.visitor import identify_variables
from pyomo.mpec import Complementarity, complements

from omodels.algebra.declarations import agents_of
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model, Relation, Term
from omodels.errors import UsageError


@dataclass(frozen=True)
class Conditions:
    """Each row with its multiplier, and each plan with what a unit more of it loses: 0 unless it is on a bound."""

    multipliers: Sequence[tuple[Component, Component]]
    slopes: Sequence[tuple[Component, Term]]


def optimality_conditions(
    block: Component, *, plans: Iterable[Component] | None = None, constraints: Iterable[Component] | None = None
) -> Conditions:
    """Replaces an agent's problem by the conditions of its optimum, so that several agents can be solved together.

    Each constraint gains the variable `<name>_multiplier`: the change in the objective per unit of its right-hand side.
    An inequality becomes the pair `<name>_binds`, each plan gains the pair `<name>_is_optimal`, and the objective is
    switched off. The conditions are sufficient where the agent's problem is convex.

    Args:
        block: The agent. Its free variables are its plans, and it takes all others, such as prices, as given.
        plans: Single elements, of any block, in place of the block's own variables. Such a plan gets its condition even
            if it is fixed or a mutable parameter, as when a price must make the agent want a given amount.
        constraints: Single elements, of any block, in place of the block's own constraints.
    """
    owned = next((agent.owned() for agent in agents_of(block.model()) if agent.block is block), None)
    owned = list(block.component_objects()) if owned is None else owned

    def active(kind: type) -> list[Component]:
        return [row for each in owned if each.ctype is kind for row in each.values() if row.active]

    if len(goals := active(Objective)) != 1:
        raise UsageError(
            f"{block.name} must have one active objective to give optimality conditions, not {len(goals)}."
        )
    if pairs := active(Complementarity):
        name = pairs[0].parent_component().name
        raise UsageError(f"{name} is a complementarity pair, so it cannot be a constraint of an agent's problem.")
    own = (each for kind in owned if kind.ctype is Var for each in kind.values() if not each.fixed)
    chosen, sense = list(own if plans is None else plans), int(goals[0].sense)
    lagrangian = _Lagrangian(set(map(id, chosen)))
    lagrangian.add(goals[0], goals[0].expr, sense)
    multipliers = []
    for name, rows in _named(block, owned, active(Constraint) if constraints is None else constraints).items():
        multipliers += _price(block, name, rows, sense, lagrangian)
    slopes = {key: quicksum(terms) for key, terms in lagrangian.terms.items()}
    for name, elements in _named(block, owned, (each for each in chosen if id(each) in slopes)).items():
        # An equation is enough, and leaves the plan to a pair that the model may already have for it.
        plain = plans is not None and all(_limits(each) == (None, None) for each in elements)
        relations = {
            each.index(): slopes[id(each)] == 0 if plain else _stationary(each, slopes[id(each)]) for each in elements
        }
        kind = Constraint if plain else Complementarity
        _add_rows(block, kind, f"{name}_is_optimal", elements[0], relations, f"No change in {name} pays.")
    goals[0].deactivate()
    return Conditions(multipliers, [(each, slopes[id(each)]) for each in chosen if id(each) in slopes])


def derivatives_of(row: Component, function: Term) -> list[tuple[Component, Term]]:
    """In each variable and mutable parameter. `row` is named if there are none to be had."""
    try:
        derivatives = reverse_sd(function)
    except DifferentiationException as error:
        raise UsageError(f"{title(row)} cannot be differentiated, so no conditions follow from it: {error}") from error
    return [(leaf, slope) for leaf, slope in derivatives.items() if _is_leaf(leaf)]


def _is_leaf(node: Any) -> bool:
    return hasattr(node, "parent_component") and not node.is_expression_type()


class _Lagrangian:
    """The terms of its derivative in each plan, with the objective as one to minimise."""

    def __init__(self, plans: set[int]) -> None:
        self.plans = plans
        self.terms: dict[int, list[Term]] = defaultdict(list)

    def add(self, row: Component, function: Term, factor: Term) -> None:
        for leaf, slope in derivatives_of(row, function):
            if id(leaf) in self.plans:
                self.terms[id(leaf)].append(factor * slope)


def _named(block: Model, owned: Sequence[Component], elements: Iterable[Component]) -> dict[str, list[Component]]:
    """By component. One from another agent has that agent in its name."""
    groups: dict[int, list[Component]] = defaultdict(list)
    for each in elements:
        groups[id(each.parent_component())].append(each)
    named, own = {}, set(map(id, owned))
    for key, members in groups.items():
        component = members[0].parent_component()
        near = key in own or component.parent_block() is block.parent_block()
        named[component.local_name if near else component.name.replace(".", "_")] = members
    return named


def _price(
    block: Model, name: str, given: list[Component], sense: int, lagrangian: _Lagrangian
) -> list[tuple[Component, Component]]:
    rows = [row for row in given if any(id(each) in lagrangian.plans for each in identify_variables(row.expr))]
    if not rows:
        return []
    pairs = {}
    multiplier = Var(*_sets(rows[0], [row.index() for row in rows]), doc=f"The multiplier of {name}.")
    block.add_component(f"{name}_multiplier", multiplier)
    for row in rows:
        lower, body, upper = row.to_bounded_expression()
        own = multiplier[row.index()]
        if not row.equality and lower is not None and upper is not None:
            raise UsageError(f"{title(row)} has two limits. Write it as two constraints.")
        # Loosening a limit can only help, which gives the multiplier its sign.
        sign = -sense if upper is not None else sense
        own.set_value(sign)
        lagrangian.add(row, excess(row), -sense * own)
        if not row.equality:
            slack = upper - body if upper is not None else body - lower
            pairs[row.index()] = complements(own >= 0 if sign > 0 else own <= 0, slack >= 0)
            row.deactivate()
    meaning = f"{name} holds, and has a price only where it binds."
    _add_rows(block, Complementarity, f"{name}_binds", rows[0], pairs, meaning)
    return [(row, multiplier[row.index()]) for row in rows]


def excess(row: Component) -> Term:
    """A row's body less its limit, where a plan that is a parameter may stand."""
    lower, body, upper = row.to_bounded_expression()
    return body - (lower if upper is None else upper)


def _limits(plan: Component) -> tuple[Term, Term]:
    return (plan.lower, plan.upper) if plan.is_variable_type() else (None, None)


def _stationary(plan: Component, slope: Term) -> Relation:
    lower, upper = _limits(plan)
    if lower is not None and upper is not None:
        return complements(inequality(lower, plan, upper), slope)
    if lower is None and upper is None:
        return complements(plan, slope == 0)
    return complements(plan >= lower, slope >= 0) if upper is None else complements(plan <= upper, slope <= 0)


def _add_rows(block: Model, kind: Any, name: str, like: Component, rows: dict[Any, Relation], meaning: str) -> None:
    if rows:
        block.add_component(name, component := kind(*_sets(like, list(rows)), doc=meaning))
        for key, row in rows.items():
            component.add(key, row)


def _sets(element: Component, keys: list[Any]) -> list[Component]:
    like = element.parent_component()
    if not like.is_indexed():
        return []
    return [like.index_set() if len(keys) == len(like.index_set()) else Set(initialize=keys)]
