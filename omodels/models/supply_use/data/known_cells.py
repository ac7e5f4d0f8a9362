"""The cells that are set before a year is balanced: fixed ones, exogenous ones and adjustment rows."""

import numpy as np

from omodels._basics.arithmetic import given_or, ratio
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts, shared
from omodels.models.supply_use.data.series import Adjustment, Data


def known_cells(data: Data, year: int, benchmark_year: int, columns: Vector, imports: Vector) -> Vector:
    """NaN for a cell to balance. `columns` and `imports` are the year's totals by use and by product."""
    benchmark, fixed = data.benchmarks[benchmark_year], data.fixed_cells(year)
    known, columns_then = np.full(fixed.shape, np.nan), benchmark.purchasers.sum(axis=0)
    for line in data.exogenous:
        products, uses = line.cells(benchmark)
        growth = ratio(data.followed(line, year, columns), data.followed(line, benchmark_year, columns_then))
        known[line.layer, products, uses] = benchmark.flows[line.layer, products, uses] * growth[uses]
    totals = data.row_totals.of(year)
    for adjustment in data.adjustments:
        row = adjustment.row
        cells = benchmark.flows[:, row]
        # Purchases by non-residents add up to 0, so only a fixed cell can give their size.
        by_total = ratio(totals[:, row], np.where(_cancels(cells), 0.0, cells.sum(axis=1)))
        by_cell = ratio(
            np.nansum(np.abs(fixed[:, row]), axis=1), (np.abs(cells) * ~np.isnan(fixed[:, row])).sum(axis=1)
        )
        by_rule = _growth(data, adjustment, benchmark, columns, imports)
        known[:, row] = cells * given_or(by_total, given_or(by_cell, by_rule))[:, None]
        if year in data.purchasers:
            known[:, row] = shared(data.purchasers[year][row], cells)
    return given_or(fixed, known)


def followed_imports(data: Data, adjustment: Adjustment) -> list[int]:
    """The products whose imports set the growth and the deflator of an adjustment."""
    return list(adjustment.follows) or np.flatnonzero(~data.adjusting).tolist()


def resident_use(adjustment: Adjustment, accounts: Accounts) -> int:
    """The use that purchases by non-residents are taken out of: household consumption."""
    return int(accounts.purchasers[adjustment.row].argmin())


def _cancels(cells: Vector) -> Vector:
    return np.asarray(np.abs(cells.sum(axis=1)) < 1e-3 * np.abs(cells).sum(axis=1))


def _growth(data: Data, adjustment: Adjustment, benchmark: Accounts, columns: Vector, imports: Vector) -> float:
    columns_then = benchmark.purchasers.sum(axis=0)
    overall = ratio(columns.sum(), columns_then.sum(), 1.0)
    if adjustment.kind == "purchases_by_nonresidents":
        use = resident_use(adjustment, benchmark)
        return float(ratio(columns[use], columns_then[use], overall))
    if data.axes.imports is None:
        return float(overall)
    products = followed_imports(data, adjustment)
    return float(ratio(imports[products].sum(), benchmark.flows[data.axes.imports, products].sum(), overall))
