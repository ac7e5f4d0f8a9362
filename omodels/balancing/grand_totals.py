"""The row totals and the column totals must add up to the same number."""

import math
from typing import Any, Literal, TypeAlias

import numpy as np

from omodels._basics.text import number
from omodels.kernels.margins import Vector
from omodels.kernels.scaling import ALLOWANCE, TOLERANCE

Reconcile: TypeAlias = Literal["refuse", "scale_rows", "scale_columns", "scale_both"]
ADVICE = "Correct them, or set reconcile to scale_rows, scale_columns or scale_both."
_ROWS_SHARE = {"scale_rows": 1.0, "scale_columns": 0.0, "scale_both": 0.5}


class TotalsDiffer(ValueError):
    """The message gives both sums and the gap."""


def reconciled(
    rows: Vector, columns: Vector, how: Reconcile, tolerance: float = TOLERANCE
) -> tuple[Vector, Vector, str]:
    """The totals, with any gap spread in proportion to their sizes, and a note if there was one."""
    across, down = math.fsum(rows.tolist()), math.fsum(columns.tolist())
    gap, sizes = across - down, (np.abs(rows).sum(), np.abs(columns).sum())
    if not abs(gap) > ALLOWANCE * tolerance * max(sizes):
        return rows, columns, ""
    facts = (
        f"the row totals add up to {number(across, 12)} and the column totals to {number(down, 12)}, "
        f"a gap of {number(abs(gap))}"
    )
    if how == "refuse":
        raise TotalsDiffer(f"{facts}. {ADVICE}")
    share = _ROWS_SHARE[how]
    if (share > 0 and not sizes[0]) or (share < 1 and not sizes[1]):
        raise TotalsDiffer(f"{facts}. Totals that are all 0 cannot be scaled.")
    rows = rows - share * gap * np.abs(rows) / (sizes[0] or 1)
    columns = columns + (1 - share) * gap * np.abs(columns) / (sizes[1] or 1)
    return rows, columns, f"As given, {facts}. It is closed by {how}."


def totals_differ(first: Vector | float, second: Vector | float) -> Any:
    """Whether two totals of the same thing differ by more than rounding. NaN differs from nothing."""
    return np.abs(first - second) > ALLOWANCE * TOLERANCE * np.maximum(np.abs(first), np.abs(second))


def held_to(grand: float, totals: Vector, noun: str, how: Reconcile) -> tuple[Vector, str]:
    """The totals of all rows or of all columns, scaled to a grand total that never moves, and a note if they were."""
    level, size = math.fsum(totals.tolist()), np.abs(totals).sum()
    if not abs(level - grand) > ALLOWANCE * TOLERANCE * size:
        return totals, ""
    facts = f"this grand total is {number(grand, 12)}, but the {noun} totals add up to {number(level, 12)}"
    if how not in (f"scale_{noun}s", "scale_both") or not size:
        raise TotalsDiffer(f"{facts}. Correct them, empty this cell, or set reconcile to scale_{noun}s or scale_both.")
    return totals + (grand - level) * np.abs(totals) / size, f"{facts}. They are scaled to it."


def without_rounding_gap(rows: Vector, columns: Vector, known_in_columns: Vector) -> Vector:
    """The column totals, with what is left of the gap spread over their open parts.

    To a general solver even a gap of 1e-10 is a contradiction, and its duals run off.
    """
    open_parts = np.abs(columns - known_in_columns)
    gap = math.fsum([*rows.tolist(), *(-columns).tolist()])
    return columns + gap * open_parts / open_parts.sum() if abs(gap) < 1e-6 * open_parts.sum() else columns
