"""Clears the traces that an interior point leaves where a variable is on its bound."""

from itertools import islice

import numpy as np

from omodels.problem.problem import Problem
from omodels.problem.scaling import scale
from omodels.proofs.certificate import certify
from omodels.solvers.polishing import polished
from omodels.solvers.solution import Candidate

# In rows and columns. Beyond this, Newton's method takes longer than the solve.
_MOST = 20_000


def sharpened(problem: Problem, found: Candidate) -> Candidate:
    """The answer as it was, unless a polished one is certified. A later solve may build on what is exactly 0."""
    if found.is_polished or sum(problem.shape) > _MOST:
        return found
    scaling = scale(problem)
    for x, duals in islice(polished(scaling.problem, found.x / scaling.sizes, scaling.scaled_duals(found.duals)), 2):
        x, duals = np.clip(scaling.point(x), problem.lower, problem.upper), scaling.duals(duals)
        if (certificate := certify(problem, x, duals)).holds and certificate.primal <= max(
            found.certificate.primal, 1e-11
        ):
            return Candidate(x, duals, certificate, is_polished=True)
    return found
