"""Tests of a sparse symmetric matrix's curvature."""

import numpy as np
from scipy import sparse

from omodels.problem.problem import Sparse


def is_positive_definite(matrix: Sparse) -> bool:
    """True when elimination down the diagonal meets only positive pivots."""
    from scipy.sparse.linalg import splu

    if matrix.shape[0] == 0:
        return True
    if not np.isfinite(matrix.data).all():
        return False
    try:
        factors = splu(
            sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def is_positive_semidefinite(matrix: Sparse) -> bool:
    diagonal = matrix.diagonal()
    off_diagonal = abs(matrix).sum(axis=1) - np.abs(diagonal)
    if (diagonal >= off_diagonal).all():
        return True
    if (diagonal < 0).any() or (off_diagonal[diagonal == 0] > 0).any():
        return False
    # A unit diagonal makes the allowance for rounding independent of the variables' units.
    unit = sparse.diags_array(1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0)))
    return is_positive_definite(unit @ matrix @ unit + 1e-10 * sparse.eye_array(len(diagonal)))
