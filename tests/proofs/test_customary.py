import numpy as np
import pytest
from scipy import sparse

from omodels.problem.problem import linear_problem
from omodels.proofs.customary import customary_residuals


@pytest.mark.parametrize("far", [np.inf, 1e12])
@pytest.mark.parametrize(
    ("x", "dual", "expected"),
    [
        ((4, 0), 2, (0, 0, 0)),
        # The dual objective is 4 * 2 = 8, and the primal one is 9.
        ((3, 1), 2, (0, 0, 1 / 10)),
        ((3, 0), 2, (1 / 4, 0, 2 / 7)),
        # The reduced cost of x is -0.5, and no upper bound accounts for it.
        ((4, 0), 2.5, (0, 0.5 / 4, 2 / 9)),
    ],
)
def test_residuals_by_hand(far, x, dual, expected):
    """Minimise 2 x + 3 y with x + y >= 4."""
    bounds, sides = (np.zeros(2), np.full(2, far)), (np.array([4.0]), np.array([far]))
    problem = linear_problem(sparse.csr_array(np.ones((1, 2))), np.array([2.0, 3.0]), bounds, sides)
    found = customary_residuals(problem, np.array(x, float), np.array([dual], float))
    assert (found.primal, found.dual, found.gap) == pytest.approx(expected)
