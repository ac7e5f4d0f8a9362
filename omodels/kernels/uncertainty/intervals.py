"""Intervals that would have held the wanted share of cells in the back-tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from omodels.kernels.margins import Mask, Vector
from omodels.kernels.uncertainty.back_tests import BackTest
from omodels.kernels.uncertainty.conditioning import freedom
from omodels.kernels.uncertainty.knowledge import Knowledge
from omodels.kernels.uncertainty.spreads import TIME_POWER, spreads, yearly_errors

# One back-test to learn the spreads from, and one to try them on.
LEAST_TESTS = 2
# A projection that misses the mean cell by less than this share met a table that was itself projected or copied.
_NO_ERROR = 1e-6
_NOISE = 1e-7
# If more than this share of a line's cells have had both signs, as inventories do, any of them may turn.
_TURNING = 0.1


@dataclass(frozen=True)
class Estimate:
    """The `table` of `year`, which lies `ahead` years from its prior. Its intervals are laid around `centre`.

    That is the kernel's answer, whose errors the back-tests measure. They stretch to take in a table that differs.
    """

    table: Vector
    centre: Vector
    year: float
    ahead: float


@dataclass(frozen=True)
class Ranges:
    """`held` is the share of cells that each of `tests` had within its intervals. `evidence` counts free errors."""

    lower: Vector
    upper: Vector
    tests: Sequence[BackTest]
    held: Sequence[float]
    evidence: float


def informative(tests: Sequence[BackTest]) -> list[BackTest]:
    def typical_error(test: BackTest) -> float:
        there = test.truth != 0
        errors = np.abs(test.estimate - test.truth)[there] / (np.abs(test.estimate) + np.abs(test.truth))[there]
        return float(errors.mean()) if there.any() else 0.0

    return [test for test in tests if typical_error(test) > _NO_ERROR]


def ranges(knowledge: Knowledge, estimate: Estimate, tests: Sequence[BackTest], coverage: float) -> Ranges | None:
    """None if too few of the tests are informative."""
    table, centre = estimate.table, estimate.centre
    tables = [table, knowledge.job.prior, *(each for test in tests for each in (test.estimate, test.truth))]
    positive, negative = (np.any([sign * each > 0 for each in tables], axis=0) for sign in (1, -1))
    open_cells = (positive | negative) & ~knowledge.known
    free = loose = freedom(knowledge, knowledge.equal, open_cells)
    if knowledge.soft.any():
        loose = freedom(knowledge, knowledge.equal & ~knowledge.soft, open_cells)
    tests, widths = informative(tests), np.zeros(table.shape)
    held, evidence = [1.0] * len(tests), np.inf
    if free.any():
        if len(tests) < LEAST_TESTS or (found := _calibrated(knowledge, tests, free, coverage)) is None:
            return None
        factor, held, evidence = found
        widths = knowledge.capped(spreads(centre, tests, estimate.year, free > 0))
        widths *= factor * estimate.ahead**TIME_POWER * np.abs(centre).sum()
    widths = np.hypot(
        widths, NormalDist().inv_cdf((1 + coverage) / 2) * knowledge.passed_on(np.abs(centre) * open_cells)
    )
    least, most = knowledge.bounds
    if knowledge.job.keep_signs:
        turning = _in_turning_lines(positive & negative, positive | negative)
        least = np.where(negative | turning, least, np.maximum(least, 0.0))
        most = np.where(positive | turning, most, np.minimum(most, 0.0))
    least, most = knowledge.narrowed(np.where(loose > 0, least, table), np.where(loose > 0, most, table), table)
    lower, upper = np.minimum(centre - widths, table), np.maximum(centre + widths, table)
    return Ranges(np.maximum(lower, least), np.minimum(upper, most), tests, held, evidence)


def _calibrated(
    knowledge: Knowledge, tests: Sequence[BackTest], free: Vector, coverage: float
) -> tuple[float, list[float], float] | None:
    """The multiple of the spreads that is wide enough, when each back-test has its spreads from the others."""
    scores, evidence = [], 0.0
    for test in tests:
        others, size = [each for each in tests if each is not test], np.abs(test.estimate).sum()
        widths = knowledge.capped(spreads(test.estimate, others, test.end, (free > 0) & test.seen)) * size
        counted = (widths > _NOISE * np.abs(test.estimate)) & (test.estimate != 0)
        scores.append(yearly_errors(test)[counted] / widths[counted])
        evidence += float(free[counted].sum())
    if not evidence:
        return None
    # As in conformal prediction, a new error is one more in the sample.
    level = min(coverage * (1 + 1 / evidence), 1.0)
    factor = float(np.quantile(np.concatenate(scores), level))
    return factor, [float(np.mean(each <= factor * (1 + _NOISE))) if len(each) else np.nan for each in scores], evidence


def _in_turning_lines(turned: Mask, used: Mask) -> Mask:
    across, down = (turned.sum(axis=axis) > np.maximum(_TURNING * used.sum(axis=axis), 1) for axis in (1, 0))
    return np.asarray(across[:, None] | down)
