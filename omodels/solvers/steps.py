"""What a model's procedure is handed. Each solve gets the same edits, solver choice, certificate and timing."""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Var

from omodels.algebra.edits import Edit
from omodels.algebra.export import export_model
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.solvers.backends.base import Backend, Options, Start
from omodels.solvers.catalogue import AUTO
from omodels.solvers.driver import Request, solve_model
from omodels.solvers.explanation import Explanation, Sources, no_sources
from omodels.solvers.problem import ProblemClass
from omodels.solvers.solution import Solution, Status

T = TypeVar("T")


class Stopped(Exception):
    """A stage has no certified answer, so the procedure cannot go on."""


@dataclass(frozen=True)
class Stage:
    """`added` are the variables that the user's edits brought in. A `preliminary` objective is not the model's."""

    name: str
    solution: Solution
    added: Sequence[Component] = ()
    preliminary: bool = False


@dataclass(frozen=True)
class Shortcut:
    """A kernel's offer. `obstacle` is what it cannot take in the data, and `changed_source` in the equations."""

    kernel: str
    kind: ProblemClass
    obstacle: str
    changed_source: str
    run: Callable[[Backend, Options, float | None], Solution]


@dataclass
class Steps:
    """`prebuilt` is a model that the user built and changed. It stands in for the first one that is asked for."""

    request: Request
    edits: Sequence[Edit] = ()
    export: Path | None = None
    prebuilt: Model | None = None
    own_variables: Sequence[str] = ()
    progress: Callable[[str], object] = lambda _: None
    stages: list[Stage] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    exported: list[Path] = field(default_factory=list)
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    _added: Sequence[Component] = ()

    def __post_init__(self) -> None:
        self.edited = bool(self.edits) or self.prebuilt is not None

    def solve(self, build: Callable[[], Model], sources: Sources = no_sources, stage: str = "") -> Solution:
        """Builds, edits and solves one model. Raises `Stopped` unless the answer is certified."""
        return self.solve_prepared(self.prepare(build, stage), sources, stage)

    def prepare(self, build: Callable[[], Model], stage: str = "") -> Model:
        """The model with the user's edits, for a procedure that solves it more than once."""
        with self.timed("build", f"Building {stage}"), PauseGC():
            model, own = self._built(build)
            for edit in self.edits:
                edit.apply(model)
        self._added = [variable for variable in model.component_objects(Var) if variable.name not in own]
        if self.export is not None:
            path = self.export.with_stem(f"{self.export.stem}_{_in_a_file_name(stage)}") if stage else self.export
            with self.timed("write", f"Exporting {path}"):
                export_model(model, path)
            self.exported.append(path)
        return model

    def solve_prepared(
        self,
        model: Model,
        sources: Sources = no_sources,
        stage: str = "",
        preliminary: bool = False,
        start: Start = "plain",
    ) -> Solution:
        with self.timed("solve", f"Solving {stage}"):
            solution = solve_model(model, replace(self.request, start=start), sources)
        return self._record(Stage(stage, solution, self._added, preliminary))

    def try_prepared(self, model: Model, sources: Sources, stage: str, doing: str, keep: bool) -> Solution:
        """One solver's try, which never stops the run. It counts as a stage if it is certified and to `keep`."""
        with self.timed("solve", f"Solving {doing}"):
            solution = solve_model(model, replace(self.request, tentative=True), sources)
        return self._record(Stage(stage, solution, self._added)) if keep and solution.certified else solution

    def try_shortcut(self, shortcut: Shortcut, build: Callable[[], Model], stage: str = "") -> bool:
        """Solves with a kernel where that is wanted and gives the Pyomo model's answer. False leaves it to `solve`."""
        request = self.request
        chosen = request.catalogue.tuned(request.solver, shortcut.kernel, shortcut.kind, request.options)
        if chosen is None:
            return False
        backend, options = chosen
        edited = "an edited model" if self.edits or self.prebuilt is not None else ""
        if obstacle := shortcut.obstacle or edited or shortcut.changed_source:
            if request.solver != AUTO:
                raise UsageError(f"The solver {backend.name} cannot take {obstacle}. Use auto.")
            if obstacle == shortcut.changed_source:
                self.warnings.append(f"The solver {backend.name} stepped aside, since it cannot take {obstacle}.")
            return False
        with self.timed("solve", f"Solving {stage}"):
            solution = shortcut.run(backend, options, request.deadline.remaining)
        if solution.status in ("limit", "failed") and request.solver == AUTO and not request.deadline.passed:
            self.warnings += [f"{attempt.shortcoming()}, so auto moved on." for attempt in solution.attempts]
            return False
        if self.export is not None:
            self.prepare(build, stage)
        self._record(Stage(stage, solution))
        return True

    def if_feasible(self, solves: Callable[[], T]) -> T | None:
        """None, with the solves forgotten, if one is infeasible. An edit may be the cause, so then it stops."""
        stages, warnings = len(self.stages), len(self.warnings)
        try:
            return solves()
        except Stopped:
            if self.edited or self.stages[-1].solution.status != "infeasible":
                raise
        del self.stages[stages:], self.warnings[warnings:]
        return None

    @contextmanager
    def advising(self, advice: str) -> Iterator[None]:
        """Adds a line to the explanation of an infeasible solve."""
        try:
            yield
        except Stopped:
            solution = self.stages[-1].solution
            if solution.status == "infeasible" and solution.explanation is not None:
                solution.explanation = replace(solution.explanation, text=f"{solution.explanation.text}\n  {advice}")
            raise

    def set_aside_last(self) -> None:
        """Marks the last solve as one that only prepares the next."""
        self.stages[-1] = replace(self.stages[-1], preliminary=True)

    def stop(self, status: Status, text: str, stage: str = "") -> NoReturn:
        """Ends the run for a reason that the procedure has found by itself."""
        self.stages.append(Stage(stage, Solution(status, explanation=Explanation(text))))
        raise Stopped

    def _record(self, stage: Stage) -> Solution:
        self.stages.append(stage)
        self.warnings += [f"{stage.name}: {text}" if stage.name else text for text in stage.solution.warnings]
        if not stage.solution.certified:
            raise Stopped
        return stage.solution

    @contextmanager
    def timed(self, phase: str, doing: str) -> Iterator[None]:
        self.progress(doing.strip())
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += time.perf_counter() - began

    def _built(self, build: Callable[[], Model]) -> tuple[Model, Sequence[str]]:
        if self.prebuilt is not None:
            model, self.prebuilt = self.prebuilt, None
            return model, self.own_variables
        model = build()
        return model, variable_names(model)


def first_model(procedure: Callable[[Steps], object]) -> Model:
    """The model that a procedure would solve first."""

    class Built(Exception):
        pass

    class Builder(Steps):
        def try_shortcut(self, shortcut: Shortcut, build: Callable[[], Model], stage: str = "") -> bool:
            return False

        def prepare(self, build: Callable[[], Model], stage: str = "") -> Model:
            raise Built(build())

        def stop(self, status: Status, text: str, stage: str = "") -> NoReturn:
            raise UsageError(f"There is no model to build. {text}")

    try:
        procedure(Builder(cast(Any, None)))
    except Built as built:
        return cast(Model, built.args[0])
    raise UsageError("This instance needs no solve, so there is no model to build.")


def variable_names(model: Model) -> list[str]:
    return [variable.name for variable in model.component_objects(Var)]


def _in_a_file_name(stage: str) -> str:
    return re.sub(r"\W+", "_", stage)
