"""Classical RAS and GRAS: scale the rows, then the columns, for as long as that pays."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from omodels.kernels.margins import Margins, Mask, Vector, line_factors
from omodels.kernels.signed_table import SignedTable


@dataclass(frozen=True)
class Swept:
    """A positive cell is multiplied by the `factors` of its two lines, and a negative one by the `inverses`."""

    factors: Vector
    inverses: Vector
    gross: Vector
    count: int
    converged: bool


def live_lines(table: SignedTable, totals: Vector) -> Mask:
    """A line with the total 0 and cells of one sign is all zeros, which can empty further lines."""
    live = np.ones(len(totals), bool)
    while (live & (totals == 0)).any():
        positive, negative = table.line_sums(live.astype(float))
        emptied = live & (totals == 0) & ((positive == 0) | (negative == 0))
        if not emptied.any():
            break
        live &= ~emptied
    return live


def sweep(table: SignedTable, margins: Margins, live: Mask, tolerance: float, late: Callable[[], bool]) -> Swept:
    rows = table.shape[0]
    across, down = slice(0, rows), slice(rows, None)
    factors, inverses, gross = live.astype(float), live.astype(float), np.zeros(len(live))
    moving = live & ~np.isnan(margins.totals)

    def state(lines: slice, positive: Vector, negative: Vector | None) -> Vector:
        above = factors[lines] * positive
        below = 0.0 if negative is None else inverses[lines] * negative
        gross[lines] = above + below
        return np.asarray(above - below)

    def rescale(lines: slice, positive: Vector, negative: Vector | None) -> bool:
        np.copyto(factors[lines], line_factors(positive, negative, margins.totals[lines]), where=moving[lines])
        np.divide(1.0, factors[lines], out=inverses[lines], where=moving[lines])
        return bool(np.isfinite(factors[lines] + inverses[lines]).all() and factors[lines].min() >= 0)

    # About what Newton's method costs, counted in sweeps.
    budget = 100 + min(table.shape) // 3
    sums, count, error = table.row_sums(factors[down], inverses[down]), 0, math.inf
    while count < 2 * budget and not late() and rescale(across, *sums):
        count += 1
        sums = table.column_sums(factors[across], inverses[across])
        if not rescale(down, *sums):
            break
        state(down, *sums)
        sums = table.row_sums(factors[down], inverses[down])
        before, error = error, margins[across].error(state(across, *sums), gross[across])
        if error <= tolerance:
            return Swept(factors, inverses, gross, count, True)
        if count > 3 and not error * min(error / before, 1.0) ** budget <= tolerance:
            break
    return Swept(factors, inverses, gross, count, False)
