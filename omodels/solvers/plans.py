"""What is tried, in order, until an answer is certified: each solver, then other scalings, then other starts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from omodels.errors import SolverRefuses
from omodels.problem.problem import Matrices, Problem, Vector
from omodels.problem.scaling import Scaling, as_written, leeway_at, scale, scale_around
from omodels.problem.translation import Translation, default_start
from omodels.proofs.optimality import objective_magnitude
from omodels.solvers.attempts import Trial, Trials
from omodels.solvers.backends.base import Backend, Options
from omodels.solvers.catalogue import AUTO, CLASS_NAMES
from omodels.solvers.request import Request
from omodels.solvers.solution import Candidate

IN_OWN_UNITS = "in the model's own units"
_OTHER_OBJECTIVE_WEIGHTS = (10.0, 0.1, 100.0)
# How many other starts a problem gets, by its rows and columns together.
_STARTS = ((200, 12), (2000, 4), (20_000, 1))


@dataclass(frozen=True)
class Plan:
    """`how` tells the user what was done beyond running a solver."""

    runs: Trials
    how: str = ""
    start: Vector | None = None


def solvers_for(translation: Translation, scaling: Scaling, request: Request) -> Iterator[Trials]:
    """In the catalogue's order. In the shipped one, a solver that is slow on this structure waits until the end."""
    problem, declined, offered, waiting = translation.problem, "", False, []
    may_wait = request.solver == AUTO and not request.catalogue.has_own_order(problem.kind)
    for backend, options in request.catalogue.candidates(request.solver, problem.kind, request.options, _what(problem)):
        if reason := backend.declines(problem, request.solver == AUTO):
            declined = f"The solver {backend.name} {reason}."
            continue
        options, offered = backend.suited(request.start, options, request.options), True
        options = {**options, **backend.method_for(problem, options)}
        patience = _patience(backend, options, problem, request)
        runs = Trials(translation, scaling, backend, options, request.deadline, request.verbose, patience)
        if may_wait and backend.is_slow_on(scaling.problem):
            waiting.append(runs)
        else:
            yield runs
    yield from waiting
    if not offered:
        raise SolverRefuses(f"{declined} See `omodels solvers` for others.")


def _patience(backend: Backend, options: Options, problem: Problem, request: Request) -> int | None:
    """Only where another solver is to follow. Iterations, unlike seconds, give the same choice on a busy machine."""
    patience = backend.entry.patience
    if request.solver != AUTO or request.options or request.catalogue.order(problem.kind)[-1] == backend.name:
        return None
    # These take many solves, whose iterations add up.
    if problem.kind == "MCP" or len(problem.integers):
        return None
    return patience if patience and patience < options.get(backend.iteration_option, np.inf) else None


def first_plans(runs: Trials, trials: list[Trial]) -> Iterator[Plan]:
    """A limit that is far off seldom binds, so the solver first runs without it, unless an optimum has crossed one."""
    near = runs.scaling.without_far_limits()
    crossed = any(t.attempt.claim == "optimal" and t.reached and t.reached.certificate.primal > 1 for t in trials)
    first, second = (runs.scaling, near) if crossed else (near, runs.scaling)
    yield Plan(replace(runs, scaling=first))
    if first is not second and trials[-1].attempt.claim != "limit":
        yield Plan(replace(runs, scaling=second))


def further_plans(solvers: list[Trials], trials: list[Trial], request: Request) -> Iterator[Plan]:
    """For when every solver has failed, and there is no proof that they had to. `trials` grows meanwhile."""
    translation = solvers[0].translation
    problem, size = translation.problem, sum(translation.problem.shape)

    def with_each(scaling: Scaling, how: str, judged: Problem = problem, start: Vector | None = None) -> Iterator[Plan]:
        for runs in solvers:
            yield Plan(replace(runs, translation=replace(translation, problem=judged), scaling=scaling), how, start)

    if problem.convex and problem.has_objective and problem.declared and (best := nearest(trials)):
        for weight in _OTHER_OBJECTIVE_WEIGHTS if best.certificate.worst < 1 and request.solver != AUTO else ():
            yield from with_each(scale(problem, weight), "with the objective rescaled")
    seen: list[Candidate] = []
    while len(seen) < 3 and (best := nearest(trials, seen)) is not None and (not seen or size <= _STARTS[1][0]):
        seen.append(best)
        leaning = replace(problem, leeway=leeway_at(problem, best.x))
        around = scale_around(leaning, best.x, objective_magnitude(leaning, best.x))
        yield from with_each(around, "rescaled by the values that it had reached", leaning, best.x)
    if not problem.declared:
        yield from with_each(as_written(problem), IN_OWN_UNITS)
    if problem.convex or request.start != "plain":
        return
    solvers = [
        replace(runs, options=runs.backend.suited("search", runs.options, request.options)) for runs in solvers[:2]
    ]
    for seed in range(next((count for most, count in _STARTS if size <= most), 0)):
        start = _other_start(problem, seed)
        yield from with_each(scale(replace(problem, start=start)), "from other starting values", problem, start)


def nearest(trials: list[Trial], besides: list[Candidate] | None = None) -> Candidate | None:
    """The point that came closest to a certificate."""
    reached = [trial.reached for trial in trials if trial.reached is not None]
    reached = [each for each in reached if not any(np.allclose(each.x, old.x, 0.1, 0) for old in besides or ())]
    return min(reached, key=lambda each: (each.certificate.worst, each.certificate.primal), default=None)


def _other_start(problem: Problem, seed: int) -> Vector:
    """First the typical sizes, then points ever further from them."""
    typical, random, count = default_start(problem, inside=True), np.random.default_rng(seed), problem.shape[1]
    if seed == 0 and not np.array_equal(typical, problem.start):
        return typical
    spread = 0.5 + seed / 4
    moves = problem.sizes * 10 ** (random.uniform(-spread, spread) + random.uniform(-0.5, 0.5, count))
    signs = random.choice([-1.0, 1.0], count) if seed % 2 else np.ones(count)
    start, room = signs * moves, np.minimum(moves, (problem.upper - problem.lower) * random.uniform(0.05, 0.95, count))
    start = np.where(start <= problem.lower, problem.lower + room, start)
    return np.where(start >= problem.upper, problem.upper - room, start)


def _what(problem: Problem) -> str:
    if problem.kind == "NLP" and isinstance(problem.functions, Matrices):
        return "a quadratic objective that is not convex"
    return CLASS_NAMES[problem.kind]
