"""Balances arrays as an instance of the model `balance`, for what the kernel does not take."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from omodels.arrays.accounts import Accounts
from omodels.arrays.operands import Operand
from omodels.errors import InfeasibleError, NotSolvedError
from omodels.instance import load
from omodels.kernels.constrained.tables import ByCell, Listed, TableJob
from omodels.kernels.margins import Vector
from omodels.runner import run
from omodels.workbook.writer import sheet_of


def through_pyomo(
    table: Operand, job: TableJob, settings: dict[str, str], solver: str, accounts: Accounts | None = None
) -> Any:
    # A quoted label cannot be taken for a total, a target or a note.
    rows, columns = ([f"'{label}'" for label in side] for side in (table.rows, table.columns))
    rows, columns = (
        side
        if len(set(side)) == len(side) and not (job.blocks and "+" in "".join(side))
        else [f"at {n}" for n in range(len(side))]
        for side in (rows, columns)
    )
    if accounts:
        columns, settings = [rows[n] for n in np.argsort(accounts.columns)], {**settings, "rows_equal_columns": "yes"}
    prior = np.nan_to_num(table.values if isinstance(table.values, np.ndarray) else table.values.toarray())
    across, down = np.split(job.totals, [len(rows)])
    known, lower, upper = (_whole(each, prior.shape, np.nan) for each in (job.known, job.lower, job.upper))

    def by_cell(*tables: Vector) -> list[list[Any]]:
        places = np.argwhere(np.isfinite(tables).any(axis=0)).tolist()
        return [[rows[i], columns[j], *(_if_finite(each[i, j]) for each in tables)] for i, j in places]

    sheets = {
        "prior": sheet_of(["row", *columns], rows, prior),
        "row_totals": sheet_of(["label", "total"], rows, across),
        "column_totals": sheet_of(["label", "total"], columns, down),
        "fixed": [["row", "column", "value"], *by_cell(known)],
        "bounds": [["row", "column", "lower", "upper"], *by_cell(lower, upper)],
        "sums": [["name", "rows", "columns", "sense", "total"], *_sum_lines(job, rows, columns)],
    }
    if job.reliability is not None:
        sheets["reliability"] = sheet_of(["row", *columns], rows, _whole(job.reliability, prior.shape, 1.0))
    result = run(load(sheets, "balance", settings=settings), solver)
    if result.status == "infeasible":
        named = {(each["name"], *each["labels"]) for each in result.conflict}
        at_fault = (
            [
                label
                for label, text in zip(labels, texts, strict=True)
                if {(f"{noun}_meets_total", text), ("row_equals_column", text)} & named
            ]
            for noun, labels, texts in (("row", table.rows, rows), ("column", table.columns, columns))
        )
        raise InfeasibleError(result.errors[0], *at_fault)
    if not result.certified:
        raise NotSolvedError(result.errors[0])
    return result.tables["balanced"].to_numpy(copy=True)


def _whole(given: ByCell, shape: tuple[int, ...], otherwise: float) -> Vector:
    whole = np.full(shape, otherwise if given is None or isinstance(given, Listed) else given)
    if isinstance(given, Listed):
        whole.put(given.places, given.values)
    return whole


def _if_finite(level: float) -> float | None:
    return float(level) if np.isfinite(level) else None


def _sum_lines(job: TableJob, rows: list[str], columns: list[str]) -> Iterator[list[Any]]:
    for count, block in enumerate(job.blocks):
        assert isinstance(block.cells, tuple)
        down, across = ("+".join(side[n] for n in at) for side, at in zip((rows, columns), block.cells, strict=True))
        limits = {"=": block.lower} if block.lower == block.upper else {">=": block.lower, "<=": block.upper}
        for sense, total in limits.items():
            yield from [[f"sums[{count}] {sense}", down, across, sense, total]] if np.isfinite(total) else []
