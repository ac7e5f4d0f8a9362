"""Balances arrays as an instance of the model `balance`, for what the kernel does not take."""

import math
from typing import Any

import numpy as np

from omodels.arrays.operands import SOURCE, Operand, is_finite
from omodels.errors import Fault, InfeasibleError, InputError, NotSolvedError
from omodels.instance import load
from omodels.kernels.margins import Vector
from omodels.runner import run
from omodels.workbook.writer import sheet_of


def through_pyomo(
    table: Operand,
    across: Vector,
    down: Vector,
    known: dict[Any, Any],
    bounds: dict[Any, Any],
    settings: dict[str, str],
    solver: str,
) -> Any:
    # A quoted label cannot be taken for a total, a target or a note.
    rows, columns = ([f"'{label}'" for label in side] for side in (table.rows, table.columns))
    rows, columns = (
        side if len(set(side)) == len(side) else [f"at {n}" for n in range(len(side))] for side in (rows, columns)
    )
    prior = np.nan_to_num(table.values if isinstance(table.values, np.ndarray) else table.values.toarray())
    sheets = {
        "prior": sheet_of(["row", *columns], rows, prior),
        "row_totals": sheet_of(["label", "total"], rows, across),
        "column_totals": sheet_of(["label", "total"], columns, down),
        "fixed": [["row", "column", "value"], *([rows[i], columns[j], level] for (i, j), level in known.items())],
        "bounds": [
            ["row", "column", "lower", "upper"],
            *([rows[i], columns[j], *_sides(table, (i, j), pair)] for (i, j), pair in bounds.items()),
        ],
    }
    result = run(load(sheets, "balance", settings=settings), solver)
    if result.status == "infeasible":
        named = {(each["name"], *each["labels"]) for each in result.conflict}
        at_fault = (
            [label for label, text in zip(labels, texts, strict=True) if (f"{noun}_meets_total", text) in named]
            for noun, labels, texts in (("row", table.rows, rows), ("column", table.columns, columns))
        )
        raise InfeasibleError(result.errors[0], *at_fault)
    if not result.certified:
        raise NotSolvedError(result.errors[0])
    return result.tables["balanced"].to_numpy(copy=True)


def _sides(table: Operand, place: tuple[int, int], pair: Any) -> list[float | None]:
    sides = list(pair) if isinstance(pair, tuple | list) and len(pair) == 2 else [math.nan] * 2
    sides = [None if side == far else side for side, far in zip(sides, (-math.inf, math.inf), strict=True)]
    if not all(side is None or is_finite(side) for side in sides):
        where = table.name(*place, "bounds")
        raise InputError(SOURCE, [Fault(where, f"{pair!r} is not a pair (lower, upper) of numbers or None.")])
    return sides
