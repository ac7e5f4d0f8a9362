"""What the procedure has found, and the numbers that are read from the solved model."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from pyomo.environ import value

from omodels.algebra.types import Component, Model, Term
from omodels.kernels.margins import Mask, Vector
from omodels.workbook.shared_sheets.ces import FUNCTIONS, PARAMETERS

KEYS = list(product(FUNCTIONS, PARAMETERS))
AGGREGATES = {"f": "GDP", "h": "investment", "g": "consumption"}
# With exact data an interval is narrower than the solver's accuracy.
_SAME = 1e-4


@dataclass
class Minimum:
    objective: float
    parameters: Vector
    starts: int


@dataclass(frozen=True)
class Intervals:
    """By parameter, in the order of KEYS. `doubts` say why a range is no interval, and are empty where it is one."""

    corrected: Vector
    lower: Vector
    upper: Vector
    sd: Vector
    doubts: list[str]
    persistence: float

    def holds(self, function: str, parameter: str) -> bool:
        place = KEYS.index((function, parameter))
        return bool(self.sd[place] > 0) and not self.doubts[place]


@dataclass
class Studies:
    """`parameters` and `resamples` list scale, share and exponent by function. `held_out` is by kind of error.

    `edited` are the functions that the user has rewritten. `omitted` says which studies an edit has ruled out.
    `no_intervals` says why none can be given.
    """

    minima: list[Minimum] = field(default_factory=list)
    failed_starts: int = 0
    profiles: dict[str, dict[float, float]] = field(default_factory=dict)
    left_out: Mask | None = None
    held_out: Vector | None = None
    intervals: Intervals | None = None
    no_intervals: str = ""
    resamples: Vector | None = None
    searched: bool = True
    omitted: list[str] = field(default_factory=list)
    edited: list[str] = field(default_factory=list)
    elasticities: dict[str, float] = field(default_factory=dict)


def level_of(term: Term) -> float:
    """NaN if an edit has left a variable in no equation."""
    level = value(term, exception=False)
    return np.nan if level is None else float(level)


def errors(m: Model) -> Vector:
    """The six errors by period."""
    kinds = m.aggregation_error, m.rationality_error
    return np.array([[level_of(kind[k, t]) for t in m.periods] for kind, k in product(kinds, FUNCTIONS)])


def parameters(m: Model) -> list[Component]:
    return [m.component(name)[k] for k, name in KEYS]


def is_on_a_bound(variable: Component) -> bool:
    sides = () if variable.fixed else variable.bounds
    return any(side is not None and abs(level_of(variable) - side) < 1e-5 for side in sides)


def pulled_away(m: Model, found: Intervals) -> list[str]:
    """The functions with a least-squares estimate that lies outside its interval."""
    rows = zip(KEYS, map(level_of, parameters(m)), found.lower - _SAME, found.upper + _SAME, strict=True)
    outside = {key[0] for key, level, lower, upper in rows if found.holds(*key) and not lower <= level <= upper}
    return [k for k in FUNCTIONS if k in outside]


def curvature(function: str, elasticity: float) -> tuple[str | None, bool | None]:
    """The shape, and whether it is the theory's."""
    if np.isnan(elasticity):
        return None, None
    shape = "linear" if np.isinf(elasticity) else "convex" if elasticity < 0 else "concave"
    return shape, shape == ("convex" if function == "f" else "concave")
