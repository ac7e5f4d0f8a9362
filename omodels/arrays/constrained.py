"""Balances arrays with bounds, reliabilities or block sums, or by least squares, on the kernel."""

from typing import Any

import numpy as np

from omodels.arrays.accounts import Accounts
from omodels.arrays.limits import as_blocks, as_bounds, as_reliability, listed
from omodels.arrays.operands import SOURCE, Operand
from omodels.balancing.conflict_words import Wording
from omodels.balancing.grand_totals import without_rounding_gap
from omodels.blocks.balancing_data import Method, Signs
from omodels.errors import Fault, InfeasibleError, InputError, NotSolvedError
from omodels.kernels.accounts import with_accounts
from omodels.kernels.constrained.solving import Effort, Outcome, solve_program
from omodels.kernels.constrained.tables import Layout, TableJob
from omodels.kernels.margins import Vector

_CERTIFIED = 1e-6
_MOST_CELLS_THROUGH_PYOMO = 250_000


def as_job(
    table: Operand,
    totals: Vector,
    known: dict[Any, Any],
    limits: tuple[Any, Any, Any],
    distance: tuple[Method, Signs],
    faults: list[Fault],
) -> TableJob:
    """`limits` are the bounds, the reliability and the sums. Raises these faults, with any that it finds."""
    (method, signs), (bounds, reliability, sums) = distance, limits
    cells = table.values if isinstance(table.values, np.ndarray) else table.values.data
    with np.errstate(all="ignore"):
        if not np.isfinite(cells.sum()) or (method == "ras" and cells.min(initial=0.0) < 0):
            faults += table.bad_cells(method != "ras", known)
    lower, upper = as_bounds(bounds, table, faults)
    weights, blocks = as_reliability(reliability, table, faults), as_blocks(sums, table, faults)
    if faults:
        raise InputError(SOURCE, faults)
    held, rows = listed(known, table), len(table.rows)
    if np.isfinite(totals).all():
        by_column = np.bincount(held.places % len(table.columns), held.values, len(table.columns)).astype(float)
        totals = np.append(totals[:rows], without_rounding_gap(totals[:rows], totals[rows:], by_column))
    power = 1.0 if method == "least_squares" else None
    return TableJob(table.values, totals, held, weights, lower, upper, blocks, power, signs == "keep")


def by_constrained_kernel(
    table: Operand, job: TableJob, tolerance: float, may_pass: bool, accounts: Accounts | None = None
) -> Any:
    """None if it has neither an answer nor a proof, and `may_pass` the problem to a general solver."""
    layout = Layout(with_accounts(job, accounts.open_rows, accounts.columns[accounts.open_rows]) if accounts else job)
    names = [table.rows[row] for row in accounts.open_rows] if accounts else []
    wording = Wording(layout, table.rows, table.columns, range(len(job.blocks)), accounts=names)
    if (crossing := layout.crossing()) is not None:
        raise InfeasibleError(wording.of_crossing(crossing).text)
    found = solve_program(layout.program, Effort(tolerance))
    if found.conflict is not None:
        words = wording.of_conflict(found.conflict)
        raise InfeasibleError(
            words.text, *(words.labels_of(noun) + words.labels_of("account") for noun in ("row", "column"))
        )
    levels = certified_levels(found, tolerance, may_pass, len(table.rows) * len(table.columns))
    return None if levels is None else layout.table(levels)


def certified_levels(found: Outcome, tolerance: float, may_pass: bool, cells: int) -> Vector | None:
    if found.levels is not None and max(found.residuals) <= max(_CERTIFIED, 100 * tolerance):
        return found.levels
    if may_pass and cells <= _MOST_CELLS_THROUGH_PYOMO:
        return None
    if found.levels is not None:
        raise NotSolvedError(f"The table meets its limits, but is optimal only to {max(found.residuals):.0e}.")
    raise NotSolvedError(f"The margin error fell only to {found.error:.0e}, above the tolerance {tolerance:.0e}.")
