"""Typical sizes of variables, kept in Pyomo's own `scaling_factor` suffix as 1 / size."""

import math
from collections.abc import Callable, Sequence

from pyomo.core import Suffix

from omodels.algebra.types import Component, Model
from omodels.errors import UsageError


def declare_size(component: Component, size: float | Callable[..., float]) -> None:
    """Declares how large a variable or objective typically is. docs/statuses.md#typical-sizes says why that matters.

    Args:
        component: A variable or an objective of a model.
        size: A positive number, or a function of the index that gives one.
    """
    model = component.model()
    if model.component("scaling_factor") is None:
        model.scaling_factor = Suffix(direction=Suffix.LOCAL)
    if not callable(size):
        model.scaling_factor.set_value(component, 1 / size, expand=False)
        return
    model.scaling_factor.update_values(
        [(each, 1 / (size(*index) if isinstance(index, tuple) else size(index))) for index, each in component.items()],
        expand=False,
    )


def declared_sizes(model: Model, elements: Sequence[Component]) -> list[float]:
    """The declared size of each element, or NaN."""
    factors = {
        id(component): factor
        for suffix in model.component_objects(Suffix, descend_into=True)
        if suffix.local_name == "scaling_factor"
        for component, factor in suffix.items()
    }
    sizes = []
    for element in elements:
        factor = factors.get(id(element))
        if factor is None:
            factor = factors.get(id(element.parent_component()), math.nan)
        if factor <= 0 or factor == math.inf:
            raise UsageError(f"The scaling factor of {element.name} must be a positive number, not {factor}.")
        sizes.append(1 / factor)
    return sizes
