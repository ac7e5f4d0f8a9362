"""Synthetic scenarios over any horizon."""

from collections.abc import Sequence

import numpy as np

from omodels.errors import UsageError
from omodels.models.iemcc.declaration import MOST_QUARTERS
from omodels.workbook.periods import Period
from omodels.workbook.writer import Draft

SIZE_HELP = f"Give the number of quarters to solve, from 8 to {MOST_QUARTERS:,}."
_SWINGS = {"world_export_price": 0.15, "exchange_rate": 0.05, "foreign_deposits": 0.3, "employment": 0.01}


def generate(size: Sequence[int], seed: int) -> Draft:
    """Random swings in four series over the first quarters."""
    if size and (len(size) != 1 or not 8 <= size[0] <= MOST_QUARTERS):
        raise UsageError(SIZE_HELP)
    horizon, random = size[0] if size else 106, np.random.default_rng(seed)
    knots = np.linspace(0, min(horizon, 26), 5).astype(int).tolist()
    shocks = [
        [series, str(Period(2003, 4) + t), round(1 + swing * random.uniform(-1, 1), 3) if 0 < t < knots[-1] else 1]
        for series, swing in _SWINGS.items()
        for t in knots
    ]
    about = f"A synthetic scenario from the seed {seed}, on synthetic parameters."
    return Draft(about, {"horizon": horizon}, {"shocks": [["series", "quarter", "factor"], *shocks]})
