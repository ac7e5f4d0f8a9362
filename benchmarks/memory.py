"""The peak memory of omodels.balance on a large synthetic table."""

import tracemalloc

import omodels
from omodels.bench.peers import synthetic_table

SIZE = 10_000

if __name__ == "__main__":
    prior, rows, columns = synthetic_table(SIZE, band=0)
    omodels.balance([[1, 2], [3, 4]], [4, 6], [5, 5])  # Imports are not part of the peak.
    tracemalloc.start()
    omodels.balance(prior, rows, columns)
    print(f"{1 + tracemalloc.get_traced_memory()[1] / prior.nbytes:.2f} times the matrix, with the input")
