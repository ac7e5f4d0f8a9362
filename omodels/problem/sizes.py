"""Finds the typical size of variables that declare none, from the whole problem.

The terms of a row, its sides, and the terms of the objective should each be of one size. In logarithms these wishes
are linear equations. Their best fit follows any change in the unit of a variable, a row or the objective.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from omodels.algebra.types import Component
from omodels.problem.coefficients import bounded_body, crumbs
from omodels.problem.entropy import summands
from omodels.problem.log_terms import HINT, LogTerms
from omodels.problem.problem import Indices, Matrices, Problem, Sparse, Vector

_ROUNDS, _MOST_ITERATIONS = 8, 300
_MOST_WORK = 1e8


@dataclass(frozen=True)
class _Wishes:
    """Each logs[k], plus multiples of the unknowns, should be 0. `entries` has k, the unknown and the multiple."""

    logs: Vector
    weights: Vector
    entries: tuple[Indices, Indices, Vector]


def fitted_sizes(
    problem: Problem, variables: list[Component], rows: list[Component], objective: Component | None
) -> Vector:
    """`problem.sizes` is NaN where none is declared, and `problem.start` where none is given."""
    (height, count), wanted = problem.shape, np.isnan(problem.sizes)
    # The unknowns are the sizes of the variables, of the rows, of the objective, and of sums inside nonlinear terms.
    goal, paired = count + height, problem.pairs.rows
    row_of, column_of = problem.functions.jacobian_structure
    concerned = np.bincount(row_of, wanted[column_of], height) > 0
    linear = (concerned & problem.linear)[row_of]
    values = problem.functions.jacobian_values(np.nan_to_num(problem.start, nan=1.0))
    columns, totals = np.flatnonzero(wanted), count + np.flatnonzero(concerned)
    wishes = [_wishes(values[linear], 1.0, (column_of[linear], 1), (count + row_of[linear], -1))]
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[paired] = upper[paired] = problem.pairs.sides
    # A side that shuts out 0 forces a size. Any other only allows one, and may be far off.
    wishes.append(_wishes(np.clip(0.0, lower, upper)[concerned], 1.0, (totals, -1)))
    wishes += [_wishes(sides[concerned], 0.2, (totals, -1)) for sides in (np.minimum(lower, 0), np.maximum(upper, 0))]
    wishes += [_wishes(bounds[wanted], HINT, (columns, -1)) for bounds in (problem.lower, problem.upper)]
    if problem.kind not in ("LP", "QP"):
        wishes.append(_wishes(problem.start[wanted], HINT, (columns, -1)))

    terms = LogTerms({id(variable): column for column, variable in enumerate(variables)}, goal + 1)
    for row in np.flatnonzero(concerned & ~problem.linear).tolist():
        terms.add(summands(bounded_body(rows[row])[1]), count + row)
    if isinstance(form := problem.functions, Matrices):
        products = sparse.tril(form.quadratic, format="coo")
        # A dense square would outvote the rows, and its diagonal says as much.
        diagonal = form.quadratic.diagonal()
        telling = (products.row == products.col) | (diagonal[products.row] * diagonal[products.col] == 0)
        factors = (products.row[telling], 1), (products.col[telling], 1)
        wishes.append(_wishes(products.data[telling], 0.5, *factors, (goal, -1)))
        wishes.append(_wishes(form.cost, 0.5, (np.arange(count), 1), (goal, -1)))
    elif objective is not None:
        terms.add(summands(objective.expr), goal)

    known = np.append(np.log(problem.sizes), np.full(terms.unknowns - count, np.nan))
    logs = _robust_fit([*wishes, _gathered(terms)], known)[:count]
    # A power of 2 scales without rounding.
    sizes = np.exp2(np.clip(logs / np.log(2), -300, 300).round())
    return np.where(wanted, _within_bounds(sizes, problem), problem.sizes)


def _within_bounds(sizes: Vector, problem: Problem) -> Vector:
    least = np.maximum(np.maximum(problem.lower, -problem.upper), 0.0)
    most = np.maximum(-problem.lower, problem.upper)
    return np.where(problem.lower < problem.upper, np.clip(sizes, least, most), sizes)


def _wishes(numbers: Vector, weight: float, *parts: tuple[Indices | int, int]) -> _Wishes:
    """One for each number that has a logarithm. A part gives an unknown for each number, and its multiple."""
    usable = np.isfinite(numbers) & (numbers != 0)
    count = int(usable.sum())
    unknowns = np.concatenate([np.broadcast_to(unknown, len(numbers))[usable] for unknown, _ in parts])
    multiples = np.repeat([float(multiple) for _, multiple in parts], count)
    entries = np.tile(np.arange(count), len(parts)), unknowns, multiples
    return _Wishes(
        np.log(np.abs(numbers[usable])),
        np.where(crumbs(numbers[usable]) & (np.abs(numbers[usable]) < 1e-9), weight / 1e3, weight),
        entries,
    )


def _gathered(terms: LogTerms) -> _Wishes:
    usable = [(weight, *size) for weight, size in terms.equations if np.isfinite(size[0])]
    entries = np.array([(k, *entry) for k, each in enumerate(usable) for entry in each[2].items()]).reshape(-1, 3).T
    weights, logs = np.array([each[:2] for each in usable]).reshape(-1, 2).T
    return _Wishes(logs, weights, (entries[0].astype(np.intp), entries[1].astype(np.intp), entries[2]))


def _robust_fit(wishes: list[_Wishes], known: Vector) -> Vector:
    """Least squares, in which a wish that is far off counts less and less, as a big M or a penalty should."""
    logs, weights = (np.concatenate([getattr(each, name) for each in wishes]) for name in ("logs", "weights"))
    firsts = np.cumsum([0, *(len(each.logs) for each in wishes)])
    places = np.concatenate([each.entries[0] + first for each, first in zip(wishes, firsts, strict=False)])
    unknowns, multiples = (np.concatenate([each.entries[part] for each in wishes]) for part in (1, 2))
    matrix = sparse.csc_array((multiples, (places, unknowns)), shape=(len(logs), len(known)))
    fit = np.nan_to_num(known)
    free = np.flatnonzero(np.isnan(known) & (np.diff(matrix.indptr) > 0))
    logs, matrix = logs + matrix @ fit, matrix[:, free]
    matrix = matrix.toarray() if matrix.shape[0] * matrix.shape[1] < 50_000 else matrix.tocsr()
    found, trust, misses, iterating = np.zeros(len(free)), weights, logs, sparse.issparse(matrix)
    turned = matrix.T.tocsr() if iterating else matrix.T
    for round_ in range(_ROUNDS):
        weighted = _times_columns(turned, trust)
        normal, right = weighted @ matrix, -(weighted @ misses)
        # The first round takes out the user's units, so it must be the most exact.
        step = _iterated(normal, right, 1e-6 if round_ else 1e-10) if iterating else None
        if step is None:
            step, iterating = _solved(normal, right), False
        found = found + step
        misses = logs + matrix @ found
        trust = weights / np.maximum(np.abs(misses), 1.0)
        if round_ and np.abs(step).max(initial=0.0) < 0.1:
            break
    fit[free] = found
    return fit


def _times_columns(matrix: Sparse, factors: Vector) -> Sparse:
    if isinstance(matrix, np.ndarray):
        return matrix * factors
    return sparse.csr_array((matrix.data * factors[matrix.indices], matrix.indices, matrix.indptr), matrix.shape)


def _iterated(normal: Sparse, right: Vector, accuracy: float) -> Vector | None:
    """Conjugate gradients, or None if they are slow. At these sizes scipy's spend most of their time in wrappers."""
    inverse, found, left = 1 / (normal.diagonal() + 1e-300), np.zeros(len(right)), right.copy()
    direction = inverse * left
    error = first = _dot(left, direction)
    for _ in range(_MOST_ITERATIONS):
        # What rounding leaves of a perfect fit has no solution where the data have no scale.
        if error <= max(accuracy**2 * first, 1e-22):
            return found
        pushed = normal @ direction
        if not (curvature := _dot(direction, pushed)) > 0:
            break
        found += error / curvature * direction
        left -= error / curvature * pushed
        eased = inverse * left
        error, before = _dot(left, eased), error
        direction = eased + error / before * direction
    return None


def _dot(first: Vector, second: Vector) -> float:
    """Without BLAS, whose threads would wake and then spin beside the solver."""
    return float(np.einsum("i,i", first, second))


def _solved(normal: Sparse, right: Vector) -> Vector:
    """The ridge picks a scale only where the data have none, so that any scale gives the same verdict."""
    ridge = 1e-12 * normal.diagonal() + 1e-300
    if isinstance(normal, np.ndarray):
        return np.asarray(np.linalg.solve(normal + np.diag(ridge), right), float)
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import cg, splu

    normal = sparse.csr_array(normal + sparse.diags_array(ridge))
    order = reverse_cuthill_mckee(normal, symmetric_mode=True)
    banded = sparse.csc_array(normal[order][:, order])
    widths = np.arange(len(right)) - np.minimum.reduceat(banded.indices, banded.indptr[:-1])
    # A long chain, such as a model over many years, defeats an iteration but is quickly factored. A web is the reverse.
    if (widths.astype(float) ** 2).sum() <= _MOST_WORK:
        return np.asarray(
            splu(banded, permc_spec="NATURAL", diag_pivot_thresh=0).solve(right[order])[np.argsort(order)]
        )
    return np.asarray(cg(normal, right, rtol=1e-7, maxiter=1000, M=sparse.diags_array(1 / normal.diagonal()))[0])
