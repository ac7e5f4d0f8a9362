"""Small synthetic problems with a planted answer, each restated in arbitrary units. One seed gives one problem.

problem(seed)             the numbers and the answer, in the original units
model(seed)               the Pyomo model that the solver gets; `restated=False` keeps the original units
verdict(seed, solver)     its `word` is "true", "no claim" or "false"

An answer is that of the data as typed, in decimals. Floats move each number in its last digits, and a claim that needs
those digits, such as a solution of a closed Leontief system at 1e17, is false.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.planted import equilibria, programmes
from benchmarks.planted.judging import judge
from benchmarks.planted.statement import Planted
from benchmarks.planted.writing import written
from benchmarks.verdicts import TIME_LIMIT, Units, Verdict, examine

# Each kind's maker, and how many of every 25 seeds it gets.
KINDS: dict[str, tuple[Callable[[np.random.Generator], Planted], int]] = {
    "lp": (partial(programmes.optimal, quadratic=False), 4),
    "lp-infeasible": (partial(programmes.infeasible, quadratic=False), 2),
    "lp-unbounded": (partial(programmes.unbounded, quadratic=False), 2),
    "qp": (partial(programmes.optimal, quadratic=True), 4),
    "qp-infeasible": (partial(programmes.infeasible, quadratic=True), 1),
    "qp-unbounded": (partial(programmes.unbounded, quadratic=True), 1),
    "linear-system": (equilibria.linear_system, 2),
    "closed-system": (equilibria.closed_system, 1),
    "nonlinear-system": (equilibria.nonlinear_system, 2),
    "nonlinear-conflict": (equilibria.nonlinear_conflict, 1),
    "linear-mcp": (partial(equilibria.complementarity, nonlinear=False), 2),
    "nonlinear-mcp": (partial(equilibria.complementarity, nonlinear=True), 2),
    "mcp-infeasible": (equilibria.infeasible_complementarity, 1),
}
_CYCLE = [name for name, (_, share) in KINDS.items() for _ in range(share)]


def kind(seed: int) -> str:
    return _CYCLE[seed % len(_CYCLE)]


def problem(seed: int) -> Planted:
    return KINDS[kind(seed)][0](np.random.default_rng([seed, 0]))


def units(seed: int, restated: bool = True) -> Units:
    rows, variables = problem(seed).matrix.shape
    return Units.drawn(seed, variables, rows) if restated else Units.original(variables, rows)


def model(seed: int, restated: bool = True) -> Any:
    return written(problem(seed), units(seed, restated), np.random.default_rng([seed, 2]))


def verdict(seed: int, solver: str = "auto", *, restated: bool = True, time_limit: float = TIME_LIMIT) -> Verdict:
    return examine(model(seed, restated), units(seed, restated), partial(judge, problem(seed)), solver, time_limit)
