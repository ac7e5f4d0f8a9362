"""Finds the elements and the numbers that the arguments of a fit name."""

import math
from numbers import Real
from typing import Any

from pyomo.core import Expression, Param, Var

from omodels._basics.text import suggest
from omodels.algebra.naming import labels, title
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError

_KINDS = (Var, Param, Expression)


def component_named(m: Model, key: Any, argument: str) -> Component:
    """By its name, such as `cost` or `cost[coal]`. A component of another model is taken by its name too."""
    if not isinstance(key, str) and not hasattr(key, "parent_component"):
        raise UsageError(f"{argument}: {key!r} is neither a component of the model nor the name of one.")
    name = key if isinstance(key, str) else key.name
    whole = {each.name: each for each in m.component_objects(_KINDS)}
    if name in whole:
        return whole[name]
    if (owner := whole.get(name.rpartition("[")[0])) is not None:
        if owner.ctype is Param and not owner.mutable:
            return owner
        for each in (owner[index] for index in owner):
            if name in (each.name, title(each)):
                return each
        whole = {title(each): each for each in owner.values()}
    raise UsageError(f'{argument}: the model has no variable, parameter or expression "{name}". {suggest(name, whole)}')


def elements_of(component: Component) -> list[Component]:
    return list(component.values()) if component.is_indexed() else [component]


def by_labels(component: Component) -> dict[tuple[str, ...], Component]:
    """As text, so that a year is the same as a number and as text."""
    return {as_text(labels(each)): each for each in component.values()}


def as_text(key: Any) -> tuple[str, ...]:
    parts = key if isinstance(key, tuple) else (key,)
    return tuple(str(int(each) if isinstance(each, float) and each.is_integer() else each) for each in parts)


def number_in(given: Any, where: str, finite: bool = True) -> float | None:
    """None for what is not given: None, NaN or pandas' NA."""
    import pandas as pd

    if given is None or given is pd.NA or (isinstance(given, Real) and math.isnan(given)):
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or (finite and math.isinf(given)):
        raise UsageError(f"{where} must be a number, not {given!r}.")
    return float(given)
