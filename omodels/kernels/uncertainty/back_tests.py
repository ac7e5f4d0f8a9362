"""Projects each past table to the next, knowing of that one what is known of the table to be estimated."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from omodels.kernels.margins import Mask, Vector
from omodels.kernels.uncertainty.knowledge import Knowledge

_SEED = 1e-3


@dataclass(frozen=True)
class BackTest:
    """Both tables are 0 outside the cells that were `seen` in both years."""

    start: int
    end: int
    estimate: Vector
    truth: Vector
    seen: Mask


def back_tests(knowledge: Knowledge, history: Mapping[int, Vector], growth: float = 1.0) -> list[BackTest]:
    """NaN marks the lines that a table lacks. A step that cannot be balanced is left out.

    Each table may have its own unit, so each step is taken to grow as the real one does: by `growth`.
    """
    tests = []
    for start, end in pairwise(sorted(history)):
        seen = ~np.isnan(history[start] + history[end])
        before, truth = (np.where(seen, history[year], 0.0) for year in (start, end))
        if not (before.any() and truth.any()):
            continue
        truth = in_size_of(truth, knowledge.job.prior)
        estimate = projected(knowledge, in_size_of(before, truth) / growth, truth)
        if estimate is not None:
            tests.append(BackTest(start, end, estimate, truth, seen))
    return tests


def projected(knowledge: Knowledge, start: Vector, table: Vector, limited: bool = False) -> Vector | None:
    """If zeros and signs leave no answer, the cells that differ in those start small, with no hint of their values."""
    found = knowledge.projection(start, table, limited)
    if found is None and (new := np.sign(start) * np.sign(table) < np.abs(np.sign(table))).any():
        even = np.outer(np.abs(table).sum(axis=1) / np.abs(table).sum(), np.abs(table).sum(axis=0))
        seeded = np.where(new, _SEED * np.sign(table) * in_size_of(even, start), start)
        return knowledge.projection(seeded, table, limited)
    return found


def growth_to(knowledge: Knowledge, table: Vector) -> float | None:
    """From the prior, as far as the given sums show it. A difference, such as a row less its column, shows none."""
    given = knowledge.sums[knowledge.equal & (knowledge.sums.minimum(0).sum(axis=1) == 0)]
    if not given.nnz:
        return None
    before, after = ((given @ np.abs(each).ravel()).sum() for each in (knowledge.job.prior, table))
    return float(after / before) if before and after else 1.0


def in_size_of(table: Vector, other: Vector) -> Vector:
    return np.asarray(table / (np.abs(table).sum() or 1.0) * np.abs(other).sum())
