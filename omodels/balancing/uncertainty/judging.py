"""Turns back-tests into intervals, and says what the reader should know of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.text import counted, listing
from omodels.balancing.uncertainty.history import History
from omodels.kernels.margins import Vector
from omodels.kernels.uncertainty.back_tests import back_tests, growth_to, projected
from omodels.kernels.uncertainty.conditioning import worth_measuring
from omodels.kernels.uncertainty.intervals import LEAST_TESTS, Estimate, Ranges, ranges
from omodels.kernels.uncertainty.knowledge import Knowledge

MEASURED = ["balanced", "lower", "upper", "removes", "removed_so_far"]
TESTED = ["from", "to", "error", "held"]
_MOST_LISTED = 50
# Beyond this share of the table, an answer differs from the kernel's by more than a solver's tolerance.
_DIFFERENT = 1e-5


@dataclass(frozen=True)
class Judged:
    """If `ranges` is None, the notes say why. `stretched` says that the table is not the kernel's."""

    ranges: Ranges | None
    notes: list[str]
    stretched: bool


def judged(knowledge: Knowledge, table: Vector, history: History, own_answer: bool) -> Judged:
    """`own_answer` says that the table is the kernel's answer to this very job."""
    prior, year = knowledge.job.prior, history.prior_year
    tables = {**history.past, year: prior}
    growth = growth_to(knowledge, table)
    tests = back_tests(knowledge, tables, growth or 1.0)
    centre = None if own_answer else projected(knowledge, prior, table, limited=True)
    estimate = Estimate(table, table if centre is None else centre, year + history.years_ahead, history.years_ahead)
    found = ranges(knowledge, estimate, tests, history.coverage)
    stretched = bool(np.abs(estimate.centre - table).sum() > _DIFFERENT * np.abs(table).sum())
    notes = shortcomings(found, tables, history.coverage)
    if growth is None and found is not None:
        notes.append("No total is given, so the intervals take the size of the whole table as right.")
    return Judged(found, notes, stretched)


def shortcomings(found: Ranges | None, tables: Mapping[int, Any], coverage: float) -> list[str]:
    causes = "is a copy or a projection of the one before it, or cannot be reached from that by balancing"
    if found is None:
        return [
            f"There are no intervals. They need {LEAST_TESTS + 1} tables in which the same cells are open to error. "
            f"Perhaps one of the {len(tables)} {causes}. Add tables that were compiled from their own data."
        ]
    notes, used = [], {test.end for test in found.tests}
    if (unused := [str(year) for year in sorted(tables)[1:] if year not in used]) and math.isfinite(found.evidence):
        notes.append(f"The intervals leave out the step to {listing(unused)}. That table {causes}.")
    if (needed := coverage / (1 - coverage)) > found.evidence * (1 + 1e-9):
        more = math.ceil(len(used) * (needed / found.evidence - 1) - 1e-9)
        notes.append(
            f"The past tables hold only {counted(round(found.evidence), 'independent error')}, so the intervals may "
            f"hold {found.evidence / (found.evidence + 1):.1%} of the cells, and not {percent(coverage)}. That needs "
            f"{counted(more, 'more past table')}."
        )
    return notes


def measured_rows(
    knowledge: Knowledge,
    table: Vector,
    found: Ranges,
    rows: Sequence[Any],
    columns: Sequence[Any],
    widths: Vector | None = None,
) -> list[tuple[Any, ...]]:
    """The labels of each cell that is worth measuring, and then `MEASURED`. `widths` replace those `found`."""
    widths = found.upper - found.lower if widths is None else widths
    # Ties go by the labels' text, so that their order does not matter.
    across, down = (np.argsort(np.argsort([str(label) for label in side])) for side in (rows, columns))
    ranks, listed, so_far = across[:, None] * len(columns) + down, [], 0.0
    for cell, share in worth_measuring(knowledge, widths, ranks, _MOST_LISTED):
        (i, j), so_far = divmod(cell, len(columns)), min(so_far + share, 1.0)
        levels = (float(each[i, j]) for each in (table, found.lower, found.upper))
        listed.append((rows[i], columns[j], *levels, share, so_far))
    return listed


def tested_rows(found: Ranges) -> list[tuple[Any, ...]]:
    return [
        (test.start, test.end, float(np.abs(test.estimate - test.truth).sum() / np.abs(test.truth).sum()), held)
        for test, held in zip(found.tests, found.held, strict=True)
    ]


def percent(coverage: float) -> str:
    return f"{100 * coverage:g}%"
