"""The most even answer of one of our own LPs."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from omodels.problem.deadline import Deadline
from omodels.problem.problem import Problem, Vector
from omodels.problem.scaling import as_written
from omodels.proofs.certificate import certify
from omodels.solvers.attempts import judged
from omodels.solvers.backends.base import Job
from omodels.solvers.backends.clarabel import Clarabel
from omodels.solvers.entry import Entry
from omodels.solvers.ties.face import optimal_face
from omodels.solvers.ties.sharpening import sharpened

_ACCURACY = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}


def most_even(problem: Problem, x: Vector, duals: Vector) -> Vector:
    """The optimal answer with the least sum of squares, for an LP that is well scaled. Failing that, x."""
    face = optimal_face(problem, x, duals, exact=True)
    if not len(face.free):
        return x
    form = replace(face.limits.matrices, quadratic=sparse.eye_array(len(face.free), format="csr"))
    squares = replace(face.limits, kind="QP", functions=form)
    answer = Clarabel("clarabel", Entry(backend="clarabel", classes=("QP",))).solve(
        Job(squares, _ACCURACY, None, False, NotImplemented)
    )
    if (found := judged(squares, as_written(squares), answer, Deadline())) is None:
        return x
    even = face.whole(sharpened(squares, found).x)
    return even if certify(problem, even, duals).holds and np.isfinite(even).all() else x
