import numpy as np
import pytest

from omodels.kernels.constrained.tables import Block, Listed, TableJob
from omodels.kernels.uncertainty.conditioning import Conditioned
from omodels.kernels.uncertainty.knowledge import Knowledge


@pytest.mark.parametrize("seed", range(12))
def test_conditioning_agrees_with_the_textbook_formula(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(2, 7, 2)
    variances = random.lognormal(0, 1, (rows, columns)) * (random.random((rows, columns)) < 0.8)
    weights = random.normal(size=(seed % 3, variances.size)) * (random.random((seed % 3, variances.size)) < 0.4)
    blocks = [Block(Listed(np.flatnonzero(each), each[each != 0]), 0.0, 0.0) for each in weights]
    totals = np.where(random.random(rows + columns) < 0.85, 1.0, np.nan)
    knowledge = Knowledge(TableJob(variances, totals, blocks=blocks))
    lines = np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))
    sums, before = np.vstack([*lines, weights])[knowledge.equal], np.diag(variances.ravel())
    after = before - before @ sums.T @ np.linalg.pinv(sums @ before @ sums.T, 1e-12) @ sums @ before

    found = Conditioned(knowledge, knowledge.equal, variances)
    np.testing.assert_allclose(found.covariances(np.arange(variances.size)), after, atol=1e-8)
    np.testing.assert_allclose(found.shares_left() * variances.ravel(), after.diagonal(), atol=1e-8)
