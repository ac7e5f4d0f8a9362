"""Classical RAS and GRAS: scale the rows, then the columns, for as long as that pays."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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
    # About what Newton's method costs, counted in sweeps.
    rows, budget = table.shape[0], 100 + min(table.shape) // 3
    is_simple = table.negative is None and margins.totals.min() > 0
    if is_simple and (swept := _sweep_positive(table.positive, margins.totals, tolerance, budget, late)):
        return swept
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
        if count > 3 and _is_slow(before, error, budget, tolerance):
            break
    return Swept(factors, inverses, gross, count, False)


def _sweep_positive(
    table: Any, totals: Vector, tolerance: float, budget: int, late: Callable[[], bool]
) -> Swept | None:
    """The usual case, where on a small table each further numpy call shows. None if a factor is not finite."""
    rows, error, turned = table.shape[0], math.inf, table.T
    across, down, sums = totals[:rows], totals[rows:], table @ np.ones(table.shape[1])
    for count in range(1, 2 * budget + 1):
        by_row = across / sums
        by_column = down / (turned @ by_row)
        earlier, sums = sums, table @ by_column
        before, error = error, float(np.abs(sums / earlier - 1).max())
        if not error < math.inf or late():
            return None
        if error <= tolerance or (count > 3 and _is_slow(before, error, budget, tolerance)):
            break
    factors = np.concatenate([by_row, by_column])
    return Swept(factors, 1 / factors, totals, count, error <= tolerance)


def _is_slow(before: float, error: float, budget: int, tolerance: float) -> bool:
    return not error * min(error / before, 1.0) ** budget <= tolerance
