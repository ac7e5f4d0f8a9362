"""A solved run and an estimated regression, as the results are handed them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pyomo.common.collections import ComponentMap

from omodels._basics.arithmetic import ratio
from omodels.algebra.types import Component
from omodels.kernels.margins import Vector
from omodels.models.budget.data import Key


@dataclass(frozen=True)
class Run:
    years: Sequence[int]
    values: Mapping[Key, float | None]
    add_factors: Mapping[Key, float]
    misses: Mapping[str, float]
    decided: Collection[Key]

    @property
    def names(self) -> list[str]:
        """The variables that have a value."""
        return list(dict.fromkeys(name for (name, _), level in self.values.items() if level is not None))

    def table(self, names: Sequence[str]) -> Vector:
        return np.array([[self.values[name, t] for t in self.years] for name in names], float).reshape(len(names), -1)


@dataclass(frozen=True)
class Regression:
    """`observed` is the explained side as it is written, such as a logarithm, and `misses` is that less its fit.

    `count` is the number of coefficients, less the bounds and restrictions that bind. `errors` are the standard
    errors of those that can move.
    """

    years: list[int]
    observed: Vector
    misses: Vector
    residuals: Vector
    count: int
    estimated: list[Component]
    errors: ComponentMap

    def statistics(self) -> list[float]:
        """R2 about the mean, adjusted R2, Durbin-Watson, RHO and the residuals' standard error."""
        count, squares = len(self.years), self.residuals @ self.residuals
        freedom = count - self.count
        with np.errstate(all="ignore"):
            unexplained = self.misses @ self.misses / (count * self.observed.var())
            watson = (np.diff(self.residuals) ** 2).sum() / squares
        adjusted = 1 - unexplained * (count - 1) / freedom
        return list(map(float, (1 - unexplained, adjusted, watson, 1 - watson / 2, np.sqrt(squares / freedom))))


def over_gdp(run: Run, names: Sequence[str]) -> Vector:
    """The model's own ratio, where it has one."""
    own = [f"{name}_to_gdp" if (f"{name}_to_gdp", run.years[0]) in run.decided else "" for name in names]
    return np.vstack(
        [
            run.table([shown]) if shown else ratio(run.table([name]), run.table(["gdp"]))
            for name, shown in zip(names, own, strict=True)
        ]
    )
