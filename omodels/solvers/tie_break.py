"""Picks one among an LP's optimal answers, by the model's second objective, whichever solver found the first."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from omodels.algebra.types import Component
from omodels.problem.coefficients import read_coefficients
from omodels.problem.entropy import WithEntropy
from omodels.problem.problem import Matrices, Problem, Vector, largest_in_rows
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.certificate import certify
from omodels.solvers.catalogue import AUTO
from omodels.solvers.request import Request
from omodels.solvers.search import Search
from omodels.solvers.solution import Candidate


def break_ties(translation: Translation, found: Candidate, second: Component, request: Request) -> Candidate | None:
    """The optimal answer with the least of a convex objective, certified by the same duals. None if none was found.

    This is our own problem, so any solver may take it.
    """
    problem = _with_objective(_optimal_face(translation.problem, found), translation, second)
    if problem is None:
        return None
    own = replace(request, solver=AUTO, options={}, verbose=False, start="plain")
    outcome = Search(replace(translation, problem=problem, objective=second), own).run()
    if outcome.reached is None:
        return None
    certificate = certify(translation.problem, outcome.reached.x, found.duals)
    return replace(found, x=outcome.reached.x, certificate=certificate) if certificate.holds else None


def _optimal_face(problem: Problem, found: Candidate) -> Problem:
    """Every optimal answer keeps on its limit each row with a dual, and each variable with a reduced cost."""
    form, x, duals = problem.matrices, found.x, found.duals
    reduced, terms = form.cost - duals @ form.matrix, np.abs(form.cost) + np.abs(duals) @ abs(form.matrix)
    # An interior point leaves a trace of a dual on everything, so a share of the objective's terms is the least.
    stakes = np.abs(form.cost) * problem.sizes
    terms = np.maximum(terms, 1e-3 * stakes[stakes > 0].min(initial=np.inf) / problem.sizes)
    bounds = np.where(reduced > 0, problem.lower, problem.upper)
    held = _binds(np.abs(reduced) / terms, np.abs(x - bounds) / problem.sizes)
    sides, lengths = (
        np.where(duals > 0, problem.row_lower, problem.row_upper),
        largest_in_rows(form.matrix, problem.sizes),
    )
    tight = _binds(np.abs(duals) * largest_in_rows(form.matrix, 1 / terms), np.abs(form.rows(x) - sides) / lengths)
    row_lower, row_upper = (np.where(tight, sides, side) for side in (problem.row_lower, problem.row_upper))
    within = replace(problem, start=x).within(
        np.where(held, bounds, problem.lower), np.where(held, bounds, problem.upper)
    )
    return replace(within, row_lower=row_lower, row_upper=row_upper)


def _binds(price: Vector, room: Vector) -> np.ndarray:
    return np.asarray(price > np.maximum(room, TOLERANCE))


def _with_objective(problem: Problem, translation: Translation, objective: Component) -> Problem | None:
    """None unless it is made of convex squares and entropies of single variables."""
    if (read := read_coefficients([], objective)) is None:
        return None
    column_of = {id(variable): column for column, variable in enumerate(translation.variables)}
    columns = np.array([column_of.get(id(variable), -1) for variable in read.variables], np.intp)
    # A variable that is in no equation has no value to choose.
    used = np.flatnonzero(columns >= 0)
    onto = sparse.csr_array((np.ones(len(used)), (used, columns[used])), (len(columns), problem.shape[1]))
    given = read.functions
    base = given.base if isinstance(given, WithEntropy) else given
    squares = base.quadratic.diagonal()
    if squares.min(initial=0.0) < 0 or base.quadratic.count_nonzero() > np.count_nonzero(squares):
        return None
    form = Matrices(problem.matrices.matrix, base.cost @ onto, (onto.T @ base.quadratic @ onto).tocsr(), base.constant)
    if not isinstance(given, WithEntropy):
        return replace(problem, kind="QP", functions=form, objective_size=None)
    at = columns[given.columns]
    free = (at >= 0) & (problem.lower < problem.upper)[at]
    entropy = WithEntropy(form, at[free], given.weights[free], given.rates[free])
    convex = entropy.is_convex(problem.lower, problem.upper)
    return replace(problem, kind="NLP", functions=entropy, objective_size=None) if convex else None
