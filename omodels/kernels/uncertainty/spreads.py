"""The typical error of each cell after one year, from its own past errors and those of cells like it.

The constants were chosen on the tables that docs/uncertainty.md names.
"""

from collections.abc import Sequence

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels.kernels.margins import Mask, Vector
from omodels.kernels.uncertainty.back_tests import BackTest

# Errors grow with these powers of the years ahead, and of a cell's size.
TIME_POWER, _SIZE_POWER = 0.6, 0.6
# A back-test counts for this share of the one that is a step nearer.
_MEMORY = 0.8
# What cells of the same size and lines say counts as this many back-tests.
_POOLED_TESTS = 2.25
# A line's record is blended with this many average cells.
_POOLED_CELLS = 3


def yearly_errors(test: BackTest) -> Vector:
    return np.asarray(np.abs(test.estimate - test.truth) / (test.end - test.start) ** TIME_POWER)


def spreads(table: Vector, tests: Sequence[BackTest], year: float, open_cells: Mask) -> Vector:
    """For the estimate `table` of `year`, as shares of the sum of its absolute values."""
    size = np.abs(table) / (np.abs(table).sum() or 1.0)
    squares, sizes, weights, counts = np.zeros((4, *table.shape))
    distances = np.array([abs(test.end - year) for test in tests])
    for test, distance in zip(tests, distances, strict=True):
        then = (np.abs(test.estimate) + np.abs(test.truth)) / 2
        growth, weight = _growth_of_lines(then, size * test.seen), _MEMORY ** (distances < distance).sum()
        then *= growth
        own_growth = np.where(size > 0, ratio(size, then, 1.0), 1.0)
        squares += weight * own_growth * (yearly_errors(test) * growth) ** 2
        # A line that was empty says nothing of how it behaves once it is not.
        seen = test.seen & (growth > 0)
        sizes, weights, counts = sizes + then, weights + weight * seen, counts + seen
    own = np.sqrt(ratio(squares, weights, 0.0)) * open_cells
    usual = (size + ratio(sizes, counts, size)) ** _SIZE_POWER * open_cells
    usual *= _record_of_lines(own, usual * (counts > 0))
    usual *= ratio(own.sum(), usual[counts > 0].sum(), 0.0)
    return np.asarray(np.sqrt((counts * own**2 + _POOLED_TESTS * usual**2) / (counts + _POOLED_TESTS)))


def _growth_of_lines(then: Vector, now: Vector) -> Vector:
    across, down = (ratio(now.sum(axis=axis), then.sum(axis=axis), 0.0) for axis in (1, 0))
    return np.asarray(np.outer(across * ratio(then.sum(), now.sum(), 0.0), down))


def _record_of_lines(own: Vector, usual: Vector) -> Vector:
    """How erratic each cell's row and column have been. Square roots keep one wild cell from marking its line."""
    roots, counted = np.sqrt(ratio(own, usual, 0.0)), usual > 0
    if not roots.any():
        return np.ones(own.shape)
    roots /= roots[counted].mean()
    down = (roots.sum(axis=0) + _POOLED_CELLS) / (counted.sum(axis=0) + _POOLED_CELLS)
    across = ((roots / down).sum(axis=1) + _POOLED_CELLS) / (counted.sum(axis=1) + _POOLED_CELLS)
    return np.outer(across, down)
