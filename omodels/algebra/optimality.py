"""Replaces an agent's objective and constraints by its optimality conditions."""

from collections import defaultdict
from typing import Any

from pyomo.core import Constraint, Objective, Set, Var, inequality, quicksum
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException, reverse_sd
from pyomo.core.expr.visitor import identify_variables
from pyomo.mpec import Complementarity, complements

from omodels.algebra.declarations import agents_of
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model, Relation, Term
from omodels.errors import UsageError


def optimality_conditions(block: Component) -> None:
    """The block's free variables are its plans. It takes all others, such as prices, as given.

    Each constraint gains the variable `<name>_multiplier`: the change in the objective per unit of its right-hand
    side. An inequality becomes the pair `<name>_binds`, each plan gains the pair `<name>_is_optimal`, and the
    objective is switched off. The conditions are sufficient where the agent's problem is convex.
    """
    owned = next((agent.owned() for agent in agents_of(block.model()) if agent.block is block), None)
    owned = list(block.component_objects()) if owned is None else owned
    objectives, constraints = (
        [each for each in owned if each.ctype is kind and _active(each)] for kind in (Objective, Constraint)
    )
    goals = [row for objective in objectives for row in _active(objective)]
    if len(goals) != 1:
        raise UsageError(
            f"{block.name} must have one active objective to give optimality conditions, not {len(goals)}."
        )
    if pairs := [each.name for each in owned if each.ctype is Complementarity and _active(each)]:
        raise UsageError(f"{pairs[0]} is a complementarity pair, so it cannot be a constraint of an agent's problem.")
    plans, sense = [each for each in owned if each.ctype is Var], int(goals[0].sense)
    slopes = _Slopes({id(each) for plan in plans for each in plan.values() if not each.fixed})
    slopes.add(goals[0], goals[0].expr, sense)
    for constraint in constraints:
        _price(block, constraint, sense, slopes)
    for plan in plans:
        rows = {
            key: _stationary(each, slopes.terms[id(each)]) for key, each in plan.items() if id(each) in slopes.terms
        }
        _add_pairs(block, f"{plan.local_name}_is_optimal", plan, rows, f"No change in {plan.local_name} pays.")
    goals[0].deactivate()


class _Slopes:
    """The terms of the Lagrangian's derivative in each plan, with the objective as one to minimise."""

    def __init__(self, plans: set[int]) -> None:
        self.plans = plans
        self.terms: dict[int, list[Term]] = defaultdict(list)

    def add(self, row: Component, function: Term, factor: Term) -> None:
        try:
            derivatives = reverse_sd(function)
        except DifferentiationException as error:
            raise UsageError(f"{title(row)} cannot be differentiated: {error}") from error
        for variable in identify_variables(function):
            if id(variable) in self.plans:
                self.terms[id(variable)].append(factor * derivatives[variable])


def _price(block: Model, constraint: Component, sense: int, slopes: _Slopes) -> None:
    rows = [
        row for row in _active(constraint) if any(id(each) in slopes.plans for each in identify_variables(row.expr))
    ]
    if not rows:
        return
    name, pairs = constraint.local_name, {}
    multiplier = Var(*_sets(constraint, [row.index() for row in rows]), doc=f"The multiplier of {name}.")
    block.add_component(f"{name}_multiplier", multiplier)
    for row in rows:
        lower, body, upper = row.to_bounded_expression()
        own = multiplier[row.index()]
        if not row.equality and lower is not None and upper is not None:
            raise UsageError(f"{title(row)} has two limits. Write it as two constraints.")
        # Loosening a limit can only help, which gives the multiplier its sign.
        sign = -sense if upper is not None else sense
        own.set_value(sign)
        slopes.add(row, body, -sense * own)
        if not row.equality:
            slack = upper - body if upper is not None else body - lower
            pairs[row.index()] = complements(own >= 0 if sign > 0 else own <= 0, slack >= 0)
            row.deactivate()
    _add_pairs(block, f"{name}_binds", constraint, pairs, f"{name} holds, and has a price only where it binds.")


def _stationary(plan: Component, terms: list[Term]) -> Relation:
    slope, (lower, upper) = quicksum(terms), (plan.lower, plan.upper)
    if lower is not None and upper is not None:
        return complements(inequality(lower, plan, upper), slope)
    if lower is None and upper is None:
        return complements(plan, slope == 0)
    return complements(plan >= lower, slope >= 0) if upper is None else complements(plan <= upper, slope <= 0)


def _add_pairs(block: Model, name: str, like: Component, rows: dict[Any, Relation], meaning: str) -> None:
    if rows:
        pairs = Complementarity(*_sets(like, list(rows)), doc=meaning)
        block.add_component(name, pairs)
        for key, row in rows.items():
            pairs.add(key, row)


def _sets(like: Component, keys: list[Any]) -> list[Component]:
    if not like.is_indexed():
        return []
    return [like.index_set() if len(keys) == len(like.index_set()) else Set(initialize=keys)]


def _active(component: Component) -> list[Component]:
    return [row for row in component.values() if row.active]
