"""Reads the edited model: what is history, what is a coefficient, and which equation decides which variable."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.environ import Objective, Var

from omodels.algebra.types import Component, Model
from omodels.models.budget.data import Data
from omodels.models.budget.model.structure import Calendar, Equation, among, equations_of, is_own, name_of, variables_of
from omodels.models.budget.model.variables import PRINTED, VARIABLES

# What it costs to match a row with a variable. An input gives way only to a row that has nothing else to decide.
_GIVEN, _OTHER, _GIVEN_BY_NONE, _INPUT, _NOT_GIVEN_A_VALUE, _A_CHOICE, _UNMATCHED = 1, 2, 12, 100, 150, 200, 1000


class System:
    """It leaves every variable fixed, with no value unless that is known. Each solve frees what it decides.

    `free` are the variables that the edits left free, and `starts` their starting values. `coefficients` are those
    to estimate. `pinned` are the variables that one row of their own gives from history, such as a starting stock.
    `choices` are the other free variables with no year. `rewritten` are rows as they were before they got a residual.
    """

    def __init__(self, m: Model, data: Data) -> None:
        self.m, self.data, self.year_of = m, data, Calendar(m)
        self.free = ComponentSet(each for each in m.component_data_objects(Var) if not each.fixed)
        self.starts = ComponentMap((each, each.value) for each in self.free)
        self._forget_starts()
        self.observed = ComponentMap((each, each.value) for each in self._series() if each.value is not None)
        everything = equations_of(m, self.year_of)
        self.objectives = [each for each in everything if each.constraint.ctype is Objective]
        self.rows = [each for each in everything if each.constraint.ctype is not Objective]
        self.used: set[str] = set()
        self.rewritten = ComponentMap()
        self.coefficients, self.pinned = self._coefficients_and_pins()
        self.choices = ComponentSet(
            each
            for each in self.free
            if self.year_of(each) is None and each not in self.coefficients and each not in self.pinned
        )
        self._add_residuals()
        pins = set(self.pinned.values())
        self.restrictions = [each for each in self.rows if each not in pins and self._restricts(each)]
        simulated = [each for each in self.rows if each not in pins and each not in self.restrictions]
        self.ahead = [each for each in simulated if self._is_ahead(each)]
        self.behind = [each for each in simulated if not self._is_ahead(each)]
        self.decides = self._matched(self.behind, self._cost_behind) | self._matched(self.ahead, self._cost_ahead)

    def is_past(self, year: int | None) -> bool:
        return year is not None and year < (self.data.future[0] if self.data.future else self.data.past[-1] + 1)

    def is_estimation(self, objective: Equation) -> bool:
        """Whether an objective is about the coefficients, and not about the forecast."""
        decided = any(each in self.free and not self.is_past(self.year_of(each)) for each in objective.series)
        residuals = [each for each in objective.add_factors if self.is_past(each.index()[1])]
        return not decided and bool(residuals or any(each in self.coefficients for each in objective.constants))

    @cached_property
    def forecast(self) -> tuple[list[Equation], ComponentSet]:
        """The rows and objectives of the forecast, and the variables that it decides."""
        rows = [*self.ahead, *(each for each in self.objectives if not self.is_estimation(each))]
        decided = ComponentSet(self.decides[each] for each in self.ahead if each in self.decides)
        for each in (v for row in rows for v in row.variables if v in self.free):
            year = self.year_of(each)
            if each in self.choices or (year is not None and not self.is_past(year)):
                decided.add(each)
        return rows, decided

    def by_year(self) -> list[str]:
        """The names of the variables whose one label is a year."""
        return [
            each.name
            for each in self.m.component_objects(Var)
            if each.name in VARIABLES or (each.is_indexed() and any(t in each for t in self.m.years))
        ]

    def _series(self) -> Iterable[Component]:
        return (each for each in self.m.component_data_objects(Var) if self.is_past(self.year_of(each)))

    def _forget_starts(self) -> None:
        for each in self.free:
            name, year, each.fixed = name_of(each), self.year_of(each), True
            if name in VARIABLES and self.is_past(year):
                continue
            known = self.data.values.get((name, each.index())) if self.is_past(year) else None
            at_bounds = each.lb if each.lb == each.ub else None
            each.set_value(at_bounds if known is None else known, skip_validation=True)
        # An own variable that has a row in inputs is that series.
        for name in self.data.own_series.keys() & set(self.data.declared):
            for t, each in (self.m.component(name) or {}).items():
                if t in self.data.future and (name, t) in self.data.values and each in self.free:
                    each.set_value(self.data.values[name, t], skip_validation=True)
                    self.free.remove(each)

    def _coefficients_and_pins(self) -> tuple[ComponentSet, ComponentMap]:
        """A free variable with no year is a coefficient if the equations of several years of history share it."""
        years, alone = ComponentMap(), ComponentMap()
        for row in (each for each in self.rows if each.sides):
            for each in row.constants:
                years.setdefault(each, set()).update([row.year] if self.is_past(row.year) else [])
            left = row.sides[0]
            anchors = len(row.variables) == 1 and among(left, row.series) and self.is_past(row.year)
            if among(left, row.constants) or (anchors and left.value is None):
                alone.setdefault(left, []).append(row)
        defined = ComponentMap((each, rows[0]) for each, rows in alone.items() if len(rows) == 1)
        defined = ComponentMap((each, row) for each, row in defined.items() if each in self.free or row.series)
        coefficients = ComponentSet(each for each in self.m.coefficient.values() if each in self.free)
        coefficients.update(each for each, own in years.items() if each in self.free and len(own) > 1)
        pinned = ComponentMap()
        for each, row in defined.items():
            others = [other for other in row.constants if other is not each and other in self.free]
            if not (row.year is None or self.is_past(row.year)):
                coefficients.discard(each)
            elif each in coefficients and others:
                continue  # The row is a restriction on the estimates.
            elif each.value is None and all(other in coefficients or other in pinned for other in others):
                coefficients.discard(each)
                pinned[each] = row
        return coefficients, pinned

    def _add_residuals(self) -> None:
        """A regression that was written with no add-factor gets one, as does any equation of a printed regressand."""
        taken = ComponentSet(each.residual for each in self.rows if each.residual is not None)
        explained = ComponentSet(v for each in self.rows if each.residual is not None for v in each.constants)
        seen = {name_of(each) for each in self.observed}
        for row in self.rows:
            if row.residual is not None or row.gives is None or not row.sides or row.gives.index() not in self.m.years:
                continue
            name, own = name_of(row.gives), [each for each in row.constants if each in self.coefficients]
            is_regression = name in seen and any(each not in explained for each in own)
            if not (is_regression or (name in PRINTED and among(row.gives, list(row.sides)))):
                continue
            for side, other in (row.sides, row.sides[::-1]):
                inside = variables_of(side)
                if among(row.gives, inside) and not any(each in self.coefficients for each in inside):
                    if (residual := self.m.add_factor[name, row.year]) not in taken:
                        self.rewritten[row.constraint] = row.constraint.expr
                        row.sides, row.residual = (side, other + residual), residual
                        row.constraint.set_value(row.sides[0] == row.sides[1])
                        row.add_factors.append(residual)
                        taken.add(residual)
                    break

    def _restricts(self, row: Equation) -> bool:
        """Whether it is a condition on the estimates, such as that two coefficients add up to 1."""
        if row.residual is not None or not (row.year is None or self.is_past(row.year)):
            return False
        simulated = any(name_of(each) in self.data.unknowns or each in self.free for each in row.series)
        if simulated or row.gives is not None or any(each in self.choices for each in row.constants):
            return False
        return bool(row.add_factors) or any(each in self.coefficients for each in row.constants)

    def _is_ahead(self, row: Equation) -> bool:
        return not self.is_past(row.year) or any(each in self.choices for each in row.constants)

    def _cost_behind(self, row: Equation, variable: Component) -> int | None:
        if self.year_of(variable) != row.year or variable in self.pinned:
            return None
        if variable in self.free or name_of(variable) in self.data.unknowns:
            return self._cost_if_free(row, variable)
        return _INPUT if variable is row.gives and (is_own(row) or row.residual is not None) else None

    def _cost_ahead(self, row: Equation, variable: Component) -> int | None:
        year = self.year_of(variable)
        if variable in self.choices or (variable in self.free and year is not None and not self.is_past(year)):
            return self._cost_if_free(row, variable)
        if year != row.year or self.is_past(year) or not (is_own(row) or row.residual is not None):
            return None
        name = name_of(variable)
        is_input = name in self.data.own_series or (name in VARIABLES and name not in self.data.unknowns)
        if not is_input:
            return None
        if variable is row.gives:
            return _INPUT
        return _NOT_GIVEN_A_VALUE if variable.value is None and name not in VARIABLES and row.residual is None else None

    def _cost_if_free(self, row: Equation, variable: Component) -> int:
        if variable is row.gives:
            return _GIVEN
        name = name_of(variable)
        if name not in VARIABLES and not all(map(self.is_estimation, self.objectives)):
            return _A_CHOICE
        # Financing has no equation of its own: it follows from that of the balance.
        return _OTHER if variable in self._given or name == "internal_financing" else _GIVEN_BY_NONE

    def _matched(
        self, rows: Sequence[Equation], cost: Callable[[Equation, Component], int | None]
    ) -> dict[Equation, Component]:
        from scipy import sparse
        from scipy.sparse.csgraph import min_weight_full_bipartite_matching

        rows = [each for each in rows if each.decides_one]
        self._given = ComponentSet(each.gives for each in rows if each.gives is not None)
        columns: defaultdict[int, int] = defaultdict(lambda: len(rows) + len(columns))
        entries, variables = [(n, n, _UNMATCHED) for n in range(len(rows))], {}
        for n, row in enumerate(rows):
            for each in row.variables:
                if (price := cost(row, each)) is not None:
                    entries.append((n, columns[id(each)], price))
                    variables[columns[id(each)]] = each
        if not variables:
            return {}
        down, across, prices = np.array(entries, np.int32).T
        _, chosen = min_weight_full_bipartite_matching(sparse.csr_array((prices.astype(float), (down, across))))
        return {row: variables[n] for row, n in zip(rows, chosen.tolist(), strict=True) if n in variables}
