"""Finds the weights of a conflict by a small LP, in which sums that run off alike are added together."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

from omodels.kernels.constrained.program import Program
from omodels.kernels.margins import Vector

_MOST_GROUPS = 40
_MOST_ENTRIES = 5_000_000
_LARGEST_WEIGHT = 12


def coarse_weights(program: Program, direction: Vector) -> Iterator[Vector]:
    """Guesses, to be checked. `direction` is that in which the multipliers ran off."""
    groups, room = _groups(program, direction), np.empty(len(program.cells.prior))
    # Cells that count alike in every group are added together too. Whole random weights tell them apart.
    marks = np.random.default_rng(0).integers(1, 2**40, len(groups)) @ groups
    _, first, kinds = np.unique(program.sums.pulls(marks, room), return_index=True, return_inverse=True)
    if len(first) * len(groups) > _MOST_ENTRIES:
        return
    matrix = np.array([program.sums.pulls(group, room)[first] for group in groups])
    limits = np.concatenate([np.where(groups, side, 0.0).sum(axis=1) for side in (program.upper, -program.lower)])
    given = np.isfinite(limits)
    unit = np.abs(limits[given]).max(initial=0.0) or 1.0
    ranges = [
        np.append(np.bincount(kinds, side) / unit, end)
        for side, end in zip(program.cells.ranges(), (0, np.inf), strict=True)
    ]
    # The least amount by which every limit must give way. Its duals are the weights.
    rows = np.column_stack([np.vstack([matrix, -matrix]), -np.ones(len(limits))])[given]
    cost = np.append(np.zeros(len(first)), 1.0)
    found = optimize.linprog(cost, rows, limits[given] / unit, bounds=np.transpose(ranges))
    if found.status or not found.fun > 0:
        return
    duals = np.zeros(len(limits))
    duals[given] = found.ineqlin.marginals
    weights = np.subtract(*np.split(duals, 2))
    for times in range(1, _LARGEST_WEIGHT + 1):
        yield np.round(times * weights / np.abs(weights)[np.abs(weights) > 1e-9].min()) @ groups + 0.0


def _groups(program: Program, direction: Vector) -> Vector:
    """A row of ones and zeros for each group. Lines are split at the widest gaps, and the other sums stay single."""
    sides = np.zeros(len(direction)) if program.sides is None else program.sides
    given, groups = np.isfinite(program.lower) | np.isfinite(program.upper), []
    for side in (1, -1):
        lines = np.flatnonzero(given & (sides == side))
        lines = lines[np.argsort(direction[lines])]
        groups += np.split(lines, np.sort(np.argsort(-np.diff(direction[lines]))[:_MOST_GROUPS]) + 1)
    others = np.flatnonzero(given & (sides == 0))
    groups += list(others[np.argsort(-np.abs(direction[others]))[: 2 * _MOST_GROUPS], None])
    return np.array([np.bincount(group, minlength=len(direction)) for group in groups if len(group)], float)
