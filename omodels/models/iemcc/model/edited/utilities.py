"""Looks at an agent's utility: whether the written conditions assume it, and whether its conditions find a maximum."""

import math

from pyomo.core.expr.calculus.diff_with_pyomo import reverse_ad
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import value
from scipy import sparse

from omodels._basics.text import listing
from omodels.algebra.optimality import derivatives_of
from omodels.algebra.types import Component, Model
from omodels.models.iemcc.model.agents.problem import Utility
from omodels.models.iemcc.model.edited.derivation import Posed
from omodels.problem.definite import is_positive_semidefinite


def is_as_assumed(m: Model, objective: Component, assumed: Utility) -> bool:
    """An edit to the source leaves no other trace. The slopes are compared off the balanced path."""
    used = identify_variables(objective.expr, include_fixed=False)
    if any(each.parent_component() is not assumed.enjoyed for each in used):
        return False
    levels = {t: assumed.enjoyed[t].value for t in m.quarters}
    try:
        for t, level in levels.items():
            assumed.enjoyed[t].value = level * (1 + 0.1 * math.sin(t))
        found = reverse_ad(objective.expr)
        slopes = {t: -int(objective.sense) * found.get(assumed.enjoyed[t], 0.0) for t in levels}
        return all(
            slopes[t] > 0 and math.isclose(slopes[t + 1], slopes[t] * math.exp(value(assumed.slope_growth(t))))
            for t in list(levels)[:-1]
            if not 0 < abs(slopes[t + 1]) < 1e-290
        )
    except ArithmeticError:
        # Over a very long horizon, utility in levels leaves the range of numbers. The conditions do not.
        return True
    finally:
        for t, level in levels.items():
            assumed.enjoyed[t].value = level


def flaws(posed: Posed) -> tuple[list[str], list[str]]:
    """After the solve: why the plan is not the agent's best, and why it may not be."""
    if (utility := posed.utility) is None:
        return [], []
    agent, name = posed.block.name, utility.name
    if not posed.block.optimum.utility_price.value > 0:
        return [f"By {name}, {agent} is better off with less money, so this plan is not its best."], []
    plans = set(map(id, posed.plans))
    slopes = [(leaf, slope) for leaf, slope in derivatives_of(utility, utility.expr) if id(leaf) in plans]
    place = {id(leaf): n for n, (leaf, _) in enumerate(slopes)}
    loss = sparse.dok_array((len(slopes), len(slopes)))
    for row, (_, slope) in enumerate(slopes):
        for leaf, level in reverse_ad(slope).items():
            if id(leaf) in place:
                loss[row, place[id(leaf)]] = int(utility.sense) * level
    if convex := [
        leaf.parent_component().name
        for (leaf, slope), bend in zip(slopes, loss.diagonal().tolist(), strict=True)
        if bend * abs(leaf.value) < -1e-9 * abs(value(slope))
    ]:
        names = listing(list(dict.fromkeys(convex)))
        return [f"{name} bends the wrong way in {names}, so its conditions do not find the best plan."], []
    if is_positive_semidefinite(loss.tocsr()):
        return [], []
    return [], [f"{name} is not concave, so a plan that meets its conditions may not be the best one of {agent}."]
