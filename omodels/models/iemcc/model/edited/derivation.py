"""Derives an agent's conditions from its problem, in the block `optimum`, and ties its shadow prices to them.

A rouble of quarter t is worth `discount[t]` roubles of the first. A relaxed plan earns, at the margin, just what it
costs, and the line that ties its amount to that cost stays as it is written.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from pyomo.core.expr.calculus.diff_with_pyomo import reverse_ad
from pyomo.environ import Block, Constraint, Objective, Var, maximize, quicksum, value
from scipy import sparse
from scipy.sparse.linalg import lsqr

from omodels.algebra.declarations import declare_dimension
from omodels.algebra.naming import meaning
from omodels.algebra.optimality import Conditions, derivatives_of, excess, optimality_conditions
from omodels.algebra.sizes import declare_size, declared_sizes
from omodels.algebra.types import Component, Model, Term
from omodels.errors import UsageError
from omodels.models.iemcc.model.agents.problem import Problem


@dataclass(frozen=True)
class Posed:
    """An agent's problem as edited: single plans and rows, and its objective if it has a utility."""

    block: Model
    problem: Problem
    plans: Sequence[Component]
    rows: Sequence[Component]
    utility: Component | None


def derive(m: Model, posed: Posed) -> Conditions:
    b, problem, growth, last = posed.block, posed.problem, m.parameters.money_growth, m.quarters.last()
    b.optimum = o = Block()
    rho, level = problem.rate_of_return, 1.0
    o.discount = Var(m.quarters, doc="What a detrended rouble is worth to the agent, in those of the first quarter.")
    for t in m.quarters:
        o.discount[t], level = level, level * value((1 - rho[t]) * growth)
    declare_size(o.discount, lambda t: abs(o.discount[t].value))
    o.discount[m.quarters.first()].fix()
    o.return_is_earned = Constraint(
        list(m.quarters)[:-1],
        rule=lambda _, t: o.discount[t + 1] == o.discount[t] * (1 - rho[t]) * growth,
        doc="A rouble loses worth at the agent's return (3.17).",
    )
    for price in problem.open_prices:
        _open(m, o, price)
    for price in problem.given_prices:
        _take_as_given(m, o, price)
    gains = [
        o.discount[t] * (problem.gains(t) + quicksum(cost(t) * plan[t] for plan, cost in problem.costs))
        for t in m.quarters
    ]
    gains.append(o.discount[last] * (1 - rho[last]) * problem.net_worth())
    if posed.utility is not None:
        o.utility_price = Var(initialize=1, doc="What a unit of utility is worth, in roubles of the first quarter.")
        gains.append(o.utility_price * -int(posed.utility.sense) * posed.utility.expr)
    o.aim = Objective(expr=quicksum(gains), sense=maximize, doc="All that the agent gains, in first-quarter roubles.")
    conditions = optimality_conditions(o, plans=posed.plans, constraints=posed.rows)
    _value_stocks(m, posed, conditions)
    _start(m, o, conditions)
    return conditions


def _open(m: Model, o: Model, price: Component) -> None:
    """What the written conditions settle in advance is now an unknown."""
    free = Var(m.quarters, initialize=lambda _, t: value(price[t]), doc=meaning(price))
    o.add_component(price.local_name, free)
    declare_dimension(free, meaning(price).rpartition("[")[2].rstrip("]."))
    declare_size(free, max(abs(free[m.quarters.first()].value), 0.03))
    for t in m.quarters:
        price[t].set_value(free[t])


def _take_as_given(m: Model, o: Model, price: Component) -> None:
    """Behind an unknown of its own, it has no slope in the agent's plans."""
    written = {t: price[t].expr for t in m.quarters}
    _open(m, o, price)
    rows = Constraint(m.quarters, rule=lambda _, t: price[t] == written[t], doc=meaning(price))
    o.add_component(f"{price.local_name}_is_given", rows)


def _value_stocks(m: Model, posed: Posed, conditions: Conditions) -> None:
    """By what a unit more does for the constraints, so that it is the same however they are written."""
    o, plans = posed.block.optimum, set(map(id, posed.plans))
    carried = {id(each.stock): each for each in posed.problem.carried}
    eased: defaultdict[int, list[Term]] = defaultdict(list)
    for row, multiplier in conditions.multipliers:
        slopes = derivatives_of(row, excess(row))
        quarter = max(
            (leaf.index() for leaf, _ in slopes if id(leaf) in plans and leaf.index() in m.quarters), default=0
        )
        for leaf, slope in slopes:
            if (each := carried.get(id(leaf.parent_component()))) and leaf.index() + each.lag <= quarter:
                eased[id(leaf)].append(-multiplier * slope)
    for each in carried.values():
        name, growth = each.stock.local_name, m.parameters.money_growth if each.lag else 1
        rows = Constraint(m.quarters, doc=f"The shadow price of {name} is what a unit more of it is worth.")
        o.add_component(f"{name}_is_valued", rows)
        for t in m.quarters:
            if not (terms := eased[id(each.stock[t - each.lag])]):
                raise UsageError(
                    f"The constraints of {posed.block.name} no longer have {each.stock[t - each.lag].name} in the "
                    f"quarter {t}, so its conditions cannot be derived. Put it back, or edit the conditions too."
                )
            rows[t] = growth * quicksum(terms) == o.discount[t] * each.worth(t)


def _start(m: Model, o: Model, conditions: Conditions) -> None:
    """The conditions are linear in the multipliers, which least squares therefore starts and sizes."""
    unknowns = [each for _, each in conditions.multipliers] + ([o.utility_price] if hasattr(o, "utility_price") else [])
    column_of, plans = {id(each): n for n, each in enumerate(unknowns)}, [plan for plan, _ in conditions.slopes]
    for each in unknowns:
        each.set_value(0)
    first = m.quarters.first()
    gdp, sizes = value(m.market.gdp_price[first] * m.producer.output[first]), declared_sizes(m, plans)
    matrix, sides = sparse.dok_array((len(plans), len(unknowns))), np.zeros(len(plans))
    with _valued(m):
        for row, ((plan, slope), size) in enumerate(zip(conditions.slopes, sizes, strict=True)):
            discount = o.discount[plan.index() if plan.index() in m.quarters else first].value
            weight = (size if size == size else abs(plan.value) or 1) / gdp / discount
            try:
                sides[row], slopes = -weight * value(slope), reverse_ad(slope)
            except (ArithmeticError, ValueError, TypeError):
                raise UsageError(
                    f"The problem of {o.parent_block().name} has no slope in {plan.name} at the start."
                ) from None
            for leaf, level in slopes.items():
                if id(leaf) in column_of:
                    matrix[row, column_of[id(leaf)]] = weight * level
    largest = abs(matrix.tocsr()).max(axis=0).toarray().ravel()
    scales = 1 / np.where(largest > 0, largest, 1.0)
    # An inequality starts slack.
    moves = np.ones(len(unknowns))
    moves[: len(conditions.multipliers)] = [row.equality for row, _ in conditions.multipliers]
    levels = lsqr(matrix.tocsr() @ sparse.diags_array(scales * moves), sides, atol=1e-12, btol=1e-12, iter_lim=5000)[0]
    for each, level, scale in zip(unknowns, (levels * scales).tolist(), scales.tolist(), strict=True):
        each.set_value(level)
        m.scaling_factor[each] = 1 / scale


@contextmanager
def _valued(m: Model) -> Iterator[None]:
    """The user's variables may have no value yet."""
    bare = [each for each in m.component_data_objects(Var) if each.value is None]
    for each in bare:
        lower, upper = each.bounds
        each.set_value(
            1.0 if lower is None else lower + 1 if upper is None else (lower + upper) / 2, skip_validation=True
        )
    try:
        yield
    finally:
        for each in bare:
            each.set_value(None)
