"""Picks the equations that determine the forecast's variables, and solves them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import value
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.sparse.linalg import splu

from omodels._basics.text import listing
from omodels.algebra.types import Component, Term

_STEP, _SOLVED, _HOLDS = 1e-6, 1e-11, 1e-6
_NO_EQUATION = 100


class NoForecast(Exception):
    """The message says why."""


@dataclass(frozen=True, eq=False)
class Row:
    """Of the equations that could determine a variable, that of the lowest `rank` does.

    A `binding` row was written for its year. Any other is the continuation of one for the years of the data.
    """

    name: str
    labels: tuple[Any, ...]
    body: Term
    lower: float | None
    upper: float | None
    variables: Sequence[Component]
    year: int
    rank: int
    binding: bool

    @property
    def title(self) -> str:
        return f"{self.name}[{', '.join(map(str, self.labels))}]" if self.labels else self.name

    def gap(self) -> float:
        """How far the body lies above or below its limits. NaN if it has no value."""
        try:
            level = value(self.body, exception=False)
        except (ArithmeticError, ValueError):
            return math.nan
        if not isinstance(level, int | float) or not math.isfinite(level):
            return math.nan
        return level - min(max(level, -math.inf if self.lower is None else self.lower), _or_inf(self.upper))

    def slope(self, variable: Component) -> float:
        """The change in the body if the variable grew by its own size."""
        level, was = value(self.body), variable.value
        variable.set_value(was + _STEP * size_of(variable), skip_validation=True)
        try:
            return float(value(self.body) - level) / _STEP
        finally:
            variable.set_value(was, skip_validation=True)

    def size(self) -> float:
        return max((abs(self.slope(each)) for each in self.variables), default=0.0)

    def holds(self) -> bool:
        gap = self.gap()
        return gap == 0 or (not math.isnan(gap) and abs(gap) <= _HOLDS * self.size())


def _or_inf(upper: float | None) -> float:
    return math.inf if upper is None else upper


def size_of(variable: Component) -> float:
    factors = variable.model().component("scaling_factor")
    factor = factors.get(variable) or factors.get(variable.parent_component())
    return float(max(abs(variable.value or 0), 1 / factor if factor else 0) or 1.0)


def assigned(rows: Sequence[Row], unknowns: Sequence[Component], last_first: bool) -> list[tuple[Row, Component]]:
    """An equation for each unknown that the equations determine. `last_first` decides among those of one rank."""
    rows = [row for row in rows if row.lower is not None and row.lower == row.upper][:: -1 if last_first else 1]
    place_of, count = {id(each): n for n, each in enumerate(unknowns)}, len(rows)
    if not unknowns:
        return []
    members = [[place_of[id(each)] for each in row.variables if id(each) in place_of] for row in rows]
    entries = [(n, r, 1 + row.rank + r / count / 2) for r, row in enumerate(rows) for n in members[r]]
    entries += [(n, count + n, _NO_EQUATION) for n in range(len(unknowns))]
    places, columns, costs = zip(*entries, strict=True)
    graph = sparse.csr_array((np.array(costs, float), (np.array(places, np.int32), np.array(columns, np.int32))))
    row_of = dict(zip(*(each.tolist() for each in min_weight_full_bipartite_matching(graph)), strict=True))
    # An equation that has an undetermined variable determines nothing.
    lost = {n for n, r in row_of.items() if r >= count}
    while lost:
        row_of = {n: r for n, r in row_of.items() if n not in lost}
        lost = {n for n, r in row_of.items() if any(each not in row_of for each in members[r])}
    return [(rows[r], unknowns[n]) for n, r in row_of.items()]


def solve(pairs: Sequence[tuple[Row, Component]]) -> None:
    """By Newton's method, from the variables' values."""
    if not pairs:
        return
    rows, variables = zip(*pairs, strict=True)
    place_of, named = {id(each): n for n, each in enumerate(variables)}, [row.title for row in rows]
    cells = [(r, place_of[id(each)]) for r, row in enumerate(rows) for each in row.variables if id(each) in place_of]
    gaps = np.array([row.gap() for row in rows])
    if np.isnan(gaps).any():
        raise NoForecast(f"{listing([named[r] for r in np.flatnonzero(np.isnan(gaps))], most=2)} cannot be evaluated")
    for _ in range(50):
        slopes = sparse.csr_array(([rows[r].slope(variables[n]) for r, n in cells], np.array(cells, np.int32).T))
        sizes = abs(slopes).max(axis=1).toarray().ravel()
        if not sizes.all():
            raise NoForecast(f"{named[int(sizes.argmin())]} does not depend on the variable that it is to give")
        step = _newton_step(sparse.diags_array(1 / sizes) @ slopes, gaps / sizes, rows[0].year)
        if np.abs(gaps / sizes).max() <= _SOLVED:
            return
        start, step = np.array([each.value for each in variables]), step * list(map(size_of, variables))
        before = np.linalg.norm(gaps / sizes)
        for share in 0.5 ** np.arange(30):
            for variable, level in zip(variables, (start + share * step).tolist(), strict=True):
                variable.set_value(level, skip_validation=True)
            gaps = np.array([row.gap() for row in rows])
            if np.linalg.norm(gaps / sizes) < before:
                break
        else:
            break
    raise NoForecast(f"no solution of {named[int(np.abs(gaps / sizes).argmax())]} was found")


def _newton_step(slopes: Any, gaps: Any, year: int) -> Any:
    try:
        factors = splu(sparse.csc_array(slopes))
        if np.abs(factors.U.diagonal()).min() > 1e-8:
            return factors.solve(-gaps)
    except RuntimeError:
        pass
    raise NoForecast(f"the equations of {year} repeat or contradict one another")
