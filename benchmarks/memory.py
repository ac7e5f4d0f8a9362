"""The peak memory of omodels.balance on a large synthetic table."""

import tracemalloc

import numpy as np

import omodels

SIZE = 10_000

if __name__ == "__main__":
    random = np.random.default_rng(0)
    prior = random.lognormal(0, 1, (SIZE, SIZE))
    rows, columns = (prior.sum(axis=axis) * random.lognormal(0, 0.3, SIZE) for axis in (1, 0))
    columns *= rows.sum() / columns.sum()
    omodels.balance([[1, 2], [3, 4]], [4, 6], [5, 5])  # Imports are not part of the peak.
    tracemalloc.start()
    omodels.balance(prior, rows, columns)
    print(f"{1 + tracemalloc.get_traced_memory()[1] / prior.nbytes:.2f} times the matrix, with the input")
