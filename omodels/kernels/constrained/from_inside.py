"""A balancing problem, and the least moves of its limits, as the interior-point method takes them."""

from collections.abc import Iterator

import numpy as np

from omodels.kernels.constrained.interior import Progress, Ranged, interior_points
from omodels.kernels.constrained.program import Program
from omodels.kernels.margins import Vector


def towards_the_answer(program: Program) -> Iterator[Progress]:
    cells, start = program.cells, _start(program)
    rates = np.where(cells.rates == 0, 1.0, cells.rates)

    def derivatives(x: Vector) -> tuple[Vector, Vector]:
        if cells.squares:
            return (x - cells.prior) / rates, 1 / rates
        growth = np.where(cells.rates == 0, 1.0, np.maximum(x / cells.prior, 1e-100))
        return np.log(growth) / rates, 1 / np.abs(rates * growth * cells.prior)

    gross = program.sums.of(np.abs(start) * (cells.rates != 0), absolute=True)
    # A sum's typical multiplier is one that would double it.
    prices = gross / program.sums.normal(cells.slopes(start, 1.0, np.empty(len(start)))).diagonal
    return interior_points(derivatives, program.sums, *_ranged(program, start, prices, cells.squares), start)


def towards_the_least_moves(program: Program, deviations: Vector) -> Iterator[Progress]:
    start = _start(program)
    ranged = _ranged(program, start, 1 / deviations, False)
    return interior_points(lambda x: (0 * x, 0 * x), program.sums, *ranged, start, deviations**2)


def _start(program: Program) -> Vector:
    """The prior, grown as the totals are. It may be in other units."""
    cells, equal = program.cells, (program.lower == program.upper) & (program.lower != 0)
    before = program.sums.of(np.abs(cells.prior), absolute=True)[equal].sum()
    growth = np.abs(program.lower[equal]).sum() / before if before else 1.0
    return np.clip(growth * cells.prior, *cells.ranges())


def _ranged(program: Program, start: Vector, prices: Vector, by_rates: bool) -> tuple[Ranged, Ranged]:
    cells, prices = program.cells, _filled(prices)
    costs = _filled(np.abs(program.sums.pulls(prices, np.empty(len(start)))))
    sizes = np.abs(start) + (np.abs(cells.rates) * costs if by_rates else 0.0)
    sizes = _filled(np.where(sizes > 0, sizes, np.abs(cells.prior)))
    gross = program.sums.of(np.abs(start), absolute=True)
    reach = _filled(np.maximum(program.yardsticks(gross), gross))
    return Ranged(*cells.ranges(), sizes, costs), Ranged(program.lower, program.upper, reach, prices)


def _filled(values: Vector) -> Vector:
    usable = np.isfinite(values) & (values > 0)
    return values if usable.all() else np.where(usable, values, np.median(values[usable]) if usable.any() else 1.0)
