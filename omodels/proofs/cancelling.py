"""Sums that a proof needs to be 0: when they are, and how to make them so."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from omodels.problem.problem import Sparse, Vector
from omodels.problem.yardsticks import NOISE

# What an LP solver leaves of a sum that should be 0.
_ROUGH = 1e-6


def sums(matrix: Sparse, weights: Vector) -> Vector:
    """matrix @ weights, with exactly 0 where the terms cancel but for rounding. No unit changes which do."""
    found = matrix @ weights
    return np.where(np.abs(found) <= NOISE * (abs(matrix) @ np.abs(weights)), 0.0, found)


def _sharpened(matrix: Sparse, weights: Vector) -> Vector:
    """The weights, each changed by a small share of itself, so that the sums that nearly cancel do."""
    from scipy.sparse.linalg import lsmr

    gross = abs(matrix) @ np.abs(weights)
    nearly = np.flatnonzero((np.abs(matrix @ weights) <= _ROUGH * gross) & (gross > 0))
    if not len(nearly):
        return weights
    shares = sparse.diags_array(1 / gross[nearly]) @ sparse.csr_array(matrix)[nearly] @ sparse.diags_array(weights)
    left = shares.sum(axis=1)
    return np.asarray(weights * (1 - lsmr(shares, left, atol=1e-8, btol=1e-8, maxiter=20 * len(nearly))[0]))


def versions(matrix: Sparse, weights: Vector) -> Iterator[Vector]:
    """A solver's weights without their noise, for two guesses at what is noise, as they are and sharpened."""
    cleaned = [np.where(np.abs(weights) <= share * np.abs(weights).max(), 0.0, weights) for share in (1e-11, 1e-16)]
    for each in cleaned[: 1 if np.array_equal(cleaned[0], cleaned[1]) else 2]:
        yield each
        yield _sharpened(matrix, each)
