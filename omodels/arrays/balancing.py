"""omodels.balance"""

import typing
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from omodels._basics.text import suggest
from omodels.arrays.accounts import as_accounts
from omodels.arrays.operands import SOURCE, Operand, as_operand, as_totals, by_place, is_finite
from omodels.balancing.cut_words import describe_cut
from omodels.balancing.fingerprint import changed_equations
from omodels.balancing.grand_totals import Reconcile, TotalsDiffer, reconciled
from omodels.blocks.balancing_data import ENTROPY_METHODS, Method, Signs
from omodels.errors import Fault, InfeasibleError, InputError, NotSolvedError, UsageError
from omodels.kernels.margins import Vector
from omodels.kernels.scaling import TOLERANCE, UnusableCells, scale_table


def balance(
    prior: Any,
    row_totals: Any = ...,
    column_totals: Any = ...,
    *,
    method: Method = "gras",
    fixed: Mapping[Any, float] | None = None,
    bounds: Mapping[Any, tuple[float | None, float | None]] | tuple[Any, Any] | None = None,
    reliability: Any = None,
    sums: Iterable[tuple[Any, Any, Any]] | None = None,
    rows_equal_columns: bool = False,
    round_to: float | None = None,
    signs: Signs = "keep",
    reconcile: Reconcile = "refuse",
    tolerance: float = TOLERANCE,
    solver: str = "auto",
) -> Any:
    """Returns the table nearest to `prior` that has the given totals. docs/balance.md explains the methods.

    It raises `InputError`, `InfeasibleError` or `NotSolvedError`, and never returns a table that misses its totals. No
    argument is changed.

    Args:
        prior: The table to adjust: an array, a sparse matrix or a DataFrame. The same kind comes back.
        row_totals, column_totals: A sequence, or a Series or dict that is joined by label. None is "not given", for one
            total or a whole side.
        method: How nearness is measured: `gras`, `ras`, `least_squares` or `least_absolute`.
        fixed: The cells that are known, as a dict from (row, column) to a value.
        bounds: A pair (lower, upper) of tables like the prior, or a dict from (row, column) to a pair of numbers.
        reliability: What a change of each cell costs, as a table like the prior or a dict. The default is 1.
        sums: Totals of blocks, each as (rows, columns, total), by label for a frame and else by position. The total may
            be a pair (least, most).
        rows_equal_columns: Whether each row must add up to the same as the column of its label. Totals are then
            optional.
        round_to: Each cell goes to a neighbouring multiple of this, and the totals still add up.
        signs: `keep`, or `free` to let cells change sign under `least_squares` and `least_absolute`.
        reconcile: What to do if the two sides' totals have different sums: `refuse`, `scale_rows`, `scale_columns` or
            `scale_both`.
        tolerance: The share of a total by which the solver `scaling` may miss it.
        solver: A name from `omodels solvers`.
    """
    check_options(method, signs, reconcile, tolerance)
    if not rows_equal_columns and (row_totals is ... or column_totals is ...):
        raise UsageError("Give row_totals and column_totals, with None for no totals, or rows_equal_columns=True.")
    row_totals, column_totals = (None if each is ... else each for each in (row_totals, column_totals))
    if round_to is not None and (isinstance(round_to, bool) or not (is_finite(round_to) and round_to > 0)):
        raise UsageError(f"round_to must be a number above 0, such as 1 or 0.1, not {round_to!r}.")
    table = as_operand(prior)
    faults: list[Fault] = []
    across = as_totals(row_totals, "row_totals", table.rows, table.labelled, faults)
    down = as_totals(column_totals, "column_totals", table.columns, table.labelled, faults)
    accounts = None
    if rows_equal_columns:
        accounts, across, down = as_accounts(table, across, down, faults)
    typed = None if round_to is None else np.concatenate([across, down])
    known = by_place(fixed, "fixed", table, faults)
    faults += [
        Fault(table.name(place[0], place[1], "fixed"), f"{level!r} is not a finite number.")
        for place, level in known.items()
        if not is_finite(level)
    ]
    try:
        across, down, _ = reconciled(across, down, reconcile, tolerance)
    except TotalsDiffer as error:
        faults.append(Fault("row_totals", str(error)))
    tuned = method != "least_absolute" and solver in ("auto", "scaling")
    if tuned and (changed := changed_equations("balance")):
        tuned = False
        warnings.warn(f"The solver scaling stepped aside, since it cannot take {changed}.", stacklevel=2)
    if method in ENTROPY_METHODS and signs == "free":
        advice = "It needs the method least_squares or least_absolute."
        faults.append(Fault("signs", f"{method} always keeps signs. {advice}"))
    totals, plain = np.concatenate([across, down]), bounds is None and reliability is None and sums is None
    plain = plain and not (accounts and len(accounts.open_rows))
    if tuned and plain and method in ENTROPY_METHODS and not faults and round_to is None:
        return table.like_given(_by_kernel(table, totals, known, method == "gras", tolerance))
    from omodels.arrays.constrained import as_job, by_constrained_kernel

    job = as_job(table, totals, known, (bounds, reliability, sums), (method, signs), faults)
    found = by_constrained_kernel(table, job, tolerance, solver == "auto", accounts) if tuned else None
    if found is None:
        from omodels.arrays.through_pyomo import through_pyomo

        found = through_pyomo(table, job, {"method": method, "signs": signs}, solver, accounts)
    if round_to is not None and typed is not None:
        from omodels.arrays.rounding import rounded

        found = rounded(table, job, found, float(round_to), (typed, reconcile != "refuse"), accounts)
    return table.like_given(found)


def check_options(method: Method, signs: Signs, reconcile: Reconcile, tolerance: float) -> None:
    for name, word, kind in (("method", method, Method), ("signs", signs, Signs), ("reconcile", reconcile, Reconcile)):
        if word not in typing.get_args(kind):
            raise UsageError(f'{name} cannot be "{word}". {suggest(str(word), typing.get_args(kind))}')
    if not (is_finite(tolerance) and 0 < tolerance < 1):
        raise UsageError(f"tolerance must lie between 0 and 1, not {tolerance!r}.")


def _by_kernel(table: Operand, totals: Vector, known: dict[Any, Any], signed: bool, tolerance: float) -> Any:
    try:
        scaled = scale_table(table.values, totals, known, signed=signed, tolerance=tolerance)
    except UnusableCells:
        faults = table.bad_cells(signed, known) or [Fault("prior", "its sums are too large for floating point.")]
        raise InputError(SOURCE, faults) from None
    if scaled.cut is not None:
        found = describe_cut(scaled, table.rows, table.columns, totals, bool(table.values.min() < 0))
        raise InfeasibleError(found.text, found.rows, found.columns)
    if scaled.table is None:
        raise NotSolvedError(f"The margin error fell only to {scaled.error:.0e}, above the tolerance {tolerance:.0e}.")
    return scaled.table
