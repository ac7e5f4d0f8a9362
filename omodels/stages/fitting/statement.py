"""What is to be fitted: the quantities, what is believed of them, and the terms whose squares are summed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.environ import log

from omodels.algebra.types import Component, Term


@dataclass(frozen=True)
class Logarithm:
    """Of the distance from `origin`: above it where `side` is 1, and below it where `side` is -1."""

    origin: float = 0.0
    side: int = 1


@dataclass(frozen=True)
class Prior:
    """Normal. `mean` is a value of the quantity. If that has a logarithm, `sd` is the logarithm's."""

    mean: float
    sd: float


@dataclass(frozen=True)
class Quantity:
    """A fixed variable. It starts from its value, and keeps within its bounds."""

    variable: Component
    name: str
    prior: Prior | None = None
    logarithm: Logarithm | None = None

    def transformed(self, level: Term) -> Term:
        """Of a number or an expression."""
        return level if self.logarithm is None else log(self.logarithm.side * (level - self.logarithm.origin))

    def level(self, transformed: float) -> tuple[float, float]:
        """The way back, with its slope."""
        if self.logarithm is None:
            return transformed, 1.0
        distance = self.logarithm.side * math.exp(transformed)
        return self.logarithm.origin + distance, distance

    def surprise(self, level: Term) -> Term:
        """How many standard deviations it is from the prior's mean."""
        assert self.prior is not None
        return (self.transformed(level) - self.transformed(self.prior.mean)) / self.prior.sd

    @property
    def bounds(self) -> tuple[float, float]:
        lower, upper = self.variable.bounds
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    @property
    def transformed_bounds(self) -> list[float]:
        if (how := self.logarithm) is None:
            return list(self.bounds)
        distances = (how.side * (bound - how.origin) for bound in self.bounds)
        return sorted(math.log(each) if each > 0 else -math.inf for each in distances)


@dataclass(frozen=True)
class Fit:
    """The sum to make least has the squares of the errors, the priors' surprises, and the penalties that are above 0.

    Each of `errors` is already divided by its typical size. `limits` are rows of the model that are no part of the
    square system, but must hold at the estimate. An `objective`, which must be switched off, takes the errors' place.
    A penalty that the steps leave above its place in `ceilings` is given more weight, if that brings it below.
    """

    quantities: Sequence[Quantity]
    errors: Sequence[Term]
    penalties: Sequence[Term] = ()
    limits: Sequence[Component] = ()
    objective: Component | None = None
    ceilings: Sequence[float] = ()
