"""Finds rows that a solver will have trouble with from the start."""

from collections.abc import Iterator

import numpy as np
from pyomo.core import Objective, value

from omodels.algebra.checks.common import Finding, System, by_component, summary
from omodels.algebra.naming import title
from omodels.algebra.types import Model

# Solvers drop coefficients below about 1e-9 of a row's largest.
_WIDEST_SPREAD = 1e9


def undefined_at_start(model: Model, system: System) -> Iterator[Finding]:
    """The variables must hold the start."""
    entries = system.jacobian(system.start).tocoo()
    broken = ~np.isfinite(system.residuals(system.start))
    broken[entries.row[~np.isfinite(entries.data)]] = True
    rows = [system.rows[row] for row in np.flatnonzero(broken)]
    for objective in model.component_data_objects(Objective, active=True):
        try:
            level = value(objective, exception=False)
        except ArithmeticError:
            level = None
        rows += [] if isinstance(level, int | float) and np.isfinite(level) else [objective]
    if rows:
        message = (
            f"{summary(rows)} cannot be evaluated or differentiated at the start. Give bounds or other starting values."
        )
        yield Finding("start", "error", tuple(by_component(rows)), message)


def badly_scaled(system: System) -> Iterator[Finding]:
    """The widest row of each equation, with each variable at its typical size."""
    entries = system.jacobian(system.start).tocoo()
    sizes = np.abs(entries.data) * system.sizes[entries.col]
    largest = np.zeros(len(system.rows))
    np.fmax.at(largest, entries.row, sizes)
    with np.errstate(all="ignore"):
        spreads = largest[entries.row] / sizes
    # Beyond the precision of numbers, a derivative is a 0 that rounding has missed.
    wide, seen = np.flatnonzero((spreads > _WIDEST_SPREAD) & (spreads < 1e15)), set()
    for entry in wide[np.argsort(-spreads[wide])]:
        row, small = system.rows[entries.row[entry]], system.variables[entries.col[entry]]
        if (name := row.parent_component().name) not in seen:
            seen.add(name)
            message = (
                f"In {title(row)}, the largest term is {spreads[entry]:.0e} times that of {title(small)}. "
                "Check the units, or declare the variable's typical size."
            )
            yield Finding("scaling", "warning", (name,), message)
