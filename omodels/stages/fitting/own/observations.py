"""Reads the observations, and sorts them into series over time with their weights."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core import Param, log

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import listing, suggest
from omodels.algebra.naming import labels, title
from omodels.algebra.types import Component, Model, Term
from omodels.errors import UsageError
from omodels.problem.problem import Vector
from omodels.stages.fitting.baselines import trend_errors
from omodels.stages.fitting.own.names import as_text, by_labels, component_named, elements_of, number_in

Seen = list[tuple[Component, float]]


@dataclass(frozen=True, eq=False)
class Series:
    """In the order of `times`, which are NaN if it does not run over time. Those after `until` are held out."""

    name: str
    labels: Sequence[Any]
    elements: Sequence[Component]
    observed: Vector
    times: Vector
    until: float
    logged: bool
    weight: float = math.nan
    weight_is_given: bool = False

    @property
    def in_sample(self) -> Any:
        return ~(self.times > self.until)

    @property
    def has_time(self) -> bool:
        return not np.isnan(self.times).any()

    @property
    def seen(self) -> Vector:
        """In the terms of the errors."""
        return np.log(self.observed) if self.logged else self.observed

    def errors(self) -> list[Term]:
        pairs = zip(self.elements, self.observed.tolist(), strict=True)
        return [log(each / level) if self.logged else each - level for each, level in pairs]


def read_series(m: Model, observed: Any, weights: Any, logarithms: Any, time: Any, until: Any) -> list[Series]:
    if not hasattr(observed, "items"):
        raise UsageError("observed must be a dict from names to observations, or a DataFrame with a column for each.")
    groups: dict[str, Seen] = defaultdict(list)
    for key, given in observed.items():
        component = component_named(m, key, "observed")
        groups[component.parent_component().name] += _seen(component, given)
    logged = {_observed(m, each, groups, "logarithms") for each in _listed(logarithms)}
    clock = m.find_component(time) if isinstance(time, str) else time
    if time is not None and not hasattr(clock, "__iter__"):
        raise UsageError(f"time must be a set of the model, its name, or a list of the periods, not {time!r}.")
    found = [each for name, seen in groups.items() if seen for each in _split(seen, name in logged, clock, until)]
    if (until is not None or time is not None) and not any(each.has_time for each in found):
        raise UsageError("No observed series runs over time. Give time: the model's set of periods, in their order.")
    found = _weighted(m, found, {} if weights is None else weights, groups)
    if not any(each.weight and each.in_sample.any() for each in found):
        raise UsageError("No observation is left to fit: each is empty, held out or has the weight 0.")
    return found


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or hasattr(given, "parent_component") else list(given)


def _observed(m: Model, key: Any, groups: Mapping[str, Seen], argument: str) -> str:
    if (name := str(component_named(m, key, argument).name)) not in groups:
        raise UsageError(f"{argument}: {name} is not among the observed. Choose from: {listing(list(groups))}.")
    return name


def _seen(component: Component, given: Any) -> Seen:
    name = component.name
    if component.ctype is Param:
        raise UsageError(f"observed: {name} is a parameter. Observe a variable or an expression, or give it a prior.")
    if not component.is_indexed():
        entries = [(component, given)]
    elif not hasattr(given, "items"):
        raise UsageError(f"observed: {name} has labels, so give it a dict, a Series or a DataFrame with those labels.")
    else:
        known, entries = by_labels(component), []
        for key, level in _cells(given):
            if key not in known and number_in(level, f"observed: {name}[{', '.join(key)}]") is not None:
                near = suggest(", ".join(key), map(", ".join, known))
                raise UsageError(f'observed: {name} has no label "{", ".join(key)}". {near}')
            entries += [(known[key], level)] if key in known else []
    levels = [(each, number_in(level, f"observed: {title(each)}")) for each, level in entries]
    return [(each, level) for each, level in levels if level is not None]


def _cells(given: Any) -> list[tuple[tuple[str, ...], Any]]:
    """A frame has the first labels down and the last across."""
    if not hasattr(given, "columns"):
        return [(as_text(key), level) for key, level in given.items()]
    return [(row + as_text(column), level) for column, own in given.items() for row, level in _cells(own)]


def _split(seen: Seen, logged: bool, clock: Any, until: Any) -> list[Series]:
    """One series for each choice of the labels other than time."""
    component, met = seen[0][0].parent_component(), set()
    for each, level in seen:
        if id(each) in met:
            raise UsageError(f"observed: {title(each)} is given twice.")
        if logged and level <= 0:
            raise UsageError(f"logarithms: {title(each)} is observed as {level:g}, which has no logarithm.")
        met.add(id(each))
    place = _place_of_time(component, clock, until)
    if place is None:
        names, (elements, levels) = [", ".join(as_text(labels(each))) for each, _ in seen], zip(*seen, strict=True)
        return [Series(component.name, names, elements, np.array(levels), np.full(len(seen), np.nan), np.inf, logged)]
    times = _times([labels(each)[place] for each in component.values()] if clock is None else list(clock))
    last, parts = _last(until, times), defaultdict(list)
    for each, level in seen:
        own = list(labels(each))
        label = own.pop(place)
        name = f"{component.name}[{', '.join(map(str, own))}]" if own else component.name
        parts[name].append((times[as_text(label)], label, each, level))
    found = []
    for name, part in parts.items():
        moments, periods, elements, levels = zip(*sorted(part, key=lambda each: each[0]), strict=True)
        found.append(Series(name, periods, elements, np.array(levels), np.array(moments), last, logged))
    return found


def _place_of_time(component: Component, clock: Any, until: Any) -> int | None:
    """That of the labels which are the clock's, or with no clock are numbers."""
    rows = [labels(each) for each in elements_of(component)]
    columns = list(zip(*rows, strict=False))
    if clock is None:
        places = [n for n, own in enumerate(columns) if all(isinstance(each, Real) for each in own)]
    else:
        periods = set(map(as_text, clock))
        places = [n for n, own in enumerate(columns) if periods.issuperset(map(as_text, own))]
        sets = list(component.index_set().subsets()) if len(places) > 1 else []
        places = [n for n in places if len(sets) == len(columns) and sets[n] is clock] or places
        if not places and until is not None and any(periods.intersection(map(as_text, own)) for own in columns):
            raise UsageError(f"time lacks some periods of {component.name}. List them all, in their order.")
    if len(places) > 1 and until is not None:
        raise UsageError(f"Several labels of {component.name} could be its time. Give time: the set of the periods.")
    if not places and clock is None and until is not None and columns:
        raise UsageError(f"The labels of {component.name} are not numbers. Give time: the set of the periods.")
    return places[0] if len(places) == 1 else None


def _times(periods: Sequence[Any]) -> dict[tuple[str, ...], float]:
    """Numbers are their own times. Other labels are one step apart."""
    numbers = all(isinstance(each, Real) for each in periods)
    return {as_text(each): float(each if numbers else n) for n, each in enumerate(periods)}


def _last(until: Any, times: Mapping[tuple[str, ...], float]) -> float:
    if until is None:
        return math.inf
    if as_text(until) in times:
        return times[as_text(until)]
    if isinstance(until, Real) and math.isfinite(until) and all(as_text(t) == key for key, t in times.items()):
        return float(until)
    raise UsageError(f'until: "{until}" is not a period. {suggest(str(until), map(", ".join, times))}')


def _weighted(m: Model, found: Sequence[Series], weights: Any, groups: Mapping[str, Seen]) -> list[Series]:
    """A weight is for one series, such as `price[coal]`, or for all those of a component."""
    if not hasattr(weights, "items"):
        raise UsageError("weights must be a dict from the observed names to numbers.")
    given, names = {}, {each.name for each in found}
    for key, weight in weights.items():
        name = key if isinstance(key, str) and key in names else _observed(m, key, groups, "weights")
        given[name] = number_in(weight, f"weights: {name}")
        if (given[name] or 0) < 0:
            raise UsageError(f"weights: that of {name} must be at least 0.")
    chosen = [given.get(each.name, given.get(each.elements[0].parent_component().name)) for each in found]
    return [
        replace(each, weight=1 / _usual_error(each) if weight is None else weight, weight_is_given=weight is not None)
        for each, weight in zip(found, chosen, strict=True)
    ]


def _usual_error(series: Series) -> float:
    """That of a straight trend in the sample, or else of its mean, or else a hundredth of its level."""
    seen, times = series.seen[series.in_sample], series.times[series.in_sample]
    if not len(seen):
        return 1.0
    level = 1.0 if series.logged else root_mean_square(seen) or 1.0
    around_trend = root_mean_square(trend_errors(times, seen, np.isfinite(times))) if series.has_time else 0.0
    return next(float(each) for each in (around_trend, seen.std(), 0.01 * level) if each > 1e-9 * level)
