"""What every model that balances a table can say of it. An empty text is nothing to say."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from omodels._basics.text import counted
from omodels.balancing.uncertainty.judging import percent as coverage_of
from omodels.kernels.margins import Vector
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import amount, change, leaders, percent

UNCHANGED = "No cell differs from the prior."
_MOST_SENTENCES = 5


def say(findings: Findings, sentences: Iterable[str]) -> None:
    """The first five that are not empty become the answer."""
    findings.answer += list(filter(None, sentences))[:_MOST_SENTENCES]


def table_of(findings: Findings, name: str) -> Any:
    return next((each.frame for each in findings.tables if each.name == name), None)


def figure_of(findings: Findings, name: str) -> float:
    return next((float(each.value) for each in findings.figures if each.name == name), math.nan)


def cell_of(findings: Findings, row: Any, column: Any, kinds: tuple[str, str] = ("row", "column")) -> str:
    return f"{kinds[0]} {findings.quoted(row, kinds[0])}, {kinds[1]} {findings.quoted(column, kinds[1])}"


def total_of(table: Vector) -> float:
    """0 where the cells cancel but for a solver's noise."""
    return 0.0 if abs(total := float(table.sum())) <= TOLERANCE * np.abs(table).sum() else total


def compared(findings: Findings, before: float, after: float, source: str) -> str:
    """Such as `775 tonnes, 9% more than the prior`."""
    if math.isclose(before, after, rel_tol=TOLERANCE):
        return f"{findings.amount(after)}, the same as {source}"
    if more := change(before, after):
        return f"{findings.amount(after)}, {more} than {source}"
    return f"{findings.amount(after)}, against {amount(before)} in {source}"


def largest_change(findings: Findings, before: Vector, after: Vector, cell: Callable[[int], str], source: str) -> str:
    """`cell` words a place in the flattened table. Empty if no cell changes."""
    old, new = before.ravel(), after.ravel()
    sizes = np.where(np.abs(new - old) > TOLERANCE * np.abs(old), np.abs(new - old), 0.0)
    if sizes.max(initial=0.0) <= 1e-3 * TOLERANCE * np.abs(old).max(initial=0.0):
        return ""
    first, *ties = leaders(sizes)
    level = float(new[first]) if abs(new[first]) > TOLERANCE * abs(old[first]) else 0.0
    move = f"{cell(first)}, which goes from {from_to(findings, float(old[first]), level)}"
    tie = f"; {counted(len(ties), 'other cell')} {'moves' if len(ties) == 1 else 'move'} as far" if ties else ""
    if not (whole := float(np.abs(old).sum())):
        return f"The largest change is in {move}{tie}."
    share = percent(float(np.abs(new - old).sum()) / whole)
    return f"The changes to the cells come to {share} of {source}, and the largest is in {move}{tie}."


def from_to(findings: Findings, before: float, after: float) -> str:
    """With digits enough to tell the two apart."""
    digits = next((each for each in range(4, 10) if amount(before, digits=each) != amount(after, digits=each)), 4)
    return f"{amount(before, digits=digits)} to {amount(after, findings.unit, digits)}"


def against_the_truth(findings: Findings, otherwise: str = "") -> str:
    """`otherwise` is the error of some simpler estimate, in words."""
    if not math.isfinite(error := figure_of(findings, "error")):
        return ""
    return f"The errors against the true table come to {percent(error)} of it{otherwise}."


def uncertainty(findings: Findings, coverage: float, width: float, cell: str, of: str = "") -> str:
    """`width` is the sum of the half-widths as a share of the table, and `cell` is the one to measure first."""
    advice = f", and measuring {cell} would remove the most error" if cell else ""
    return (
        f"Going by the past tables, the cells{of} are uncertain by ±{percent(width)} in all "
        f"({coverage_of(coverage)} intervals){advice}."
    )
