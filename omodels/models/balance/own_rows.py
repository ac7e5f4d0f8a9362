"""An equation of the user's as a sum over cells, which the kernels take."""

import math

import numpy as np
from pyomo.environ import value
from pyomo.repn import generate_standard_repn

from omodels.algebra.types import Component, Model
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.constrained.tables import Block, Listed


def as_block(m: Model, row: Component, problem: Balancing, hold_own: bool) -> Block | None:
    """None if it is not linear, or has other variables than cells. With `hold_own` those keep their values."""
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    form = generate_standard_repn(body, quadratic=False)
    terms = list(zip(form.linear_vars, form.linear_coefs, strict=True))
    weights = {each.index(): weight for each, weight in terms if each.parent_component() is m.cell}
    if not form.is_linear() or (len(weights) < len(terms) and not hold_own):
        return None
    rest = form.constant + sum(weight * value(each) for each, weight in terms if each.parent_component() is not m.cell)
    sides = (far if side is None else side - rest for side, far in ((lower, -math.inf), (upper, math.inf)))
    return Block(Listed(problem.flat_places(weights), np.array(list(weights.values()), float)), *sides)
