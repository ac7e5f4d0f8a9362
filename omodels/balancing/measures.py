"""How far one table lies from another."""

import math
from typing import Any

import numpy as np

MEANINGS = {
    "weighted_absolute": "The sum of absolute differences, over the sum of the reference's absolute values.",
    "mean_absolute": "The mean absolute difference of a cell.",
    "root_mean_square": "The root of the mean squared difference.",
    "largest_absolute": "The largest absolute difference.",
    "mean_relative": "The mean absolute difference relative to the reference, where that is not 0.",
    "sign_changes": "The number of cells with opposite signs.",
}


def distances(table: Any, reference: Any) -> dict[str, float]:
    differences, sizes = np.abs(table - reference), np.abs(reference)
    present = sizes > 0
    opposite = (table * reference < 0) & (np.abs(table) > 1e-9 * sizes)
    return {
        "weighted_absolute": float(differences.sum() / sizes.sum()) if present.any() else math.nan,
        "mean_absolute": float(differences.mean()),
        "root_mean_square": math.sqrt((differences**2).mean()),
        "largest_absolute": float(differences.max()),
        "mean_relative": float((differences[present] / sizes[present]).mean()) if present.any() else math.nan,
        "sign_changes": float(opposite.sum()),
    }
