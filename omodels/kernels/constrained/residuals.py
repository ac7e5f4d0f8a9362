"""Recomputes from the cells and the multipliers alone how far they are from feasible and from optimal."""

import numpy as np

from omodels.kernels.constrained.program import Program
from omodels.kernels.margins import Vector

# Cells in one pass, few enough to stay in the cache.
_CHUNK = 2**15


@np.errstate(all="ignore")
def residuals(program: Program, levels: Vector, multipliers: Vector) -> tuple[float, tuple[float, float, float]]:
    """The objective, and the relative primal residual, dual residual and gap."""
    sums = program.sums.of(levels)
    gross = program.gross(levels, sums)
    sizes = np.maximum(program.yardsticks(gross), gross)
    slacks = np.abs(program.targets(multipliers, sums) - sums)
    outside = np.maximum(program.lower - sums, sums - program.upper)
    pulls = program.sums.pulls(multipliers, np.empty(len(levels)))
    parts = (slice(start, start + _CHUNK) for start in range(0, len(levels) + 1, _CHUNK))
    objective, beyond, unmet = np.array([_of_cells(program, levels, pulls, part) for part in parts]).T
    # A multiplier whose limit does not bind proves nothing.
    idle = (slacks / sizes)[(slacks != 0) & (multipliers != 0) & (program.lower < program.upper)]
    magnitude = max(objective.sum(), 0.01 * np.abs(multipliers) @ sizes) or 1.0
    primal, dual = _largest(beyond, (outside / sizes)[~(outside <= 0)]), _largest(unmet, idle)
    return float(objective.sum()), (primal, dual, _largest(np.array([np.abs(multipliers) @ slacks / magnitude])))


def _of_cells(program: Program, levels: Vector, pulls: Vector, part: slice) -> tuple[float, float, float]:
    """The objective's terms, whether a cell is out of its range, and the worst miss of optimality."""
    cells = program.cells
    level, prior, rate = levels[part], cells.prior[part], cells.rates[part]
    wrong: bool | np.bool_ = False
    rises, falls = np.ones(len(level), bool), np.ones(len(level), bool)
    if cells.lower is not None:
        wrong, falls = (level < cells.lower[part]).any(), level > cells.lower[part]
    if cells.upper is not None:
        wrong, rises = wrong or (level > cells.upper[part]).any(), level < cells.upper[part]
    pull = pulls[part]
    if not rate.all():
        free = rate != 0
        wrong |= not np.allclose(level[~free], prior[~free], 1e-12, 0)
        level, prior, rate, pull, rises, falls = (each[free] for each in (level, prior, rate, pull, rises, falls))
    if cells.squares:
        change = level - prior
        slope = change / rate
        objective, scale = change @ slope / 2, rate / np.maximum(np.abs(level), np.abs(prior))
    else:
        # A term tends to 0 with its cell, and a cell can be too small to hold.
        slope = np.log(np.maximum(level / prior, 1e-300)) / rate
        objective, scale = level @ slope + ((prior - level) / rate).sum(), np.abs(rate)
        wrong = wrong or (level * prior < 0).any()
        pull = np.where(rate * pull < np.log(1e-300), slope, pull) if not level.all() else pull
    reduced = (slope - pull) * scale
    unmet = np.maximum((reduced * falls).max(initial=0.0), -(reduced * rises).min(initial=0.0))
    return float(objective), np.inf if wrong else 0.0, float(unmet)


@np.errstate(all="ignore")
def excess_strain(program: Program, levels: Vector, moves: Vector, multipliers: Vector) -> float:
    """The relative gap of the least moves. `multipliers` are the moves over their variances, with those of firm sums.

    No smaller moves exist if these pull only on cells at the end of their range, and on limits that bind.
    """
    sums, (least, most) = program.sums.of(levels), program.cells.ranges()
    gross = program.gross(levels, sums)
    sizes = np.maximum(program.yardsticks(gross), gross)
    slacks = np.minimum(np.abs(program.targets(multipliers, sums - moves) - sums + moves), sizes)
    pulls = program.sums.pulls(multipliers, np.empty(len(levels)))
    reach = np.maximum(np.abs(levels), np.abs(program.cells.prior))
    room = np.minimum(np.where(pulls > 0, most - levels, levels - least), reach)
    magnitude = max(-multipliers @ moves, 0.01 * np.abs(multipliers) @ sizes) or 1.0
    return _largest(np.array([(np.abs(pulls) @ room + np.abs(multipliers) @ slacks) / magnitude]))


def _largest(*parts: Vector) -> float:
    values = np.concatenate(parts)
    return np.inf if np.isnan(values).any() else float(values.max(initial=0.0))
