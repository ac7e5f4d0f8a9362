"""Solves one Pyomo model: translate it, work for its status, and put the answer into its variables."""

from dataclasses import replace

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import value

from omodels._basics.measuring import measurement
from omodels._basics.text import listing
from omodels._basics.timing import spent_on
from omodels.algebra.checks.common import summary
from omodels.algebra.declarations import tie_break_of
from omodels.algebra.naming import title
from omodels.algebra.pyomo_internals import every_variable
from omodels.algebra.types import Model
from omodels.problem.point import Point
from omodels.problem.problem import Vector
from omodels.problem.translation import ConstantRowFails, Translation, translate
from omodels.proofs.crossings import find_crossing
from omodels.proofs.explanation import Sources, explain_alone, no_sources
from omodels.solvers.bare import note_residuals, solve_bare
from omodels.solvers.integers import IntegerSearch
from omodels.solvers.request import Request
from omodels.solvers.search import Search
from omodels.solvers.solution import Solution
from omodels.solvers.ties.choosing import break_ties


def solve_model(model: Model, request: Request, sources: Sources = no_sources) -> Solution:
    try:
        with PauseGC():
            translation = translate(model)
    except ConstantRowFails as failure:
        return Solution("infeasible", model, explanation=explain_alone(failure.constraint, failure.miss, sources))
    problem = translation.problem
    rows, columns = problem.shape
    solution = Solution("failed", model, problem.kind, columns, rows + len(translation.constant_rows))
    if crossing := find_crossing(translation):
        solution.status, solution.explanation = "infeasible", explain_alone(*crossing, sources)
        return solution
    if columns == 0:
        solution.status = "optimal" if problem.has_objective else "solved"
        _accept(solution, translation, np.zeros(0), np.zeros(rows))
        return solution
    if (measured := measurement()) is not None and measured.bare is not None:
        outcome, request = solve_bare(translation, request, measured.bare), replace(request, breaks_ties=False)
    else:
        outcome = (IntegerSearch if len(problem.integers) else Search)(translation, request, sources).run()
    solution.status, solution.explanation, solution.warnings = outcome.status, outcome.explanation, outcome.warnings
    solution.attempts, solution.decisive = outcome.attempts, outcome.attempts[-1] if outcome.attempts else None
    solution.bound, solution.gap = None if outcome.bound is None else translation.sign * outcome.bound, outcome.gap
    if (reached := outcome.reached) is not None:
        second = tie_break_of(model) if request.breaks_ties and solution.certified else None
        if second is not None and second is not translation.objective and _can_tie(translation):
            if (chosen := break_ties(translation, reached, second, request)) is None:
                solution.warnings.append(
                    f"Other answers may be as good, since {second.name} could not choose among them."
                )
            reached = chosen or reached
        _accept(solution, translation, reached.x, reached.duals)
    elif solution.status in ("failed", "limit") and translation.kinks and translation.kinks.left:
        solution.warnings.append(
            f"{summary(translation.kinks.left)}: abs, min or max is not convex here, so solvers meet its kink. "
            "It is convex where a larger abs or max only does harm, as in abs(a) <= d, but not in abs(a) = d."
        )
    if measured is not None:
        measured.maximises, measured.incumbent = translation.sign < 0, solution.objective
        if measured.bare is None and outcome.reached is not None:
            note_residuals(measured, problem, outcome.reached)
    return solution


def _can_tie(translation: Translation) -> bool:
    """A sum of squares or entropies, with a term for each variable, has one least point."""
    problem = translation.problem
    rows, columns = problem.functions.hessian_structure
    each_curved = np.array_equal(rows, columns) and len(np.unique(rows)) == problem.shape[1]
    return problem.kind != "MCP" and not (problem.convex and each_curved)


@spent_on("hand_over")
def _accept(solution: Solution, translation: Translation, x: Vector, duals: Vector) -> None:
    for variable, level in zip(translation.variables, x.tolist(), strict=True):
        variable.set_value(level, skip_validation=True)
    if translation.kinks is not None:
        # Where its row has room, a restated kink may lie above its true value, and make the row look tight.
        for variable, term in translation.kinks.levels:
            variable.set_value(value(term), skip_validation=True)
        x = np.array([variable.value for variable in translation.variables], float)
    used = set(map(id, translation.variables))
    idle = [v for v in every_variable(translation.model) if id(v) not in used and not v.fixed]
    solution.point = Point(translation, x, duals)
    if translation.objective is not None:
        solution.objective = translation.sign * translation.problem.functions.objective(x)
    for variable in idle:
        variable.set_value(None)
    if idle:
        solution.warnings.append(f"Undetermined, since no equation uses them: {listing([title(v) for v in idle])}.")
