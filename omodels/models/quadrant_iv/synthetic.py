"""Synthetic Quadrant IV instances of any size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.errors import UsageError
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = "Give INCOMESxUSESxYEARS, such as 20x15x30, or only the number of incomes. Each is at least 2."
_FIRST_YEAR = 2001
_FUTURE_YEARS = 2


def generate(size: Sequence[int], seed: int) -> Draft:
    """Draws the flows first, so that the totals agree and the limits can be met."""
    if len(size) < 2:
        count = size[0] if size else 8
        size = count, max(3 * count // 4, 2), max(3 * count // 2, 3)
    if len(size) != 3 or min(size) < 2:
        raise UsageError(SIZE_HELP)
    random = np.random.default_rng(seed)
    flows = _flows(random, size[0], size[1], size[2] + _FUTURE_YEARS)
    incomes, uses = [f"income {n + 1}" for n in range(size[0])], [f"use {n + 1}" for n in range(size[1])]
    past, future = range(size[2]), range(size[2], size[2] + _FUTURE_YEARS)

    def table(corner: str, labels: list[str], totals: Any, periods: range) -> list[list[Any]]:
        return sheet_of([corner, *(_FIRST_YEAR + t for t in periods)], labels, totals[periods].T)

    limits: list[list[Any]] = [["name", "incomes", "use", "sense", *(_FIRST_YEAR + t for t in past)]]
    for i, j in enumerate(random.integers(size[1], size=size[0]).tolist()):
        sense, margin = ("<=", 1.05) if i % 2 else (">=", 0.95)
        limits.append([f"limit {i + 1}", incomes[i], uses[j], sense, *np.round(flows[past, i, j] * margin).tolist()])
    sheets = {
        "incomes": table("income", incomes, flows.sum(axis=2), past),
        "uses": table("use", uses, flows.sum(axis=1), past),
        "limits": limits,
        "future_incomes": table("income", incomes, flows.sum(axis=2), future),
        "actual_uses": table("use", uses, flows.sum(axis=1), future),
    }
    return Draft(f"Synthetic data of size {'x'.join(map(str, size))}, from the seed {seed}.", {}, sheets)


def _flows(random: np.random.Generator, incomes: int, uses: int, years: int) -> Any:
    """Incomes that mostly grow, spent in shares that drift."""
    growth = np.cumsum(random.normal(0.04, 0.08, (years, incomes, 1)), axis=0)
    levels = 1e5 * np.exp(random.normal(0, 1, (1, incomes, 1)) + growth)
    weights = random.gamma(1.0, size=(incomes, uses)) * np.exp(random.normal(0, 0.06, (years, incomes, uses)).cumsum(0))
    return np.ceil(levels * weights / weights.sum(axis=2, keepdims=True))
