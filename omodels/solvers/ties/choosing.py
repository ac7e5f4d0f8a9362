"""Picks the optimal answer with the least of the model's second objective."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
from scipy import sparse

from omodels.algebra.types import Component
from omodels.problem.coefficients import read_coefficients
from omodels.problem.definite import is_positive_semidefinite
from omodels.problem.entropy import WithEntropy
from omodels.problem.problem import Matrices, Problem, Vector
from omodels.problem.scaling import scale
from omodels.problem.translation import Translation
from omodels.proofs.certificate import certify
from omodels.solvers.attempts import Trial
from omodels.solvers.catalogue import AUTO
from omodels.solvers.plans import Plan, further_plans, solvers_for
from omodels.solvers.request import Request
from omodels.solvers.solution import Candidate
from omodels.solvers.ties.face import Face, optimal_face
from omodels.solvers.ties.sharpening import sharpened
from omodels.solvers.ties.whole import with_whole_numbers_chosen

_MOST_TRIES = 6
# How often nonlinear rows are replaced by their tangents.
_MOST_TANGENTS = 12


def break_ties(translation: Translation, found: Candidate, second: Component, request: Request) -> Candidate | None:
    """The optimal answer with the least of a convex objective, certified by the same duals. None if none was found.

    This is our own problem, so any solver may take it.
    """
    problem = translation.problem
    if (goal := _in_columns(translation, second)) is None:
        return None
    if len(problem.integers):
        if (chosen := with_whole_numbers_chosen(problem, found, goal, request.deadline)) is None:
            return None
        problem, found = chosen
    if problem.kind != "LP":
        found = sharpened(problem, found)
    own = replace(request, solver=AUTO, options={}, verbose=False, start="plain")
    for exact in (True, False) if problem.kind == "LP" else (False,):
        x: Vector | None = found.x
        for _ in range(1 if problem.linear.all() else _MOST_TANGENTS):
            assert x is not None
            if (x := _least(optimal_face(problem, x, found.duals, exact), goal, translation, own)) is None:
                break
            if (certificate := certify(problem, x, found.duals)).holds:
                return replace(found, x=x, certificate=certificate)
    return None


def _least(face: Face, goal: Matrices | WithEntropy, translation: Translation, request: Request) -> Vector | None:
    if not len(face.free):
        return face.x
    if (problem := _on_face(face, goal)) is None:
        return None
    trials: list[Trial] = []
    for plan in islice(_plans(replace(translation, problem=problem), trials, request), _MOST_TRIES):
        trials.append(trial := plan.runs.run(plan.start))
        if trial.attempt.certified and trial.reached is not None:
            return face.whole(sharpened(problem, trial.reached).x)
        if request.deadline.passed:
            break
    return None


def _plans(translation: Translation, trials: list[Trial], request: Request) -> Iterator[Plan]:
    scaling = scale(translation.problem).without_far_limits()
    solvers = [each for each in solvers_for(translation, scaling, request) if not each.backend.needs_model]
    return chain(map(Plan, solvers), further_plans(solvers, trials, request) if solvers else ())


def _in_columns(translation: Translation, objective: Component) -> Matrices | WithEntropy | None:
    """None unless it is made of convex squares and entropies."""
    if (read := read_coefficients([], objective)) is None:
        return None
    column_of = {id(variable): column for column, variable in enumerate(translation.variables)}
    columns = np.array([column_of.get(id(variable), -1) for variable in read.variables], np.intp)
    # A variable that is in no equation has no value to choose.
    used = np.flatnonzero(columns >= 0)
    onto = sparse.csr_array((np.ones(len(used)), (used, columns[used])), (len(columns), len(column_of)))
    given = read.functions
    base = given.base if isinstance(given, WithEntropy) else given
    quadratic = (onto.T @ base.quadratic @ onto).tocsr()
    form = Matrices(sparse.csr_array((0, len(column_of))), base.cost @ onto, quadratic, base.constant)
    if not isinstance(given, WithEntropy):
        return form
    at = columns[given.columns]
    return WithEntropy(form, at[at >= 0], given.weights[at >= 0], given.rates[at >= 0])


def _on_face(face: Face, goal: Matrices | WithEntropy) -> Problem | None:
    limits, free, base = face.limits, face.free, goal.base if isinstance(goal, WithEntropy) else goal
    held, quadratic = face.whole(np.zeros(len(free))), base.quadratic[free][:, free]
    if not is_positive_semidefinite(quadratic):
        return None
    form = Matrices(limits.matrices.matrix, base.gradient(held)[free], quadratic, base.objective(held))
    if not isinstance(goal, WithEntropy):
        return replace(limits, kind="QP", functions=form)
    moves = np.isin(goal.columns, free)
    entropy = WithEntropy(form, np.searchsorted(free, goal.columns[moves]), goal.weights[moves], goal.rates[moves])
    return replace(limits, kind="NLP", functions=entropy) if entropy.is_convex(limits.lower, limits.upper) else None
