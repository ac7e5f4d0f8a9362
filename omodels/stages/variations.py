"""Solves one model many times in parallel: from other starts, or with some variables held at other values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from pyomo.common.gc_manager import PauseGC

from omodels._basics.text import counted
from omodels.algebra.types import Component, Model
from omodels.errors import ClusterError
from omodels.parallel import Lost, Workers
from omodels.problem.deadline import Deadline
from omodels.problem.problem import Problem, Vector
from omodels.problem.scaling import scale
from omodels.problem.translation import Translation, translate
from omodels.solvers.attempts import Trials
from omodels.solvers.backends.base import Backend, Options
from omodels.solvers.catalogue import AUTO
from omodels.solvers.request import Request


@dataclass(frozen=True)
class Reached:
    """A point that meets the first-order conditions. `x` is in the user's units, by column."""

    objective: float
    x: Vector


@dataclass(frozen=True)
class Chain:
    """Solves that each start where the last one ended. Each holds some columns at values. `warm` starts are answers.

    The `lifted` rows need not hold. A solve that runs out of iterations goes on from there, for `rounds` in all.
    """

    start: Vector
    held: Sequence[Mapping[int, float]] = field(default_factory=lambda: [{}])
    warm: bool = False
    lifted: Sequence[int] = ()
    rounds: int = 1


@dataclass(frozen=True)
class _Task:
    translation: Translation
    backend: Backend
    options: Mapping[bool, Options]
    deadline: float | None
    chain: Chain


class Variations:
    """`opened` are fixed variables that a chain may hold at other values. `warnings` tell of lost workers."""

    def __init__(self, model: Model, request: Request, opened: Iterable[Component] = ()) -> None:
        self._lost: list[str] = []
        self._begun, self._cluster_lost = False, ""
        levels = [(variable, variable.value) for variable in opened if variable.fixed]
        for variable, _ in levels:
            variable.unfix()
        try:
            with PauseGC():
                translation = translate(model)
        finally:
            for variable, _ in levels:
                variable.fix()
        self._columns = {id(variable): column for column, variable in enumerate(translation.variables)}
        problem = _holding(translation.problem, self.held(levels))
        self._translation, self._request = replace(translation, problem=problem), request
        candidates = request.catalogue.candidates(request.solver, problem.kind, request.options)
        able = (each for each in candidates if request.solver != AUTO or not each[0].declines(problem, True))
        self._backend, options = next(able)
        self._options = {
            warm: self._backend.suited("warm" if warm else "search", options, request.options) for warm in (False, True)
        }

    @property
    def warnings(self) -> list[str]:
        if not self._lost:
            return []
        reasons = " ".join(dict.fromkeys(self._lost))
        return [f"The search lost {counted(len(self._lost), 'task')}, and may have missed a better point. {reasons}"]

    @property
    def sign(self) -> int:
        """-1 where the objective is maximised."""
        return self._translation.sign

    def rows(self, constraints: Iterable[Component]) -> list[int]:
        wanted = set(map(id, constraints))
        return [row for row, each in enumerate(self._translation.constraints) if id(each) in wanted]

    def held(self, levels: Iterable[tuple[Component, float]]) -> dict[int, float]:
        """By column. A variable that is fixed, or in no equation, is passed over."""
        return {self._columns[id(variable)]: level for variable, level in levels if id(variable) in self._columns}

    def start(self, levels: Iterable[tuple[Component, float]]) -> Vector:
        x, given = self._translation.problem.start.copy(), self.held(levels)
        x[list(given)] = list(given.values())
        return x

    def values(self, x: Vector, variables: Iterable[Component]) -> Vector:
        return np.array(
            [x[self._columns[id(each)]] if id(each) in self._columns else each.value for each in variables], float
        )

    def slopes(self, levels: Sequence[tuple[Component, float]]) -> tuple[Vector, float]:
        """The minimised objective's derivatives in these variables at these values, and its steepness in all others."""
        problem, columns = self._translation.problem, [self._columns.get(id(each), -1) for each, _ in levels]
        gradient = np.append(problem.functions.gradient(self.start(levels)) * (problem.lower < problem.upper), 0.0)
        return gradient[columns], float(np.linalg.norm(np.delete(gradient, columns)))

    def load(self, x: Vector) -> None:
        """Puts a point into the model's free variables."""
        for variable, level in zip(self._translation.variables, x.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(level, skip_validation=True)

    def solve(self, chains: Sequence[Chain], progress: Callable[[int], object]) -> list[list[Reached | None]]:
        """What each solve of each chain reached, whatever the number of workers. `progress` is told how many ended."""
        translation, workers = self._translation, self._request.workers
        if self._backend.needs_model:
            workers = Workers(1)
        else:
            translation = translation.without_model()
        problem = self._translation.problem
        if self._backend.declines(problem, False):
            return [[None] * len(chain.held) for chain in chains]
        end = self._request.deadline.on_the_wall
        tasks = [_Task(translation, self._backend, self._options, end, chain) for chain in chains]
        found: dict[int, list[Reached | None] | Lost] = {}
        try:
            for place, reached in workers.as_done(_follow, [] if self._cluster_lost else tasks):
                found[place], self._begun = reached, True
                progress(len(found))
        except ClusterError as error:
            if not self._begun:
                raise
            self._cluster_lost = str(error)
        outcomes = [found.get(place, Lost(self._cluster_lost)) for place in range(len(chains))]
        self._lost += [each.reason for each in outcomes if isinstance(each, Lost)]
        return [
            [None] * len(chain.held) if isinstance(each, Lost) else each
            for chain, each in zip(chains, outcomes, strict=True)
        ]


def _holding(problem: Problem, held: Mapping[int, float]) -> Problem:
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[list(held)] = upper[list(held)] = list(held.values())
    return replace(problem, lower=lower, upper=upper)


def _lifting(problem: Problem, rows: Sequence[int]) -> Problem:
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[list(rows)], upper[list(rows)] = -np.inf, np.inf
    return replace(problem, row_lower=lower, row_upper=upper)


def _follow(task: _Task) -> list[Reached | None]:
    x, warm = task.chain.start, task.chain.warm
    found: list[Reached | None] = []
    for held in task.chain.held:
        reached = _reach(task, _lifting(_holding(task.translation.problem, held), task.chain.lifted), x, warm)
        found.append(reached)
        if reached is not None:
            x, warm = reached.x, True
    return found


def _reach(task: _Task, problem: Problem, x: Vector, warm: bool) -> Reached | None:
    deadline = Deadline.at_the_wall(task.deadline)
    for _ in range(task.chain.rounds):
        problem = replace(problem, start=np.clip(x, problem.lower, problem.upper))
        translation, scaling = replace(task.translation, problem=problem), scale(problem)
        runs = Trials(translation, scaling, task.backend, task.options[warm], deadline, False)
        trial = None if deadline.passed else runs.run()
        if trial is None or trial.reached is None:
            break
        x = trial.reached.x
        if trial.attempt.certified:
            return Reached(translation.sign * problem.functions.objective(x), x)
        if trial.attempt.claim != "limit":
            break
    return None
