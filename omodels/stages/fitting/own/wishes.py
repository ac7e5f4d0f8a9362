"""Reads what is to be estimated: the parameters and fixed variables, with their starts, priors and bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.core import Param, Var, value

from omodels._basics.text import number, suggest
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.stages.fitting.own.names import component_named, elements_of, number_in
from omodels.stages.fitting.statement import Logarithm, Prior

_FIELDS = ("start", "mean", "sd", "log_sd", "lower", "upper")


@dataclass(frozen=True)
class Wish:
    element: Component
    start: float
    lower: float
    upper: float
    prior: Prior | None
    logarithm: Logarithm | None

    @property
    def name(self) -> str:
        return title(self.element)


def read_wishes(m: Model, estimate: Any) -> list[Wish]:
    """What is said of one element is laid over what is said of its whole component."""
    named = [(component_named(m, key, "estimate"), fields) for key, fields in _entries(estimate)]
    found: dict[int, tuple[Component, dict[str, float]]] = {}
    for component, _ in named:
        _check_kind(component)
        found |= {id(each): (each, {}) for each in elements_of(component)}
    for component, fields in sorted(named, key=lambda each: not each[0].is_indexed()):
        given = _numbers(component.name, fields)
        for each in elements_of(component):
            found[id(each)][1].update(given)
    if not found:
        raise UsageError("estimate names nothing. List the mutable parameters or fixed variables to estimate.")
    return [_wish(*each) for each in found.values()]


def _entries(estimate: Any) -> list[tuple[Any, Any]]:
    if isinstance(estimate, str) or hasattr(estimate, "parent_component"):
        return [(estimate, None)]
    if hasattr(estimate, "iterrows"):
        return [(name, dict(row)) for name, row in estimate.iterrows()]
    if hasattr(estimate, "items"):
        return list(estimate.items())
    if not hasattr(estimate, "__iter__"):
        raise UsageError(f"estimate must be a list of names, a dict or a DataFrame, not {estimate!r}.")
    return [(each, None) for each in estimate]


def _check_kind(component: Component) -> None:
    name = component.name
    if component.ctype is Param and not component.parent_component().mutable:
        raise UsageError(f"estimate: {name} is built into the equations. Declare it with mutable=True.")
    if component.ctype not in (Param, Var):
        raise UsageError(f"estimate: {name} is an expression. Name a mutable parameter or a fixed variable in it.")
    for each in elements_of(component) if component.ctype is Var else ():
        if not each.fixed:
            raise UsageError(f"estimate: {title(each)} is an unknown of the system. Fix it at a starting value.")


def _numbers(name: str, fields: Any) -> dict[str, float]:
    if fields is not None and not isinstance(fields, Mapping):
        raise UsageError(f'estimate: give {name} a dict, such as {{"start": 1, "lower": 0}}, not {fields!r}.')
    for field in fields or ():
        if field not in _FIELDS:
            raise UsageError(f'estimate: "{field}" means nothing for {name}. {suggest(str(field), _FIELDS)}')
    numbers = {
        field: number_in(given, f"estimate: the {field} of {name}", finite=field not in ("lower", "upper"))
        for field, given in (fields or {}).items()
    }
    return {field: level for field, level in numbers.items() if level is not None}


def _wish(element: Component, given: Mapping[str, float]) -> Wish:
    name, (lower, upper) = title(element), _own_bounds(element)
    lower, upper = max(lower, given.get("lower", lower)), min(upper, given.get("upper", upper))
    if lower > upper:
        raise UsageError(f"estimate: no value of {name} is at least {number(lower)} and at most {number(upper)}.")
    spreads = [given[field] for field in ("sd", "log_sd") if field in given]
    if len(spreads) != ("mean" in given) or any(each <= 0 for each in spreads):
        raise UsageError(f"estimate: the prior of {name} needs a mean, and either a positive sd or a positive log_sd.")
    start = given.get("start", value(element, exception=False))
    start = given.get("mean") if start is None else start
    if start is None:
        raise UsageError(f"estimate: {name} has no value to start from. Give it a start.")
    start, logarithm = min(max(float(start), lower), upper), None
    if "log_sd" in given:
        logarithm = Logarithm(0.0, 1 if given["mean"] > 0 else -1)
        start = start if start * given["mean"] > 0 else min(max(given["mean"], lower), upper)
        if not start * given["mean"] > 0:
            raise UsageError(f"estimate: with log_sd, {name} keeps the sign of its mean, which its bounds must allow.")
    return Wish(element, start, lower, upper, Prior(given["mean"], spreads[0]) if spreads else None, logarithm)


def _own_bounds(element: Component) -> tuple[float, float]:
    """Those of a variable, or of a parameter's domain. The Pyomo sets such as PositiveReals count as closed."""
    domain = element.domain if element.ctype is Var else element.parent_component().domain
    interval = domain.get_interval() if hasattr(domain, "get_interval") and domain.name != "Any" else (None, None, 0)
    if interval[2] != 0:
        raise UsageError(f"estimate: {title(element)} takes only some values, but an estimate must be a real number.")
    lower, upper = element.bounds if element.ctype is Var else interval[:2]
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
