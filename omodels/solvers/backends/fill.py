"""How much an interior point must factorise in each step, which follows from where the coefficients are."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from omodels.problem.problem import Problem

# In rows and columns. Even a full triangle of this size is no work.
_SMALL = 300
# A factor has dense blocks if it has this many times the entries of its matrix, or this many in the average column.
_GROWTH, _LONG_COLUMN = 5, 200


@dataclass(frozen=True)
class Fill:
    """The number of Newton's equations, and the entries in one triangle of their matrix and in its factor."""

    size: int
    of_matrix: int
    of_factor: int

    def has_dense_blocks(self, beyond: int) -> bool:
        """Whether factorising by blocks beats going entry by entry, for a solver that gains from `beyond` entries."""
        return self.of_factor > min(max(beyond, _GROWTH * self.of_matrix), _LONG_COLUMN * self.size)

    @property
    def is_thin(self) -> bool:
        """Whether the factor is hardly fuller than its matrix, as with a chain of periods."""
        return self.of_factor <= _GROWTH * self.of_matrix

    @property
    def seconds(self) -> float:
        """Roughly, for one factorisation entry by entry. Fitted on our models and on public QPs."""
        return float(3e-10 * self.of_factor**1.5)


def fill_of(problem: Problem) -> Fill:
    form, size = problem.matrices, sum(problem.shape)
    if size <= _SMALL:
        return Fill(size, full := size * (size + 1) // 2, full)
    pattern = sparse.vstack([sparse.triu(form.quadratic), form.matrix], format="csc") != 0
    pattern.sort_indices()
    return _counted(pattern.shape, *(each.astype(np.int64).tobytes() for each in (pattern.indices, pattern.indptr)))


@lru_cache(maxsize=2)
def _counted(shape: tuple[int, int], indices: bytes, starts: bytes) -> Fill:
    """Clarabel orders the equations and counts the factor's entries when it is set up, in less time than one step."""
    import clarabel

    places = np.frombuffer(indices, np.int64), np.frombuffer(starts, np.int64)
    both, rows, columns = sparse.csc_array((np.ones(len(places[0])), *places), shape), shape[0] - shape[1], shape[1]
    settings = clarabel.DefaultSettings()
    settings.direct_solve_method = "qdldl"
    settings.verbose = settings.equilibrate_enable = settings.presolve_enable = False
    data = both[:columns], np.zeros(columns), both[columns:], np.zeros(rows)
    found = clarabel.DefaultSolver(*data, [clarabel.ZeroConeT(rows)], settings).get_info().linsolver
    return Fill(rows + columns, found.nnzA, found.nnzL)
