"""Synthetic balancing instances of any size."""

from collections.abc import Sequence

import numpy as np

from omodels.errors import UsageError
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = "Give ROWSxCOLUMNS, such as 200x150, or one number for a square table. A sheet holds 16,383 columns."


def generate(size: Sequence[int], seed: int) -> Draft:
    """A random prior, and the totals of a true table whose cells are the prior's times random factors."""
    if len(size) > 2 or (size and size[-1] > 16_383):
        raise UsageError(SIZE_HELP)
    shape = (size[0], size[-1]) if size else (12, 10)
    random = np.random.default_rng(seed)
    prior = np.ceil(100 * random.lognormal(0, 1, shape))
    actual = np.ceil(prior * random.lognormal(0, 0.3, shape))
    rows, columns = [f"row {n + 1}" for n in range(shape[0])], [f"column {n + 1}" for n in range(shape[1])]
    sheets = {
        "prior": sheet_of(["row", *columns], rows, prior),
        "row_totals": sheet_of(["label", "total"], rows, actual.sum(axis=1)),
        "column_totals": sheet_of(["label", "total"], columns, actual.sum(axis=0)),
        "actual": sheet_of(["row", *columns], rows, actual),
    }
    return Draft(f"Synthetic data of size {shape[0]}x{shape[1]}, from the seed {seed}.", {}, sheets)
