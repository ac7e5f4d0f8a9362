"""omodels.balance_intervals"""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from omodels.arrays.accounts import as_accounts
from omodels.arrays.balancing import balance
from omodels.arrays.constrained import as_job
from omodels.arrays.operands import Operand, as_operand, as_totals, by_place, is_finite
from omodels.balancing.grand_totals import Reconcile
from omodels.balancing.uncertainty.history import Mismatch, joined, placed, too_few
from omodels.balancing.uncertainty.judging import MEASURED, TESTED, judged, measured_rows, tested_rows
from omodels.balancing.uncertainty.settings import COVERAGE
from omodels.blocks.balancing_data import Method, Signs
from omodels.errors import Fault, InputError, UsageError
from omodels.kernels.accounts import with_accounts
from omodels.kernels.margins import Vector
from omodels.kernels.uncertainty.intervals import LEAST_TESTS
from omodels.kernels.uncertainty.knowledge import Knowledge
from omodels.report.content import listed

_SOURCE = "omodels.balance_intervals"


@dataclass(frozen=True)
class Intervals:
    """What `balance_intervals` found. Each attribute is like the result sheet of the same name.

    Attributes:
        balanced: The balanced table, of the prior's kind.
        lower, upper: The two ends of each cell's interval, of the same kind.
        worth_measuring: A DataFrame of the cells that it would help most to measure.
        back_tests: A DataFrame that shows how the method fared on the past tables.
    """

    balanced: Any
    lower: Any
    upper: Any
    worth_measuring: Any
    back_tests: Any


def balance_intervals(
    prior: Any,
    row_totals: Any,
    column_totals: Any,
    past: Mapping[int, Any],
    *,
    coverage: float = COVERAGE,
    prior_year: int | None = None,
    years_ahead: float | None = None,
    method: Method = "gras",
    fixed: Mapping[Any, float] | None = None,
    bounds: Mapping[Any, tuple[float | None, float | None]] | tuple[Any, Any] | None = None,
    reliability: Any = None,
    sums: Iterable[tuple[Any, Any, Any]] | None = None,
    rows_equal_columns: bool = False,
    signs: Signs = "keep",
    reconcile: Reconcile = "refuse",
) -> Intervals:
    """Balances a table, and says how far each cell can be trusted. Returns `Intervals`.

    docs/uncertainty.md has the method and its limits.

    Args:
        prior, row_totals, column_totals: As for `balance`.
        past: Two or more tables that are earlier than the prior, by year, each in any unit. Frames are joined by label.
        coverage: The share of the cells that the intervals are to hold.
        prior_year: The year of the prior. The default is one step after the last past table, where a step is the
            shortest gap between them.
        years_ahead: The years from the prior to the totals. The default is one step.
        method, fixed, bounds, reliability, sums, rows_equal_columns, signs, reconcile: As for `balance`.
    """
    _check_numbers(past, coverage, prior_year, years_ahead)
    given, sums = as_operand(prior), None if sums is None else list(sums)
    tables, notes = _aligned(past, given, prior_year)
    history, assumed = placed(tables, prior_year, years_ahead, coverage)
    limits: dict[str, Any] = {"bounds": bounds, "reliability": reliability, "sums": sums}
    limits["rows_equal_columns"] = rows_equal_columns
    balanced = balance(
        prior, row_totals, column_totals, method=method, fixed=fixed, signs=signs, reconcile=reconcile, **limits
    )
    sides = (row_totals, "row_totals", given.rows), (column_totals, "column_totals", given.columns)
    across, down = (as_totals(*side, given.labelled, []) for side in sides)
    accounts, across, down = as_accounts(given, across, down, []) if rows_equal_columns else (None, across, down)
    totals = np.append(across, down)
    dense, table = replace(given, values=_dense(given)), _dense(as_operand(balanced))
    job = as_job(dense, totals, by_place(fixed, "fixed", given, []), (bounds, reliability, sums), (method, signs), [])
    if accounts is not None:
        job = with_accounts(job, accounts.open_rows, accounts.columns[accounts.open_rows])
    knowledge = Knowledge(job)
    verdict = judged(knowledge, table, history, own_answer=method != "least_absolute")
    if (found := verdict.ranges) is None:
        raise InputError(_SOURCE, [Fault("past", note) for note in verdict.notes])
    if verdict.stretched:
        notes.append("The intervals lie around the answer of gras, and are stretched to take in the balanced table.")
    for note in (*notes, *assumed, *verdict.notes):
        warnings.warn(note, stacklevel=2)
    measured = listed(
        ["row", "column", *MEASURED], measured_rows(knowledge, table, found, given.rows, given.columns), 2
    )
    lower, upper = given.like_given(found.lower), given.like_given(found.upper)
    return Intervals(balanced, lower, upper, measured, listed(TESTED, tested_rows(found), 2))


def _check_numbers(past: Any, coverage: Any, prior_year: Any, years_ahead: Any) -> None:
    if not (isinstance(past, Mapping) and all(isinstance(year, Integral) for year in past)):
        raise UsageError("past must be a dict of tables with whole years as its keys, such as {2010: table}.")
    if not (is_finite(coverage) and 0 < coverage < 1):
        raise UsageError(f"coverage must lie between 0 and 1, as 0.9 does, not {coverage!r}.")
    if not (prior_year is None or isinstance(prior_year, Integral)):
        raise UsageError(f"prior_year must be a whole year, not {prior_year!r}.")
    if not (years_ahead is None or (is_finite(years_ahead) and years_ahead > 0)):
        raise UsageError(f"years_ahead must be a number above 0, not {years_ahead!r}.")


def _aligned(past: Mapping[int, Any], prior: Operand, prior_year: int | None) -> tuple[dict[int, Vector], list[str]]:
    tables, notes = {}, list[str]()
    faults = [Fault("past", too_few(len(past)))] if len(past) < LEAST_TESTS else []
    for year, table in past.items():
        name = f"past[{year}]"
        if prior_year is not None and year >= prior_year:
            faults.append(Fault(name, f"a past table must be earlier than the prior, of {prior_year}."))
        try:
            operand = as_operand(table)
            if bad := operand.bad_cells(True, {}):
                raise InputError(_SOURCE, bad)
            tables[int(year)], differences = _like(operand, prior)
            notes += [f"{name}: {each}" for each in differences]
        except InputError as error:
            faults += [Fault(each.where.replace("prior", name, 1), each.message) for each in error.faults]
        except Mismatch as error:
            faults.append(Fault(name, str(error)))
    if faults:
        raise InputError(_SOURCE, faults)
    return tables, notes


def _like(table: Operand, prior: Operand) -> tuple[Vector, list[str]]:
    own, labels = (table.rows, table.columns), (prior.rows, prior.columns)
    if not (table.labelled and prior.labelled) or own == labels:
        if table.values.shape != prior.values.shape:
            raise Mismatch(f"its shape is {table.values.shape}, but the prior's is {prior.values.shape}.")
        own = labels = tuple(map(range, prior.values.shape))  # type: ignore[assignment]
    elif any(len(set(side)) < len(side) for side in labels):
        raise Mismatch("the prior repeats a label, so this table must have the same labels in the same order.")
    finders = [{label: place for place, label in enumerate(side)}.get for side in labels]
    return joined(_dense(table), own, _dense(prior), labels, finders)


def _dense(table: Operand) -> Vector:
    return np.asarray(table.values if isinstance(table.values, np.ndarray) else table.values.toarray())
