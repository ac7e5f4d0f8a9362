"""What a residual is measured against."""

import numpy as np

from omodels.problem.problem import Problem, Vector, largest_in_rows

TOLERANCE = 1e-6


def row_magnitudes(problem: Problem, x: Vector) -> Vector:
    """The largest term of each row, counting each variable at no less than its typical size."""
    magnitudes = largest_in_rows(problem.jacobian(x), np.maximum(np.abs(x), problem.sizes))
    return np.where(magnitudes > 0, magnitudes, 1.0)
