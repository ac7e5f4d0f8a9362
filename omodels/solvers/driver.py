"""Solves one Pyomo model: classify, scale, try solvers, and certify or explain."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Var

from omodels._basics.text import listing
from omodels._basics.timing import spent_on
from omodels.algebra.naming import title
from omodels.algebra.types import Model
from omodels.errors import SolverRefuses
from omodels.parallel import Workers
from omodels.problem.deadline import Deadline
from omodels.problem.point import Point
from omodels.problem.problem import Matrices, Problem, Vector
from omodels.problem.scaling import Scaling, scale
from omodels.problem.translation import ConstantRowFails, Translation, translate
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs import explanation as words
from omodels.proofs.explanation import Explanation, Sources
from omodels.proofs.infeasibility import find_conflict, find_ray
from omodels.solvers.attempts import Trial, Trials
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.backends.base import Options, Start
from omodels.solvers.catalogue import AUTO, CLASS_NAMES, Catalogue
from omodels.solvers.solution import Solution, Status

_OTHER_OBJECTIVE_WEIGHTS = (10.0, 0.1, 100.0)


@dataclass(frozen=True)
class Request:
    """How the user wants models solved."""

    catalogue: Catalogue
    solver: str = AUTO
    options: Options = field(default_factory=dict)
    deadline: Deadline = field(default_factory=Deadline)
    verbose: bool = False
    workers: Workers = field(default_factory=Workers)
    start: Start = "plain"
    # One solver's quick try, where the caller has another way on.
    tentative: bool = False


def solve_model(model: Model, request: Request, sources: Sources = words.no_sources) -> Solution:
    try:
        with PauseGC():
            translation = translate(model)
    except ConstantRowFails as failure:
        return Solution("infeasible", model, explanation=words.explain_alone(failure.constraint, failure.miss, sources))
    problem = translation.problem
    rows, columns = problem.shape
    solution = Solution("failed", model, problem.kind, columns, rows + len(translation.constant_rows))
    if crossing := _crossed_sides(translation, sources):
        solution.status, solution.explanation = "infeasible", crossing
    elif columns == 0:
        _accept(solution, translation, np.zeros(0), np.zeros(rows))
    else:
        _try_solvers(solution, translation, request, sources)
    return solution


def _try_solvers(solution: Solution, translation: Translation, request: Request, sources: Sources) -> None:
    problem, scaling = translation.problem, scale(translation.problem)
    trials: list[Trial] = []
    for runs in _plans(translation, scaling, request, trials):
        trial = runs.run()
        if request.start == "warm" and not trial.attempt.certified and (kept := runs.start_itself()).attempt.certified:
            trial = kept
        if trial.attempt.certified and not problem.convex and translation.objective is not None:
            trial = runs.leave_saddle(trial)
        solution.attempts.append(trial.attempt)
        solution.decisive = trial.attempt
        if trial.attempt.certified:
            assert trial.x is not None
            assert trial.duals is not None
            sequel = "so auto moved on" if request.solver == AUTO else "so it ran again with the objective rescaled"
            solution.warnings += [f"{each.attempt.shortcoming()}, {sequel}." for each in trials]
            _accept(solution, translation, runs.scaling.point(trial.x), runs.scaling.duals(trial.duals))
            return
        trials.append(trial)
        if request.deadline.passed or request.tentative:
            break
        if len(trials) == 1 and (proof := _prove_no_optimum(trial, translation, scaling, request, sources)):
            solution.status, solution.explanation = proof
            return
    solution.status, solution.explanation = _give_up(trials, translation, scaling, sources, request.deadline.passed)


def _plans(translation: Translation, scaling: Scaling, request: Request, failed: list[Trial]) -> Iterator[Trials]:
    """Each solver in turn. A named one has no successor, so if it stalls near the optimum it runs again, rescaled."""
    problem, declined = translation.problem, ""
    for backend, options in request.catalogue.candidates(request.solver, problem.kind, request.options, _what(problem)):
        if reason := backend.declines(problem, request.solver == AUTO):
            declined = f"The solver {backend.name} {reason}."
            continue
        options = backend.suited(request.start, options, request.options)
        runs = Trials(translation, scaling, backend, options, request.deadline, request.verbose)
        yield runs
        if request.solver != AUTO and problem.convex and failed[-1].stalled:
            yield from (replace(runs, scaling=scale(problem, weight)) for weight in _OTHER_OBJECTIVE_WEIGHTS)
    if not failed:
        raise SolverRefuses(f"{declined} See `omodels solvers` for others.")


def _what(problem: Problem) -> str:
    if problem.kind == "NLP" and isinstance(problem.functions, Matrices):
        return "a quadratic objective that is not convex"
    return CLASS_NAMES[problem.kind]


def _crossed_sides(translation: Translation, sources: Sources) -> Explanation | None:
    """Also a fixed variable outside its bounds, which no solver would see."""
    problem = translation.problem
    for variable in translation.model.component_data_objects(Var):
        if variable.fixed and variable.value is not None:
            lower, upper = variable.bounds
            miss = max(0 if lower is None else lower - variable.value, 0 if upper is None else variable.value - upper)
            if miss > 1e-12 * abs(variable.value):
                return words.explain_alone(variable, miss, sources)
    for elements, misses in (
        (translation.variables, problem.lower - problem.upper),
        (translation.constraints, problem.row_lower - problem.row_upper),
    ):
        if (misses > 0).any():
            return words.explain_alone(elements[int(misses.argmax())], float(misses.max()), sources)
    return None


@spent_on("hand_over")
def _accept(solution: Solution, translation: Translation, x: Vector, duals: Vector) -> None:
    problem = translation.problem
    x = np.clip(x, problem.lower, problem.upper)
    for variable, level in zip(translation.variables, x.tolist(), strict=True):
        variable.set_value(level, skip_validation=True)
    used = set(map(id, translation.variables))
    idle = [v for v in translation.model.component_data_objects(Var) if id(v) not in used and not v.fixed]
    solution.point = Point(translation, x, duals)
    if translation.objective is None:
        solution.status = "solved"
    else:
        solution.status = "optimal" if problem.convex else "locally_optimal"
        solution.objective = translation.sign * problem.functions.objective(x)
    for variable in idle:
        variable.set_value(None)
    if idle:
        solution.warnings.append(f"Undetermined, since no equation uses them: {listing([title(v) for v in idle])}.")


def _prove_no_optimum(
    trial: Trial, translation: Translation, scaling: Scaling, request: Request, sources: Sources
) -> tuple[Status, Explanation] | None:
    certificate = trial.attempt.certificate
    doubtful = certificate is None or certificate.primal > TOLERANCE or trial.attempt.claim != "optimal"
    if doubtful and (conflict := find_conflict(scaling.problem, AuxiliaryLp(request.deadline))):
        return "infeasible", words.explain_conflict(conflict, translation, scaling, sources)
    if (ray := find_ray(scaling.problem, AuxiliaryLp(request.deadline))) is not None:
        return "unbounded", words.explain_ray(ray, translation)
    return None


def _give_up(
    trials: list[Trial], translation: Translation, scaling: Scaling, sources: Sources, out_of_time: bool
) -> tuple[Status, Explanation]:
    """With no proof either way, says what the solvers met."""
    reached = [(trial.attempt, trial.attempt.certificate, trial.x) for trial in trials]
    for attempt, certificate, x in reached:
        if translation.problem.kind != "NLP" or certificate is None or x is None:
            continue
        if attempt.claim == "unbounded" and certificate.primal <= TOLERANCE:
            return "unbounded", words.explain_ray(x, translation)
    feasible = any(certificate is not None and certificate.primal <= TOLERANCE for _, certificate, _ in reached)
    for attempt, _, x in reached:
        if attempt.claim == "infeasible" and x is not None and not feasible and not translation.problem.linear.all():
            heading = (
                "Infeasible, as far as a local search can tell: at the best point found, these equations fail. "
                "Other starting values may succeed."
            )
            return "infeasible", words.explain_violations(scaling.point(x), translation, sources, heading)
    limited = out_of_time or any(trial.attempt.claim == "limit" for trial in trials)
    lines = ["No certified answer" + (" within the limit." if limited else ".")]
    lines += dict.fromkeys(f"  {trial.attempt.shortcoming()}." for trial in trials)
    lines += _undefined_at_start(translation)
    points = [(certificate.primal, x) for _, certificate, x in reached if certificate is not None and x is not None]
    if translation.objective is None and points and not out_of_time:
        nearest = scaling.point(min(points, key=lambda point: point[0])[1])
        heading = "  At the best point found, these equations resist most:"
        lines.append(words.explain_violations(nearest, translation, sources, heading, most=6).text)
    lines.append("  Raise the limit, or try another solver." if limited else "  --verbose shows the solver's log.")
    return "limit" if limited else "failed", Explanation("\n".join(lines))


def _undefined_at_start(translation: Translation) -> list[str]:
    problem = translation.problem
    undefined = np.flatnonzero(~np.isfinite(problem.functions.rows(problem.start)))
    names = [title(translation.constraints[row]) for row in undefined]
    if translation.objective is not None and not np.isfinite(problem.functions.objective(problem.start)):
        names.append(title(translation.objective))
    return [f"  Not defined at the starting values: {listing(names)}. Give bounds or a start."] if names else []
