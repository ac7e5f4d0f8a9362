"""Conflicts that need no solver: limits that cross, and a fixed value outside its bounds."""

import math

from omodels.algebra.pyomo_internals import every_variable
from omodels.algebra.types import Component
from omodels.problem.translation import Translation, translate_freed
from omodels.problem.yardsticks import NOISE


def find_crossing(translation: Translation) -> tuple[Component, float] | None:
    """The variable or row, and by how much it misses. The translation has mended what crossed by rounding alone."""
    problem = translation.problem
    for elements, misses in (
        (translation.variables, problem.lower - problem.upper),
        (translation.constraints, problem.row_lower - problem.row_upper),
    ):
        if (misses > 0).any():
            return elements[int(misses.argmax())], float(misses.max())
    fixed = (each for each in every_variable(translation.model) if each.fixed and each.value is not None)
    if not (outside := [each for each in fixed if _miss(each) > NOISE * abs(each.value)]):
        return None
    # Set free, a variable shows whether an active row uses it, and what its size is.
    freed, suspects = translate_freed(translation.model, outside), set(map(id, outside))
    for variable, size in zip(freed.variables, freed.problem.sizes.tolist(), strict=True):
        if id(variable) in suspects and _miss(variable) > NOISE * size:
            return variable, _miss(variable)
    return None


def _miss(variable: Component) -> float:
    lower, upper = variable.bounds
    level = variable.value
    fraction = abs(level - round(level)) if variable.is_integer() and math.isfinite(level) else 0
    return float(max(0 if lower is None else lower - level, 0 if upper is None else level - upper, fraction))
